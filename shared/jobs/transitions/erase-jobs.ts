import type { Sql } from '../../platform/statements.ts';
import { eraseWebhooks } from '../../platform/webhook-outbox.ts';
import { erasePacked, type Place } from '../request-bodies.ts';

/**
 * Final → erased: all that a caller or a model wrote goes, and what the ledger needs stays. `deleted` also hides the
 * jobs. Returns the windows that they were sent in. The caller holds the jobs' row locks.
 */
export async function eraseJobs(tx: Sql, ids: string[], { deleted }: { deleted: boolean }): Promise<string[]> {
  const requests = 'delete from job_requests where job_id = any($ids) returning pack_id, slot';
  await erasePacked(tx, await tx.query<Place>(requests, { ids }));
  const windows = await tx.query<{ window_id: string }>(
    `with responses as (delete from job_responses where job_id = any($ids)),
       calls as (delete from held_calls where job_id = any($ids)),
       erased as (
         update jobs
         set erased_at = coalesce(erased_at, now()), deleted = deleted or $deleted, error_message = null,
           metadata = null,
           webhook_url = null, idempotency_key = null, fingerprint = null
         where id = any($ids)
       ),
       tried as materialized (select window_id, error_message from attempts where job_id = any($ids)),
       messages as (update attempts set error_message = null where job_id = any($ids) and error_message is not null),
       held as (update holds set error_message = '' where error_message in (select error_message from tried))
     select distinct window_id from tried where window_id is not null`,
    { ids, deleted },
  );
  await eraseWebhooks(tx, ids);
  return windows.map((row) => row.window_id);
}
