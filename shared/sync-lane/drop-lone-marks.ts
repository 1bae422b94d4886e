import type { ClaimedJob } from '../jobs/transitions/claim-jobs.ts';
import { isBuiltSql } from '../platform/migrate-online.ts';
import type { Sql } from '../platform/statements.ts';
import { remarked } from '../providers/cache-marks.ts';

/**
 * A job's request, without a profile's cache marks where nothing speaks for a reader: no job with its prefix is queued,
 * and none was answered within the cache's five minutes. Calls that run side by side do not read each other's writes.
 */
export async function dropLoneMarks(db: Sql, job: ClaimedJob): Promise<string> {
  if (job.profile === null || job.cache_prefix === null) return job.body;
  const sharers = await db.query(
    `select from jobs
     where cache_prefix = $cache_prefix and lane = 'sync' and coalesce(finished_at, 'infinity') > now() - interval '5 minutes'
       and (provider || '', model) = ($provider, $model) and status || '' in ('queued', 'completed') and ${isBuiltSql('jobs_by_prefix')}
     limit 1`,
    job,
  );
  return sharers.length > 0 ? job.body : remarked(job.body, 'none');
}
