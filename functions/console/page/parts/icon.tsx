import type { VNode } from 'preact';

const ring = 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2Z';

const paths = {
  play: 'M4.5 2.8v10.4L13 8Z',
  list: 'M6 4h8M6 8h8M6 12h8M2.5 4h.1M2.5 8h.1M2.5 12h.1',
  rows: 'M2.5 3h11v4h-11ZM2.5 9.5h11v4h-11Z',
  layers: 'M8 2 2 5.2l6 3.2 6-3.2ZM2 8.2l6 3.2 6-3.2M2 11l6 3.2 6-3.2',
  bars: 'M3.5 13.5v-4M8 13.5v-11M12.5 13.5v-7',
  pulse: 'M1.5 8.5h3L6.3 3l3.4 10 1.8-4.5h3',
  window: 'M2.5 3h11v10h-11ZM2.5 6.2h11',
  timer: 'M8 4a5 5 0 1 0 0 10A5 5 0 0 0 8 4ZM6.5 1.7h3M8 9l1.8-1.8',
  user: 'M8 2.5a2.7 2.7 0 1 0 0 5.4 2.7 2.7 0 0 0 0-5.4ZM3 13.7c.4-2.2 2.3-3.3 5-3.3s4.6 1.1 5 3.3',
  key: 'M5 7.5a3 3 0 1 0 0 6 3 3 0 0 0 0-6ZM7.2 8.3 13 2.5M10.8 4.7l2 2',
  tag: 'M2.5 2.5h5.3l6 6-5.3 5.3-6-6ZM5.5 5.5h.1',
  file: 'M3.5 2H9l3.5 3.5V14h-9ZM9 2v3.5h3.5M6 8.5h4M6 11h4',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9ZM10.3 10.3l3.4 3.4',
  menu: 'M2.5 4h11M2.5 8h11M2.5 12h11',
  close: 'm4 4 8 8M12 4l-8 8',
  plus: 'M8 3v10M3 8h10',
  check: 'm3.5 8.5 3 3 6-7',
  copy: 'M5.5 5.5h8v8h-8ZM10.5 3v-.5h-8v8H3',
  upload: 'M8 10.5v-8M5 5.3l3-3 3 3M2.5 10.5v3h11v-3',
  download: 'M8 2.5v8M5 7.7l3 3 3-3M2.5 10.5v3h11v-3',
  retry: 'M13 8.5a5 5 0 1 1-1.6-4.2L13 6M13.2 2.7V6H10',
  leave: 'M6.5 2.5h-4v11h4M6.5 8h7M10.8 5.2 13.6 8l-2.8 2.8',
  alert: 'M8 2.2 1.7 13.3h12.6ZM8 6.5v3M8 11.4v.1',
  info: `${ring}M8 7.5V11M8 5.2v.1`,
  done: `${ring}M5.5 8.2l1.8 1.8 3.2-3.7`,
  failed: `${ring}M6 6l4 4M10 6l-4 4`,
  stopped: `${ring}M5.5 8h5`,
  late: `${ring}M8 5v3.2l2 1.2`,
  waiting: ring,
  away: `${ring}M8 5v6a3 3 0 0 0 0-6Z`,
  running: 'M8 2a6 6 0 1 1-6 6',
  system: 'M2 3h12v8H2ZM6 13.7h4',
  light:
    'M8 5.3a2.7 2.7 0 1 0 0 5.4 2.7 2.7 0 0 0 0-5.4ZM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  dark: 'M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a5.2 5.2 0 0 0 7 7Z',
};
export type IconName = keyof typeof paths;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" data-icon={name} viewBox="0 0 16 16" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}

export function Logo(): VNode {
  return (
    <span class="logo">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path class="sync" d="M3 7.5h18" />
        <path class="batch" d="M3 16.5h8" />
      </svg>
      Twolane
    </span>
  );
}
