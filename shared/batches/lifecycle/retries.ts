import type { Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';

/** The retries of the batch whose id is this expression. One that ended before it ran, as for want of budget, does not count. */
export const retriesOf = (id: string): string =>
  `select id from batches r where r.retry_of = ${id}
   and not r.deleted and (r.finished_at is null or r.in_progress_at is not null)`;

/**
 * Two retries that go back to one batch would buy its unanswered lines twice. They share its file, so a lock on that
 * makes requests that come together take turns. Call it in the transaction that inserts the retry.
 */
export async function checkNoRetryRuns(tx: Sql, id: string, fileId: string): Promise<void> {
  await tx.query('select from files where id = $fileId for no key update', { fileId });
  const [running] = await tx.query<{ id: string }>(
    `with recursive descent (id, ancestor) as (
       select id, id from batches where id = $id or input_file_id = $fileId and finished_at is null
       union select d.id, b.retry_of from descent d join batches b on b.id = d.ancestor
     )
     select id from descent where id <> $id and ancestor in (select ancestor from descent where id = $id) limit 1`,
    { id, fileId },
  );
  if (!running) return;
  const message = `The batch's lines are being run again by ${running.id}. Wait for that batch, or cancel it.`;
  throw new Refusal(409, 'batch_not_retryable', message);
}
