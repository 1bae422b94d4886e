// The lines of a batch run side by side, so each of them pays to write a prefix that is not in the provider's cache yet.
// One job that goes ahead, the primer, spares the others that.
import { addSeconds, secondsBetween } from '../platform/backoff.ts';

/** Jobs that are about to go into a window, and share a marked prefix. */
export interface Sharers {
  jobs: number;
  /** The marks are a profile's, which we may change or leave out. A caller's own go as they are. */
  ours: boolean;
  /** How long the provider keeps what a primer of theirs writes. */
  keptSeconds: number;
  oldest: Date;
  deadline: Date | null;
}

/** A recent window that had a job with their prefix as a primer. */
export interface Primer {
  created_at: Date;
  finished_at: Date | null;
  answered: boolean;
}

/** `primed` and `cold` go now. With `prime` one goes, and the others wait as with `wait`. */
export type Priming = { move: 'primed' | 'cold' } | { move: 'prime' | 'wait'; until: Date };

/** As multiples of the input rate. */
const rates = { read: 0.1, write: 1.25, writeForHour: 2 };
/** Batches have been seen to find from 30% to 98% of what is cached. */
const hitRate = 0.6;

/** Nearly every batch of one request has ended by then. */
export const longestWaitSeconds = 30 * 60;
/** Where the first fails, it may be for a fault of its own. After the second, the fault is likely to be everyone's. */
const mostPrimers = 2;

export function primingPays({ jobs, ours }: Pick<Sharers, 'jobs' | 'ours'>): boolean {
  const rest = (jobs - 1) * (hitRate * rates.read + (1 - hitRate) * rates.write);
  return ours ? rates.writeForHour + rest < jobs : rates.write + rest < jobs * rates.write;
}

export function planPriming(sharers: Sharers, primers: Primer[], now: Date, marginSeconds: number): Priming {
  // The last quarter of an entry's time is for the batch to start in.
  const isFresh = ({ answered, finished_at: at }: Primer) =>
    answered && secondsBetween(at ?? now, now) < sharers.keptSeconds * 0.75;
  if (primers.some(isFresh)) return { move: 'primed' };

  const running = primers.find(({ finished_at }) => !finished_at);
  const start = running?.created_at ?? now;
  // Two batches have to fit before the deadline's margin. The primer gets a third of that time.
  const room = sharers.deadline ? secondsBetween(start, sharers.deadline) - marginSeconds : Infinity;
  const until = addSeconds(start, Math.min(longestWaitSeconds, room / 3));
  if (room < marginSeconds || until <= now) return { move: 'cold' };
  if (running) return { move: 'wait', until };

  const waitedFor = primers.filter(({ created_at }) => created_at >= sharers.oldest).length;
  return waitedFor < mostPrimers && primingPays(sharers) ? { move: 'prime', until } : { move: 'cold' };
}
