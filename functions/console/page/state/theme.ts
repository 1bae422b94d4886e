import { createStore, type Store } from './store.ts';

export const themes = ['system', 'light', 'dark'] as const;
type Theme = (typeof themes)[number];

const item = 'twolane.theme';

export const theme: Store<Theme> = createStore(themes.find((name) => name === localStorage.getItem(item)) ?? 'system');

/** For what is drawn on a canvas, which no style sheet reaches. */
export const isDark: Store<boolean> = createStore(false);

export function startTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)');
  function apply(): void {
    document.documentElement.dataset.theme = theme.get();
    localStorage.setItem(item, theme.get());
    isDark.set(theme.get() === 'system' ? system.matches : theme.get() === 'dark');
  }
  apply();
  theme.watch(apply);
  system.addEventListener('change', apply);
}
