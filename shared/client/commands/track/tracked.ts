import type { Cost, Held } from '../../types/job.ts';
import { duration, number } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';
import type { Destination, Formats } from './destination.ts';

export interface Summary {
  id: string;
  status: string;
  ended: boolean;
  total: number;
  completed: number;
  /** Ended without an answer, for whatever reason. */
  failed: number;
  /** Of those completed: answered from an earlier request, at no cost. */
  reused: number;
  cost: Cost;
  seconds_left: number | null;
  held: Held | null;
}

/** A job, the jobs of a run, or a batch: whatever the user can come back to by its id. */
export interface Tracked {
  /** As last seen. */
  summary(): Summary;
  /** The service's own object, for --json. */
  detail(): object;
  /** A line for each failure. */
  problems(): Promise<string[]>;
  follow(onChange: () => void): Promise<void>;
  cancel(): Promise<void>;
  /** Nothing ran, for a fault of the input. */
  wasRefused(): boolean;
  formats: Formats;
  hasResults(): boolean;
  save(destination: Destination): Promise<void>;
  /** The results as people read them. */
  text(): Iterable<string> | AsyncIterable<string>;
  /** The JSON of each result. */
  lines(): Iterable<string> | AsyncIterable<string>;
}

/** The refusals that are no misuse: the same input may be accepted later. */
export const retryableCodes = ['insufficient_credits', 'queue_limit_exceeded', 'internal_error'];

export function describeProgress(summary: Summary): { fraction: number; text: string } {
  const { status, total, completed, failed, cost, seconds_left: left } = summary;
  if (status === 'validating') return { fraction: 0, text: 'checking the file' };
  const parts = [
    `${number(completed + failed)} of ${number(total)} done`,
    failed > 0 && `${number(failed)} failed`,
    cost.usd === null ? 'cost unknown' : `${dollars(cost.usd)} so far`,
    left && `about ${duration(left)} left`,
  ];
  return { fraction: (completed + failed) / total, text: parts.filter(Boolean).join(', ') };
}

export const describeHold = ({ message }: Held): string => `The work is held, and will be tried again. ${message}`;

export function describe(summary: Summary): string {
  const { id, status, ended, total, completed, reused, cost } = summary;
  if (!ended) return `${id} (${status}): ${describeProgress(summary).text}.`;
  if (total === 0) return `${id} (${status}): nothing was run.`;
  const counts = [`${number(completed)} of ${number(total)} answered`, reused > 0 && `(${number(reused)} reused)`];
  const saved = cost.usd !== null && Number(cost.sync_usd) > Number(cost.usd);
  const against = saved ? `, against ${dollars(cost.sync_usd)} on the sync lane` : '';
  return `${id} (${status}): ${counts.filter(Boolean).join(' ')}. Cost: ${dollars(cost.usd)}${against}.`;
}
