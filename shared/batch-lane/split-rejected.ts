import type { Provider, Rejection } from '../providers/contract.ts';
import { isOfEveryLine, statedTokenLimit } from '../providers/failures.ts';
import type { Result } from '../settlement/next-move.ts';
import type { WindowRow } from './window.ts';

export type Fate = Pick<Result, 'outcome' | 'then' | 'cohort'>;

/** The rejection with its true fault, where the window shows more than the provider's words do. */
export function blameRejection(provider: Provider, window: WindowRow, rejection: Rejection): Rejection {
  const failure = provider.blame(rejection.failure, window.model, 'batch');
  // A batch may fail like this because the provider's batches are down, or because of one line.
  if (failure.fault === 'transient') return { ...rejection, failure: { ...failure, outage: true, doubted: true } };
  const limit = statedTokenLimit(failure) ?? Infinity;
  if (window.job_count > 1 || window.tokens <= limit) return { ...rejection, failure };
  // No wait makes room for it, and each try would halve its model's windows again.
  const message = `The request has about ${window.tokens} tokens, and the provider's whole batch queue for its model takes ${limit}. Send it in sync mode.`;
  return { ...rejection, failure: { ...failure, fault: 'request', message } };
}

/** The cohort of each line, given its owner. Owners are parted first, so that few windows later nobody shares one with the line at fault. */
function halve(windowId: string, owners: string[]): (index: number) => string {
  const distinct = [...new Set(owners)].sort();
  const middle = distinct[Math.ceil(distinct.length / 2)];
  const isFirst = (index: number) => (middle ? (owners[index] ?? '') < middle : index < owners.length / 2);
  return (index) => windowId + (isFirst(index) ? 'a' : 'b');
}

/**
 * What becomes of each line of a window that was refused whole, given each line's owner. Lines that the provider names
 * fail, and the others go again at no cost to their attempts. Where it names none, or goes on naming them one by one,
 * the rest go again as two halves, until the line at fault is refused alone. While batches are `down`, the halves would
 * fail too and only multiply, so the window goes again as it is.
 */
export function splitRejected(
  window: Pick<WindowRow, 'id' | 'cohort'>,
  { failure, lines }: Rejection,
  owners: string[],
  down = false,
): (index: number) => Fate {
  const failed = { status: 'failed', failure } as const;
  const [cohortOf, isShared] = [halve(window.id, owners), new Set(owners).size > 1];
  // A 403 for one owner's line must not hold the others.
  if (failure.doubted && (failure.fault === 'transient' || !isShared)) {
    if (owners.length === 1) return () => ({ outcome: failed, cohort: window.id });
    return (index) => ({ outcome: failed, then: 'requeue', cohort: down ? window.id : cohortOf(index) });
  }
  const mayBeOneLine = failure.fault === 'request' || failure.doubted;
  if (!mayBeOneLine || owners.length === 1 || (isOfEveryLine(failure) && !isShared)) return () => ({ outcome: failed });

  const namesOne = [...lines.keys()].some((index) => index >= 0 && index < owners.length);
  return (index) => {
    const own = lines.get(index);
    if (own) return { outcome: { status: 'failed', failure: own } };
    const cohort = !namesOne || window.cohort !== null ? cohortOf(index) : window.id;
    return { outcome: { status: 'unrun' }, then: 'requeue', cohort };
  };
}
