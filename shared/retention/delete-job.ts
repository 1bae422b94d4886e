import { eraseRows } from '../batches/tables/stored-rows.ts';
import type { Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import type { RetentionServices } from './apply-retention.ts';
import { eraseFamilies, lockFamilies, type Member } from './erase-families.ts';
import { askForRedaction, redactNow } from './redactions.ts';

interface Deletable {
  parent_id: string | null;
  batch_id: string | null;
  batch_runs: boolean;
}

/**
 * Erases and hides a job with its steps, cancelling whatever of it is unfinished. A null owner is anyone. False where
 * stored files still hold some of it, which housekeeping then sees to.
 */
export async function deleteJob(services: RetentionServices, ownerId: string | null, id: string): Promise<boolean> {
  const tickets = await services.db.transaction(async (tx) => {
    const { batch_id: batchId } = await findDeletable(tx, ownerId, id);
    const family = await lockFamilies(tx, [id]);
    await refuseInWindow(tx, family);
    const ofWindows = await eraseFamilies(services, tx, family, { deleted: true });
    // Only here, since it takes a pass over the table: where many jobs are erased, their batch takes its rows along.
    if (batchId) await eraseRows(tx, [id]);
    return [...ofWindows, ...(await askForRedaction(tx, batchId ? [batchId] : []))];
  });
  return redactNow(services, tickets);
}

async function findDeletable(tx: Sql, ownerId: string | null, id: string): Promise<Deletable> {
  const [job] = await tx.query<Deletable>(
    `select parent_id, batch_id, exists (select from batches where id = j.batch_id and finished_at is null) as batch_runs
     from jobs j where id = $id and owner_id = coalesce($ownerId, owner_id) and not deleted`,
    { id: asId(id), ownerId },
  );
  if (!job) throw notFound('job', id);
  if (job.parent_id) {
    throw new Refusal(409, 'job_is_step', `The job is a step of ${job.parent_id}. Delete that, and its steps go too.`);
  }
  if (job.batch_runs) {
    const message = `The job belongs to ${job.batch_id}, which has not ended. Cancel the batch, or wait for it.`;
    throw new Refusal(409, 'batch_not_ended', message);
  }
  return job;
}

/** Also a job that was cancelled, or answered on the sync lane: the provider still has its line, and may answer it. */
async function refuseInWindow(tx: Sql, family: Member[]): Promise<void> {
  const running = await tx.query(
    "select 1 from attempts where job_id = any($jobIds) and status = 'running' and lane = 'batch' limit 1",
    { jobIds: family.map(({ id }) => id) },
  );
  if (running.length === 0) return;
  const message = 'The job is still in a window, which the provider holds. Delete it once the window has ended.';
  throw new Refusal(409, 'job_in_window', message);
}
