import { eraseRows } from '../batches/tables/stored-rows.ts';
import { missingJob } from '../jobs/views/missing-job.ts';
import type { Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import type { RetentionServices } from './apply-retention.ts';
import { eraseBatch, eraseFamilies, jobsAtOnce, lockFamilies, type Member } from './erase.ts';
import { askForRedaction, redactNow, type Ticket } from './redactions.ts';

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
    const { batch_id: batchId } = await findDeletableJob(tx, ownerId, id);
    const family = await lockFamilies(tx, [id]);
    await refuseInWindow(tx, family);
    const ofWindows = await eraseFamilies(services, tx, family, { deleted: true });
    // Only here, since it takes a pass over the table: where many jobs are erased, their batch takes its rows along.
    if (batchId) await eraseRows(tx, [id]);
    return [...ofWindows, ...(await askForRedaction(tx, batchId ? [batchId] : []))];
  });
  return redactNow(services, tickets);
}

async function findDeletableJob(tx: Sql, ownerId: string | null, id: string): Promise<Deletable> {
  const [job] = await tx.query<Deletable>(
    `select parent_id, batch_id, exists (select from batches where id = j.batch_id and finished_at is null) as batch_runs
     from jobs j where id = $id and owner_id = coalesce($ownerId, owner_id) and not deleted`,
    { id: asId(id), ownerId },
  );
  if (!job) throw await missingJob(tx, ownerId, id);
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
    `select from attempts where job_id = any($jobIds) and status = 'running' and lane = 'batch'
     union all select from jobs where id = any($jobIds) and batched_at is not null`,
    { jobIds: family.map(({ id }) => id) },
  );
  if (running.length === 0) return;
  const message = 'The job is still in a window, which the provider holds. Delete it once the window has ended.';
  throw new Refusal(409, 'job_in_window', message);
}

/**
 * Erases and hides an ended batch with its jobs and results. It is hidden last, so a call that is cut short can be
 * made again. False where audit files still hold some of it, which housekeeping then sees to.
 */
export async function deleteBatch(services: RetentionServices, ownerId: string | null, id: string): Promise<boolean> {
  const { db } = services;
  await checkBatchDeletable(db, ownerId, id);
  const tickets = new Map<string, Ticket>();
  for (let after: string | undefined = ''; after !== undefined;) {
    const page: { id: string }[] = await db.query<{ id: string }>(
      `select id from jobs where batch_id = $id and id > $after and finished_at is not null and parent_id is null
       order by id limit ${jobsAtOnce}`,
      { id, after },
    );
    const ids = page.map((job) => job.id);
    const asked = await db.transaction(async (tx) =>
      eraseFamilies(services, tx, await lockFamilies(tx, ids), { deleted: true }),
    );
    for (const ticket of asked) tickets.set(ticket.subject_id, ticket);
    after = ids.at(-1);
  }

  await eraseBatch(services, id);
  await db.query('update batches set deleted = true where id = $id', { id });
  return redactNow(services, [...tickets.values()]);
}

async function checkBatchDeletable(db: Sql, ownerId: string | null, id: string): Promise<void> {
  const [batch] = await db.query<{ runs: boolean; in_windows: boolean }>(
    `select finished_at is null as runs,
       (select sum(attempts) > 0 from usage_tallies where batch_id = b.id and state = 'running' and lane = 'batch') as in_windows
     from batches b where id = $id and owner_id = coalesce($ownerId, owner_id) and not deleted`,
    { id: asId(id), ownerId },
  );
  if (!batch) throw notFound('batch', id);
  if (batch.runs) throw new Refusal(409, 'batch_not_ended', 'The batch has not ended. Cancel it, or wait for it.');
  if (batch.in_windows) {
    const message = 'Some of its jobs are still in a window, which the provider holds. Delete it once that has ended.';
    throw new Refusal(409, 'job_in_window', message);
  }
}
