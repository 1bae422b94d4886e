import { endJobs } from '../jobs/transitions/end-jobs.ts';
import { cancelled, type Ending } from '../settlement/next-move.ts';
import type { Sql } from '../platform/database.ts';
import type { Services } from '../services.ts';
import { eraseWebhooks } from '../webhooks/erase-webhooks.ts';
import { askForRedaction, type Ticket } from './redactions.ts';

export const jobsAtOnce = 2000;

export interface Member {
  id: string;
  finished_at: Date | null;
}

/** Locks the jobs and their steps. The steps are read afterwards, since a job starts none while it is locked. */
export async function lockFamilies(tx: Sql, ids: string[]): Promise<Member[]> {
  const lock = (column: string) =>
    tx.query<Member>(`select id, finished_at from jobs where ${column} = any($1) order by id for update`, [ids]);
  return [...(await lock('id')), ...(await lock('parent_id'))];
}

/**
 * Erases all that a caller or a model wrote in these locked jobs, cancelling any that is unfinished. What the ledger
 * needs stays. `deleted` also hides them. Returns what is left to do in the audit files of their windows.
 */
export async function eraseJobs(
  services: Services,
  tx: Sql,
  jobs: Member[],
  { deleted }: { deleted: boolean },
): Promise<Ticket[]> {
  const unfinished = jobs.filter((job) => !job.finished_at);
  const endings = unfinished.map(({ id }): Ending => ({ id, status: 'cancelled', error: cancelled }));
  await endJobs(services, tx, endings);
  const ids = jobs.map(({ id }) => id);
  const windows = await tx.query<{ window_id: string }>(
    `with requests as (delete from job_requests where job_id = any($1)),
       responses as (delete from job_responses where job_id = any($1)),
       erased as (
         update jobs
         set erased_at = coalesce(erased_at, now()), deleted = deleted or $2, error_message = null, metadata = null,
           webhook_url = null, idempotency_key = null, fingerprint = null
         where id = any($1)
       ),
       tried as materialized (select window_id, error_message from attempts where job_id = any($1)),
       messages as (update attempts set error_message = null where job_id = any($1) and error_message is not null),
       held as (update holds set error_message = '' where error_message in (select error_message from tried))
     select distinct window_id from tried where window_id is not null`,
    [ids, deleted],
  );
  await eraseWebhooks(tx, ids);
  return askForRedaction(
    tx,
    windows.map(({ window_id: id }) => id),
  );
}
