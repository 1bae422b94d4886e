import { cancelWindow } from '../../batch-lane/admin-windows.ts';
import { cancelJobs } from '../../jobs/transitions/cancel-jobs.ts';
import type { EndServices } from '../../jobs/transitions/end-jobs.ts';
import { attemptsInSql } from '../../jobs/window-attempts.ts';
import { secondsBetween } from '../../platform/backoff.ts';
import type { Sql } from '../../platform/database.ts';
import { orRefusal, Refusal } from '../../platform/errors.ts';
import type { BatchRow, BatchServices } from '../batch.ts';
import { findBatch } from './read-batches.ts';
import { showBatch, type BatchView } from './show-batch.ts';

/** How long answers that are on their way are waited for. OpenAI allows its own cancels as long. */
const graceSeconds = 600;

/** A null owner is anyone. */
export async function cancelBatch(services: BatchServices, ownerId: string | null, id: string): Promise<BatchView> {
  const { db } = services;
  await findBatch(db, ownerId, id);
  const [changed] = await db.query<BatchRow>(
    `update batches set status = 'cancelling', cancelling_at = now()
     where id = $id and status in ('validating', 'in_progress') returning *`,
    { id },
  );
  if (changed) await services.ringBatches();
  const batch = changed ?? (await findBatch(db, ownerId, id));
  if (batch.cancelling_at) return showBatch(services.db, batch);
  throw new Refusal(409, 'batch_ended', `The batch is ${batch.status}, and has nothing left to cancel.`);
}

/**
 * Stops the spending, and keeps what is paid for. A window that only this batch still wants is cancelled at the
 * provider, and its finished lines are collected. Jobs in a window that others share are cancelled at once.
 */
export async function stopBatchJobs(services: EndServices, batch: BatchRow): Promise<void> {
  const batchId = batch.id;
  if (secondsBetween(batch.cancelling_at ?? batch.created_at, new Date()) > graceSeconds)
    return cancelJobs(services, { batchId });

  await cancelJobs(services, { batchId, unsent: true });
  for (const { id, stopping, shared } of await windowsOf(services.db, batchId)) {
    if (stopping) continue;
    if (shared) await cancelJobs(services, { batchId, windowId: id });
    // One that has ended meanwhile is refused.
    else await orRefusal(() => cancelWindow(services, id));
  }
}

function windowsOf(db: Sql, batchId: string): Promise<{ id: string; stopping: boolean; shared: boolean }[]> {
  return db.query(
    `select w.id, w.stop_reason is not distinct from 'admin' as stopping, exists (
         select from ${attemptsInSql('w.id')} a join jobs j on j.id = a.job_id
         where a.batch_id is distinct from $batchId and j.finished_at is null
       ) as shared
     from windows w
     where w.id in (select window_id from jobs where batch_id = $batchId and finished_at is null
       and status = 'batched')`,
    { batchId },
  );
}
