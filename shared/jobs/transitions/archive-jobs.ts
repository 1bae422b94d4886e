import { only, type Sql } from '../../platform/database.ts';
import { textArray } from '../../platform/sql-values.ts';

/** Summed over some rows, it changes if any of them is written or deleted. */
export const rowVersion = 'xmin::text::bigint';

/**
 * Erased → gone, with their attempts. What they spent stays in the tallies. Returns the sum of the deleted rows'
 * versions, from which the caller can tell whether its copy of them is true.
 */
export async function archiveJobs(tx: Sql, ids: string[]): Promise<number> {
  const deleted = await tx.query<{ version: number }>(
    `with gone as (
       delete from jobs where id = any($ids::text[]) and erased_at is not null
       returning id, owner_id, status, lane, estimate_usd, ${rowVersion} as version
     ), tried as (
       delete from attempts where job_id = any(array(select id from gone)) returning ${rowVersion} as version
     ), uncounted as (
       -- Under no batch, since a batch shows its counts for as long as it is there.
       insert into job_tallies as t (owner_id, status, lane, batch_id, jobs, estimate_usd)
       select owner_id, status, lane, '', -count(*), -coalesce(sum(estimate_usd), 0) from gone group by 1, 2, 3
       on conflict on constraint job_tallies_pkey
       do update set jobs = t.jobs + excluded.jobs, estimate_usd = t.estimate_usd + excluded.estimate_usd
     )
     select coalesce(sum(version), 0)::bigint as version
     from (select version from gone union all select version from tried) rows`,
    { ids: textArray(ids) },
  );
  return only(deleted).version;
}
