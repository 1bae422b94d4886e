import type { VNode } from 'preact';
import { createStore, useStore } from '../state/store.ts';
import { Icon } from './icon.tsx';

interface Toast {
  message: string;
  failed: boolean;
}

const latest = createStore<Toast | null>(null);
const shownMs = 5000;

/** A failure stays until it is dismissed. */
export function toast(message: string, failed = false): void {
  const shown = { message, failed };
  latest.set(shown);
  if (!failed) setTimeout(() => latest.get() === shown && latest.set(null), shownMs);
}

export function Toasts(): VNode {
  const shown = useStore(latest);
  return (
    <div class="toasts" role="status">
      {shown && (
        <div class="toast" data-failed={shown.failed}>
          <Icon name={shown.failed ? 'alert' : 'done'} />
          <span>{shown.message}</span>
          <button class="icon-button" aria-label="Dismiss" onClick={() => latest.set(null)}>
            <Icon name="close" />
          </button>
        </div>
      )}
    </div>
  );
}
