// What the pages of a job, a batch and a window tell alike.
import type { VNode } from 'preact';
import type { Job } from '../api/types.ts';
import { compact, none, percent, roughly, usd } from './format.ts';
import { Card, Facts, Stat } from './layout.tsx';
import { Notice } from './states.tsx';
import { IdLink, When } from './values.tsx';

export const kindOf = ({ profile, endpoint }: { profile: string | null; endpoint: string }): string =>
  profile ?? endpoint.replace('/v1/', '');

export const ifLate: Record<NonNullable<Job['on_deadline']>, string> = {
  expire: 'Expires',
  escalate: 'Moves to the sync lane',
};

export function NextTry({ at }: { at: string }): VNode {
  return Date.parse(at) < Date.now() + 5000 ? <>as soon as there is room</> : <When at={at} />;
}

export function HeldNotice({ held }: Pick<Job, 'held'>): VNode | null {
  if (!held) return null;
  if (held.fault === 'disabled') {
    return (
      <Notice tone="caution" title="Paused">
        {held.message}
      </Notice>
    );
  }
  return (
    <Notice tone="caution" title="Held at the provider">
      {held.message} Nothing is lost: it is tried again <NextTry at={held.retry_at} />.
    </Notice>
  );
}

export function Expected({ at }: { at: string }): VNode {
  const left = Date.parse(at) - Date.now();
  return left > 0 ? <>In {roughly(left)}, going by recent batches</> : <>Any time now</>;
}

interface SavedProps {
  label?: string;
  cost: { usd: string | null; sync_usd: string | null };
  /** The note where nothing was saved. */
  otherwise?: string | false;
}

/** Work that was bought twice costs more than one sync call, and its saving is below zero. */
export function SavedStat({ label = 'Saved', cost, otherwise }: SavedProps): VNode {
  const saved = cost.usd === null || cost.sync_usd === null ? 0 : Number(cost.sync_usd) - Number(cost.usd);
  return (
    <Stat
      label={label}
      tone={saved > 0 ? 'good' : undefined}
      note={saved > 0 ? `${percent(saved / Number(cost.sync_usd))} of the sync price` : otherwise}
    >
      {saved === 0 ? none : usd(saved)}
    </Stat>
  );
}

export interface Tokens {
  input_tokens: number;
  cached_input_tokens?: number;
  output_tokens: number;
}

export function TokensStat({ usage }: { usage: Tokens }): VNode {
  const { input_tokens: input, cached_input_tokens: cached, output_tokens: output } = usage;
  const note = `${compact(input)} in${cached ? ` (${compact(cached)} cached)` : ''}, ${compact(output)} out`;
  return (
    <Stat label="Tokens" note={input + output > 0 && note}>
      {input + output > 0 ? compact(input + output) : none}
    </Stat>
  );
}

/** Any caller can put anything under `run`. */
export const isRunId = (text: string): boolean => /^run_\w+$/.test(text);

/** A run's page lists the viewer's own jobs, so only those lead to it. */
export function Metadata({ of, ownJob }: { of: Record<string, string> | null; ownJob?: boolean }): VNode | null {
  const facts = Object.entries(of ?? {}).map(([name, value]): [string, VNode | string] => [
    name,
    ownJob && name === 'run' && isRunId(value) ? <IdLink to="/run" id={value} /> : value,
  ]);
  return facts.length === 0 ? null : (
    <Card title="Metadata">
      <Facts facts={facts} />
    </Card>
  );
}
