import { eraseBatch } from '../batches/lifecycle/erase-batch.ts';
import type { Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import type { RetentionServices } from './apply-retention.ts';
import { eraseFamilies, jobsAtOnce, lockFamilies } from './erase-families.ts';
import { redactNow, type Ticket } from './redactions.ts';

/**
 * Erases and hides an ended batch with its jobs and results. It is hidden last, so a call that is cut short can be
 * made again. False where audit files still hold some of it, which housekeeping then sees to.
 */
export async function deleteBatch(services: RetentionServices, ownerId: string | null, id: string): Promise<boolean> {
  const { db } = services;
  await refuseUnlessDeletable(db, ownerId, id);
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

async function refuseUnlessDeletable(db: Sql, ownerId: string | null, id: string): Promise<void> {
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
