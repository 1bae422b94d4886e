import { batchLifetimeMs, faultOf, type Batch, type BatchStatus } from '../state/batch.ts';

export type Step = { run: number } | { moveTo: BatchStatus } | 'wait';

// The shares of a batch's duration at which it stops validating and starts finalizing.
const startsAt = 0.1;
const finalizesAt = 0.9;

/** What an unfinished batch does next. Pure: the whole life of a batch is decided here. */
export function nextStep(batch: Batch, now: number, cancelSeconds: number): Step {
  const done = batch.succeeded + batch.errored;
  const progress = batch.forced ? 1 : share(now - batch.createdAt, batch.durationMs);

  if (batch.fileFaults.length > 0) return progress < startsAt ? 'wait' : { moveTo: 'failed' };
  if (batch.forced === 'expire') return { moveTo: 'expired' };
  if (batch.status === 'cancelling') return whileCancelling(batch, done, now, cancelSeconds);
  if (batch.status === 'validating') return progress < startsAt ? 'wait' : { moveTo: 'in_progress' };

  const stop = batch.forced ? undefined : plannedStop(batch);
  const last = Math.min(stop?.afterLines ?? batch.total, batch.total);
  const due = Math.min(last, Math.floor(batch.total * share(progress - startsAt, finalizesAt - startsAt)));
  if (done < due) return { run: due - done };
  const expiresAt = batch.createdAt + (batch.lifetimeMs ?? batchLifetimeMs);
  // On Azure a batch runs on until it is cancelled.
  if (!batch.forced && batch.host !== 'azure' && now >= expiresAt) return { moveTo: 'expired' };
  if (done < last) return 'wait';
  if (stop) return stop.status === batch.status ? 'wait' : { moveTo: stop.status };
  if (batch.status === 'in_progress') return { moveTo: 'finalizing' };
  return progress < 1 ? 'wait' : { moveTo: 'completed' };
}

function whileCancelling(batch: Batch, done: number, now: number, cancelSeconds: number): Step {
  const ignored = faultOf(batch, 'ignore_cancel');
  const elapsed = now - (batch.reachedAt.cancelling ?? now);
  const progress = batch.forced ? 1 : share(elapsed, (ignored?.seconds ?? cancelSeconds) * 1000);
  const due = ignored ? Math.floor(batch.total * progress) : 0;
  if (done < due) return { run: due - done };
  return progress < 1 ? 'wait' : { moveTo: 'cancelled' };
}

/** Where a fault makes the batch stop short, and in which status. */
function plannedStop(batch: Batch): { afterLines: number; status: BatchStatus } | undefined {
  for (const fault of batch.faults) {
    if (fault.type === 'expire') return { afterLines: fault.afterLines, status: 'expired' };
    if (fault.type === 'cancel') return { afterLines: fault.afterLines, status: 'cancelling' };
    if (fault.type === 'stall') {
      return {
        afterLines: fault.afterLines ?? (fault.status === 'finalizing' ? batch.total : 0),
        status: fault.status,
      };
    }
  }
}

function share(part: number, whole: number): number {
  return part >= whole ? 1 : Math.max(0, part / whole);
}
