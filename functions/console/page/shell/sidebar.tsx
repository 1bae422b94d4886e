import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { signOut } from '../api/session.ts';
import { useResource } from '../api/use-resource.ts';
import { useViewer } from '../api/viewer.ts';
import { words } from '../parts/format.ts';
import { Icon, Logo } from '../parts/icon.tsx';
import { hrefOf } from '../state/router.ts';
import { useStore } from '../state/store.ts';
import { theme, themes } from '../state/theme.ts';
import { adminSections, everyonesSections, type Section } from './sections.ts';

export function Sidebar({ current }: { current: string }): VNode {
  const { name, role } = useViewer();
  const simulated = useResource<{ simulated: boolean }>('/health').data?.simulated;
  const [open, setOpen] = useState(false);
  const chosen = useStore(theme);
  const next = themes[(themes.indexOf(chosen) + 1) % themes.length] ?? 'system';
  const themeLabel = `Theme: ${chosen}. Change to ${next}`;

  const menuButton = useRef<HTMLButtonElement>(null);
  function closeOnEscape({ key }: KeyboardEvent): void {
    if (!open || key !== 'Escape') return;
    setOpen(false);
    menuButton.current?.focus();
  }

  const link = ({ path, label, icon }: Section) => (
    <a
      key={path}
      href={hrefOf(path)}
      aria-current={path === current ? 'page' : undefined}
      onClick={() => setOpen(false)}
    >
      <Icon name={icon} />
      {label}
    </a>
  );

  return (
    <header class="sidebar" data-open={open} onKeyDown={closeOnEscape}>
      <div class="sidebar-top">
        <Logo />
        {simulated && (
          <span class="tag caution" title="No provider is configured, so answers, latencies and costs are simulated.">
            Simulated
          </span>
        )}
        <button
          ref={menuButton}
          class="icon-button menu-button"
          aria-label="Menu"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          <Icon name={open ? 'close' : 'menu'} />
        </button>
      </div>
      <nav aria-label="Views">
        {everyonesSections.map(link)}
        {role === 'admin' && <p class="nav-heading">Admin</p>}
        {role === 'admin' && adminSections.map(link)}
      </nav>
      <div class="sidebar-foot">
        <div class="who">
          <bdi class="clip" title={name}>
            {name}
          </bdi>
          <span class="muted">{words(role)}</span>
        </div>
        <button class="icon-button" aria-label={themeLabel} title={themeLabel} onClick={() => theme.set(next)}>
          <Icon name={chosen} />
        </button>
        <button class="icon-button" aria-label="Sign out" title="Sign out" onClick={() => signOut()}>
          <Icon name="leave" />
        </button>
      </div>
    </header>
  );
}
