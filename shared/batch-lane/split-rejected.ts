import type { Provider, Rejection } from '../providers/contract.ts';
import { isOfEveryLine, statedTokenLimit } from '../providers/failures.ts';
import type { Result } from '../settlement/next-move.ts';
import type { WindowRow } from './window.ts';

export type Fate = Pick<Result, 'outcome' | 'then' | 'cohort'>;

/** The rejection with its true fault, where the window shows more than the provider's words do. */
export function blameRejection(provider: Provider, window: WindowRow, rejection: Rejection): Rejection {
  const failure = provider.blame(rejection.failure, window.model, 'batch');
  const limit = statedTokenLimit(failure) ?? Infinity;
  if (window.job_count > 1 || window.tokens <= limit) return { ...rejection, failure };
  // No wait makes room for it, and each try would halve its model's windows again.
  const message = `The request has about ${window.tokens} tokens, and the provider's whole batch queue for its model takes ${limit}. Send it in sync mode.`;
  return { ...rejection, failure: { ...failure, fault: 'request', message } };
}

/**
 * What becomes of each line of a window that was refused whole. Lines that the provider names fail, and the others go
 * again at no cost to their attempts. Where it names none, or goes on naming them one by one, the rest go again as two
 * halves, until the line at fault is refused alone.
 */
export function splitRejected(
  window: Pick<WindowRow, 'id' | 'cohort'>,
  { failure, lines }: Rejection,
  lineCount: number,
): (index: number) => Fate {
  if (failure.fault !== 'request' || lineCount === 1 || isOfEveryLine(failure)) {
    return () => ({ outcome: { status: 'failed', failure } });
  }
  const namesOne = [...lines.keys()].some((index) => index >= 0 && index < lineCount);
  const halve = !namesOne || window.cohort !== null;
  return (index) => {
    const own = lines.get(index);
    if (own) return { outcome: { status: 'failed', failure: own } };
    const half = halve && index >= lineCount / 2 ? 'b' : 'a';
    return { outcome: { status: 'unrun' }, then: 'requeue', cohort: `${window.id}${half}` };
  };
}
