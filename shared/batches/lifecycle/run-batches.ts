import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { ringForIdleBatches } from '../../jobs/transitions/end-jobs.ts';
import { countJobs } from '../../ledger/batch-progress.ts';
import { backoffSeconds } from '../../platform/backoff.ts';
import { Unavailable } from '../../platform/errors.ts';
import { errorFields, log, withLogFields } from '../../platform/logging.ts';
import { onBehalfOf } from '../../platform/share-database.ts';
import { Overtaken, rescueBatches, type BatchLease } from './batch-lease.ts';
import { stopBatchJobs } from './cancel-batch.ts';
import { finishBatch } from './finish-batch.ts';
import { sourceOf } from './source-of.ts';
import { feedBatch, savePortions, validateBatch } from './start-batch.ts';
import { takeBatch } from './take-batch.ts';

/** Well short of the function's timeout, with room for the largest batch to be taken at the last moment. */
const takeForMs = 5 * 60_000;

/** Takes each batch that has work to do as far as it can go. Safe on any number of instances at once. */
export async function runBatches(services: IntakeServices): Promise<void> {
  const started = Date.now();
  const seen: string[] = [];
  while (Date.now() - started < takeForMs) {
    const taken = await takeBatch(services, seen);
    if (!taken) return;
    const { lease } = taken;
    seen.push(lease.batch.id);
    try {
      await withLogFields({ batch_id: lease.batch.id }, () => runBatch(services, lease));
    } finally {
      if (taken.giveBack()) await rescueBatches(services);
    }
  }
  await services.ringBatches();
}

async function runBatch(services: IntakeServices, lease: BatchLease): Promise<void> {
  let pause: number | undefined;
  let overtaken = false;
  try {
    // Rings that come together are sent as one, and another batch should not wait behind a large one.
    if (lease.batch.status === 'validating') await rescueBatches(services);
    await advance(onBehalfOf(services, lease.batch.owner_id), lease);
  } catch (error) {
    if (error instanceof Overtaken) overtaken = true;
    else {
      const isOutage = error instanceof Unavailable;
      log(isOutage ? 'warn' : 'error', 'batch.step_failed', errorFields(error));
      pause = backoffSeconds(services.settings.retryMinSeconds, isOutage ? 1 : lease.batch.failures + 1);
    }
  }
  await lease.release(pause);
  // A cancel, or the end of the last job, rang for nobody while the lease was held.
  if (overtaken) await services.ringBatches();
  else if (!lease.batch.finished_at) await ringForIdleBatches(services, [lease.batch.id]);
}

async function advance(services: IntakeServices, lease: BatchLease): Promise<void> {
  const source = sourceOf(lease.batch);
  const isWaiting = async () => (await countJobs(services.db, lease.batch.id)).unfinished > 0;

  if (lease.batch.status === 'validating') await validateBatch(services, lease);
  if (lease.batch.finished_at) return;
  if (lease.batch.status === 'cancelling') await stopBatchJobs(services, lease.batch);
  if (lease.batch.in_progress_at && !lease.batch.all_fed) await feedBatch(services, lease);
  if (await isWaiting()) return;
  if (source.review && lease.batch.in_progress_at && !lease.batch.finalizing_at) {
    // The jobs of a review may have ended by the time that they are looked for, and are then reviewed in their turn.
    while ((await savePortions(lease, source.review(services, lease.batch))) > 0) if (await isWaiting()) return;
  }
  await finishBatch(services, lease);
}
