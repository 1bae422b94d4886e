import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { asId, couldBeId } from '../../platform/ids.ts';
import { RawJson } from '../../platform/json-text.ts';
import { endpoints } from '../../providers/contract.ts';
import { joinName } from '../fallbacks.ts';
import type { JobRow } from '../job.ts';
import { readBodies } from '../request-bodies.ts';
import { unwrittenSql } from '../window-attempts.ts';
import { expectEndings } from './expect-endings.ts';
import type { JobView } from './job-view.ts';
import { missingJob } from './missing-job.ts';
import { showJob, wasRefused, withoutAccountDetails, type StoredJob } from './show-job.ts';
import { anyHeldSql, ownerIsDisabledSql, readHeldJobs } from './why-held.ts';

/**
 * The jobs that the statement `jobs` selects, newest first, as their owner sees them, or for a null reader as an admin
 * does. Money is read as text, since JSON numbers are floats.
 */
export async function readViews(db: Sql, readerId: string | null, jobs: string, values: object): Promise<JobView[]> {
  const stored = await db.query<StoredJob & { any_held: boolean; batch_from: Date | null }>(
    `select j.*, q.input, r.status_code, r.body as response, r.output, coalesce(s.steps, '[]') as steps,
       (${anyHeldSql} or j.finished_at is null and ${ownerIsDisabledSql}) as any_held,
       case when j.lane = 'sync' or j.discount is not null then null
         when j.status = 'batched' then (select coalesce(submitted_at, now()) from windows where id = j.window_id)
         when j.status = 'queued' and j.open_by is not null then greatest(j.open_by, now()) end as batch_from,
       (select coalesce(jsonb_agg(
          to_jsonb(a) || jsonb_build_object('usd', trim_scale(a.usd)::text, 'sync_usd', trim_scale(a.sync_usd)::text)
          order by a.job_id, a.number), '[]')
        from (
          select * from attempts where job_id = any(s.ids || j.id)
          union all
          select filled.* from ${unwrittenSql('id = any(s.ids || j.id)')} unwritten,
            jsonb_populate_record(null::attempts, to_jsonb(unwritten)) filled
        ) a) as attempts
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
  const awaited = stored.flatMap((job) =>
    job.batch_from && !held.has(job.id) ? { ...job, from: job.batch_from } : [],
  );
  const expected = await expectEndings(db, awaited);
  return stored.map((job) =>
    showJob(readerId === null ? job : withoutAccountDetails(job), held.get(job.id) ?? null, expected.get(job.id)),
  );
}

/** A test of `jobs` for those of `$ids` that `$ownerId` may see. A null owner is anyone. */
export const visibleAmong = 'id = any($ids) and owner_id = coalesce($ownerId, owner_id) and not deleted';

/** Those of the jobs that are the owner's, newest first. A null owner is anyone. */
export function readJobs(db: Sql, ownerId: string | null, ids: string[]): Promise<JobView[]> {
  return readViews(db, ownerId, `select * from jobs where ${visibleAmong}`, { ids: ids.filter(couldBeId), ownerId });
}

export async function readJob(db: Sql, ownerId: string | null, id: string): Promise<JobView> {
  const [job] = await readJobs(db, ownerId, [id]);
  if (!job) throw await missingJob(db, ownerId, id);
  return job;
}

/** It is not part of the job, since one body may be 50 MB and a list holds a hundred jobs. */
export const requestView = z
  .object({
    model: z.string().describe('As provider/model.'),
    endpoint: z.enum(endpoints),
    body: z.unknown().describe("In the endpoint's form, with files named by their ids."),
  })
  .meta({ id: 'AskedRequest' });
export type RequestView = z.output<typeof requestView>;

type Asked = Pick<JobRow, 'provider' | 'model' | 'models' | 'endpoint' | 'has_steps'>;

/** What the job first asked of its model, before any repair or fallback, as the fields of a raw job. A null owner is anyone. */
export async function readRequest(db: Sql, ownerId: string | null, id: string): Promise<RequestView> {
  const [job] = await db.query<Asked>(
    `select provider, model, models, endpoint, has_steps from jobs where ${visibleAmong}`,
    { ids: [asId(id)], ownerId },
  );
  if (!job) throw await missingJob(db, ownerId, id);
  const body = (await readBodies(db, [id], 'first')).get(id);
  if (!body) throw new Refusal(410, 'job_erased', "The job's request has been erased.");
  if (job.has_steps) {
    throw new Refusal(409, 'job_has_steps', 'The job makes no request itself. Ask for that of one of its steps.');
  }
  return { model: job.models?.[0] ?? joinName(job), endpoint: job.endpoint, body: new RawJson(body) };
}
