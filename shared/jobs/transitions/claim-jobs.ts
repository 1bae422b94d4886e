import type { Sql } from '../../platform/statements.ts';
import { discountNowSql, recheckStatus, type JobRow, type StoredRequest } from '../job.ts';
import { readBodies } from '../request-bodies.ts';

export type ClaimedJob = StoredRequest &
  Pick<
    JobRow,
    'id' | 'provider' | 'model' | 'attempt' | 'bytes' | 'headers' | 'discount' | 'deadline' | 'cache_prefix'
  >;

/** Gives each of these rows of `jobs` its running attempt on the sync lane. */
export const openAttemptsSql = (jobs: string): string =>
  `insert into attempts (job_id, number, owner_id, lane, provider, model, profile, batch_id, estimate_usd, service_tier)
   select id, attempt, owner_id, 'sync', provider, model, profile, batch_id, estimate_usd, coalesce(discount, tier, 'default')
   from ${jobs}`;

/** queued → processing, with a lease and a running attempt. Jobs that someone else has locked are passed over. */
export async function claimJobs(tx: Sql, ids: string[], leaseSeconds: number): Promise<ClaimedJob[]> {
  const jobs = await tx.query<Omit<ClaimedJob, 'body'> & { body: string | null }>(
    `with claimed as (
       update jobs
       set status = 'processing', attempt = attempt + 1, lease_until = now() + make_interval(secs => $leaseSeconds),
         discount = ${discountNowSql}
       where id = any(array(select id from jobs where id = any($ids) and ${recheckStatus('queued')}
         for update skip locked))
       returning id, owner_id, provider, model, endpoint, headers, has_files, bytes, attempt, profile, batch_id, estimate_usd,
         tier, discount, deadline, cache_prefix
     ),
     opened as (${openAttemptsSql('claimed')})
     select c.*, r.body from claimed c join job_requests r on r.job_id = c.id order by array_position($ids, c.id)`,
    { ids, leaseSeconds },
  );
  const packed = await readBodies(
    tx,
    jobs.filter(({ body }) => body === null).map(({ id }) => id),
  );
  return jobs.map((job) => ({ ...job, body: job.body ?? packed.get(job.id) ?? '' }));
}
