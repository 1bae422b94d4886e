// A `batched` job stands for its own running attempt. The attempt gets a row when it ends, or when the job moves on
// without it, so that it is written once.
import { planAlone, textArray } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';

/** The columns that an attempt has from its start. */
export const openedColumns =
  'job_id, number, owner_id, lane, window_id, provider, model, profile, batch_id, estimate_usd, service_tier, started_at';

/** The attempts that have no row yet, of the jobs that match `where`. */
export const unwrittenSql = (where: string): string =>
  `(select id as job_id, attempt as number, owner_id, 'batch' as lane, window_id, provider, model, profile, batch_id,
      estimate_usd, discount as service_tier, batched_at as started_at, 'running' as status, true as sent, false as superseded
    from jobs where ${where} and batched_at is not null ${planAlone})`;

/** The ids of all jobs of the window with this id, as an array in the order of their lines. */
export const jobIdsInSql = (id: string): string =>
  `coalesce((select job_ids from window_jobs where window_id = ${id}),
     array(select job_id from attempts where window_id = ${id} order by job_id))`;

/** Whether a job still waits for `$windowId`. */
export const inWindowSql = `status = 'batched' and window_id = $windowId and id = any(${jobIdsInSql('$windowId')})`;

/** Every attempt in the window with this id, written or not. */
export const attemptsInSql = (id: string): string =>
  `(select job_id, number, owner_id, batch_id, status, sent, error_code, usd, sync_usd from attempts where window_id = ${id}
    union all
    select job_id, number, owner_id, batch_id, status, sent, null, null, null
    from unnest((select job_ids from window_jobs where window_id = ${id})) member,
      lateral ${unwrittenSql('id = member')} unwritten
    where window_id = ${id})`;

/** For jobs that are about to move on while their attempts run. The caller holds their row locks, and clears `batched_at`. */
export function writeRunningAttempts(tx: Sql, jobIds: string[]): Promise<void> {
  return tx.execute(
    `insert into attempts (${openedColumns}) select ${openedColumns} from ${unwrittenSql('id = any($ids::text[])')} unwritten`,
    { ids: textArray(jobIds) },
  );
}

/** Once each of a window's attempts has its row. */
export function forgetWindowJobs(tx: Sql, windowId: string): Promise<void> {
  return tx.execute('delete from window_jobs where window_id = $windowId', { windowId });
}
