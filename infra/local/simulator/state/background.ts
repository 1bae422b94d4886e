import type { BillEntry } from '../billing/bill.ts';
import type { Owned } from './records.ts';

/** A background response. All that can become of it is worked out at its creation, and the clock picks among that. */
export interface BackgroundResponse extends Owned {
  model: string;
  /** What it takes of its model's batch queue. None without a completion window. */
  enqueuedTokens: number;
  stored: boolean;
  /** It shows this until it has ended. */
  askedTier: unknown;
  startsAt: number;
  endsAt: number;
  cancelledAt?: number;
  /** If it is left to end, and if it is cancelled while it runs. */
  ended: Ending;
  cutShort: Ending;
}

export interface Ending {
  body: object;
  bill?: BillEntry;
}

export function phaseOf(response: BackgroundResponse, now = Date.now()): 'queued' | 'in_progress' | 'over' {
  if (response.cancelledAt !== undefined || now >= response.endsAt) return 'over';
  return now < response.startsAt ? 'queued' : 'in_progress';
}

/** Undefined until it is over. One that is cancelled in the queue has no usage and no bill. */
export function endingOf(response: BackgroundResponse): Ending | undefined {
  const { cancelledAt, startsAt, ended, cutShort } = response;
  if (cancelledAt === undefined) return phaseOf(response) === 'over' ? ended : undefined;
  return cancelledAt < startsAt ? { body: { ...cutShort.body, usage: null } } : cutShort;
}
