import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Lane } from '../api/types.ts';
import { hrefOf } from '../state/router.ts';
import { createStore, useStore } from '../state/store.ts';
import { moment, none, relative, shortId, usd, words } from './format.ts';
import { Icon, type IconName } from './icon.tsx';
import { toast } from './toasts.tsx';

export const lanes: Lane[] = ['sync', 'batch'];

/** Leading zeros are faint, so that the size of a small amount shows at a glance. Null is unknown, never free. */
export function Usd({ amount, places }: { amount: string | number | null; places?: number }): VNode {
  if (amount === null)
    return (
      <span class="muted" title="The model has no price, or a call was cut off.">
        Unknown
      </span>
    );
  const [, zeros, digits] = /^(\$0\.00+(?=[1-9]|$))?(.*)$/.exec(usd(amount, places)) ?? [];
  return (
    <span class="usd" title={typeof amount === 'string' ? `$${amount}` : undefined}>
      {zeros && <span class="zeros">{zeros}</span>}
      {digits}
    </span>
  );
}

const now = createStore(Date.now());
setInterval(() => document.hidden || now.set(Date.now()), 5000);

/** `at` is ISO 8601, or the Unix seconds of an object that OpenAI defines. */
export function When({ at, exact }: { at: string | number | null; exact?: boolean }): VNode {
  useStore(now);
  if (at === null) return <span class="muted">{none}</span>;
  const time = new Date(typeof at === 'number' ? at * 1000 : at);
  const [full, short] = [moment(time), relative(time, Date.now())];
  return (
    <time dateTime={time.toISOString()} title={exact ? short : full}>
      {exact ? full : short}
    </time>
  );
}

const statusIcons: Record<string, IconName> = {
  completed: 'done',
  succeeded: 'done',
  active: 'done',
  failed: 'failed',
  lost: 'failed',
  partly_failed: 'alert',
  failing: 'alert',
  slow_today: 'late',
  held: 'alert',
  at_risk: 'alert',
  expired: 'late',
  overdue: 'late',
  answered_late: 'late',
  cancelled: 'stopped',
  unrun: 'stopped',
  disabled: 'stopped',
  revoked: 'stopped',
  retired: 'stopped',
  queued: 'waiting',
  pending: 'waiting',
  open: 'waiting',
  batched: 'away',
  submitted: 'away',
};

/** Not what was wanted, but there is something to use. */
const mildStatuses = ['partly_failed', 'answered_late', 'slow_today', 'at_risk'];

export function Status({ of }: { of: string }): VNode {
  const icon = statusIcons[of] ?? 'running';
  return (
    <span class="status" data-kind={icon} data-mild={mildStatuses.includes(of) || undefined}>
      <Icon name={icon} />
      <span>{of === 'unrun' ? 'Not run' : words(of)}</span>
    </span>
  );
}

export function LaneTag({ lane }: { lane: Lane }): VNode {
  return <span class={`tag ${lane}`}>{words(lane)}</span>;
}

/** A name, and in a fainter colour what more there is room to say. */
export function Named({ name, detail }: { name: string; detail?: string | null }): VNode {
  return (
    <>
      <bdi>{name}</bdi> <bdi class="detail">{detail}</bdi>
    </>
  );
}

export function IdLink({ to, id }: { to: string; id: string }): VNode {
  return (
    <a class="id" href={hrefOf(`${to}/${encodeURIComponent(id)}`)} title={id}>
      {shortId(id)}
    </a>
  );
}

export function NameLink({ to, name }: { to: string; name: string }): VNode {
  return (
    <a class="name" href={hrefOf(to)}>
      <bdi>{name}</bdi>
    </a>
  );
}

export function Copyable({ text }: { text: string }): VNode {
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
      setTimeout(() => setCopied(false), 1500);
    } catch {
      toast('The browser does not allow copying here. Select the text instead.', true);
    }
  }
  return (
    <span class="copyable">
      <code>{text}</code>
      <button
        type="button"
        class="icon-button"
        aria-label={copied ? 'Copied' : 'Copy'}
        title="Copy"
        onClick={() => void copy()}
      >
        <Icon name={copied ? 'check' : 'copy'} />
      </button>
    </span>
  );
}
