import { createStore, useStore, type Store } from './store.ts';

const base = '/console';

const here = (): string => location.pathname + location.search;
const address: Store<string> = createStore('');

export const hrefOf = (path: string): string => base + path;

function visit(href: string, { replace = false } = {}): void {
  const leaving = new URL(href, location.href).pathname !== location.pathname;
  history[replace || href === here() ? 'replaceState' : 'pushState'](null, '', href);
  address.set(here());
  if (leaving) scrollTo(0, 0);
}

export const navigate = (path: string, options?: { replace: boolean }): void => visit(hrefOf(path), options);

export function startRouter(): void {
  address.set(here());
  addEventListener('popstate', () => address.set(here()));
  addEventListener('click', (event) => {
    const href = event.target instanceof Element && event.target.closest('a')?.getAttribute('href');
    if (!href || !href.startsWith(base) || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    visit(href);
  });
}

/** The path after /console. */
export function usePath(): string {
  return new URL(useStore(address), location.origin).pathname.slice(base.length).replace(/\/$/, '');
}

export type Query = Record<string, string | undefined>;

/** Filters and pages live in the address, so that it can be shared and gone back to. A change returns to page one. */
export function useQuery(): [query: Query, change: (changes: Query) => void] {
  const query: Query = Object.fromEntries(new URL(useStore(address), location.origin).searchParams);
  function change(changes: Query): void {
    const pairs = Object.entries({ ...query, after: undefined, ...changes });
    const search = new URLSearchParams(pairs.flatMap(([name, value]) => (value ? [[name, value]] : []))).toString();
    visit(location.pathname + (search && `?${search}`), { replace: !('after' in changes) });
  }
  return [query, change];
}
