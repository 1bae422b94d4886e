import type { Sql } from '../../platform/database.ts';
import { notFound } from '../../platform/errors.ts';
import { couldBeId } from '../../platform/ids.ts';
import type { JobView } from './job-view.ts';
import { showJob, wasRefused, withoutAccountDetails, type StoredJob } from './show-job.ts';
import { anyHeldSql, readHeldJobs } from './why-held.ts';

/**
 * The jobs that the statement `jobs` selects, newest first, as their owner sees them, or for a null reader as an admin
 * does. Money is read as text, since JSON numbers are floats.
 */
export async function readViews(db: Sql, readerId: string | null, jobs: string, values: object): Promise<JobView[]> {
  const stored = await db.query<StoredJob & { any_held: boolean }>(
    `select j.*, q.input, r.status_code, r.body as response, r.output, coalesce(s.steps, '[]') as steps,
       ${anyHeldSql} as any_held,
       (select coalesce(jsonb_agg(
          to_jsonb(a) || jsonb_build_object('usd', trim_scale(a.usd)::text, 'sync_usd', trim_scale(a.sync_usd)::text)
          order by a.job_id, a.number), '[]')
        from attempts a where a.job_id = any(s.ids || j.id)) as attempts
     from (${jobs}) j
     left join job_requests q on q.job_id = j.id
     left join job_responses r on r.job_id = j.id
     cross join lateral (
       select array_agg(c.id) as ids, json_agg(c order by c.id) as steps
       from (select id, step, status, lane, provider, model, reused_from from jobs where j.has_steps and parent_id = j.id) c
     ) s
     order by j.id desc`,
    values,
  );
  const mayBeHeld = stored.filter((job) => !job.finished_at && (job.any_held || wasRefused(job))).map(({ id }) => id);
  const held = await readHeldJobs(db, mayBeHeld);
  return stored.map((job) => showJob(readerId === null ? job : withoutAccountDetails(job), held.get(job.id) ?? null));
}

/** A test of `jobs` for those of `$ids` that `$ownerId` may see. A null owner is anyone. */
export const visibleAmong = 'id = any($ids) and owner_id = coalesce($ownerId, owner_id) and not deleted';

/** Those of the jobs that are the owner's, newest first. A null owner is anyone. */
export function readJobs(db: Sql, ownerId: string | null, ids: string[]): Promise<JobView[]> {
  return readViews(db, ownerId, `select * from jobs where ${visibleAmong}`, { ids: ids.filter(couldBeId), ownerId });
}

export async function readJob(db: Sql, ownerId: string | null, id: string): Promise<JobView> {
  const [job] = await readJobs(db, ownerId, [id]);
  if (!job) throw notFound('job', id);
  return job;
}
