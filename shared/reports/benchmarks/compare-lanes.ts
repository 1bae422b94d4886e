import * as z from 'zod';
import { finalStatuses } from '../../jobs/job.ts';
import type { Sql } from '../../platform/database.ts';
import { lanes } from '../../platform/usage.ts';
import { dollars } from '../../platform/views.ts';
import { sumMoney } from '../../prices/money.ts';
import { latencyView, percentilesOf } from '../metrics/activity.ts';

const tokens = { input_tokens: z.int(), cached_input_tokens: z.int(), output_tokens: z.int() };

export const measureView = z.object({
  id: z.string(),
  lane: z.enum(lanes),
  status: z.enum(['running', ...finalStatuses]),
  latency_ms: z.int().nullable().describe("From the job's acceptance to its end."),
  usd: dollars.nullable().describe('Of all its attempts and steps. Null until it has ended, or if one is unknown.'),
  ...tokens,
});
export type Measure = z.output<typeof measureView>;

export function measureJobs(db: Sql, ids: string[]): Promise<Measure[]> {
  return db.query(
    `select j.id, j.mode as lane, case when j.finished_at is null then 'running' else j.status end as status,
       round(extract(epoch from j.finished_at - j.created_at) * 1000)::bigint as latency_ms,
       case when j.finished_at is not null and a.known then trim_scale(a.usd)::text end as usd,
       a.input_tokens, a.cached_input_tokens, a.output_tokens
     from jobs j, lateral (
       select count(usd) = count(*) as known, coalesce(sum(usd), 0) as usd,
         coalesce(sum(input_tokens), 0) as input_tokens, coalesce(sum(cached_input_tokens), 0) as cached_input_tokens,
         coalesce(sum(output_tokens), 0) as output_tokens
       from attempts where job_id = any(array(select id from jobs where parent_id = j.id) || j.id)
     ) a
     where j.id = any($ids) order by j.id`,
    { ids },
  );
}

export const laneSummaryView = z.object({
  jobs: z.int(),
  completed: z.int(),
  unanswered: z.int().describe('Failed, cancelled or expired.'),
  latency_ms: latencyView.extend({ max: z.int().nullable() }).describe('Of the completed jobs.'),
  usd: dollars.nullable().describe('Of the jobs that have ended. Null if the cost of one is unknown.'),
  ...tokens,
});

export function summariseLane(jobs: Measure[]): z.output<typeof laneSummaryView> {
  const ended = jobs.filter(({ status }) => status !== 'running');
  const times = ended.filter(({ status }) => status === 'completed').map((job) => job.latency_ms ?? 0);
  const sum = (field: keyof typeof tokens): number => jobs.reduce((total, job) => total + job[field], 0);
  return {
    jobs: jobs.length,
    completed: times.length,
    unanswered: ended.length - times.length,
    latency_ms: {
      ...percentilesOf(times.map((ms) => ({ ms, jobs: 1 }))),
      max: times.length ? Math.max(...times) : null,
    },
    usd: sumMoney(ended.map(({ usd }) => usd)),
    input_tokens: sum('input_tokens'),
    cached_input_tokens: sum('cached_input_tokens'),
    output_tokens: sum('output_tokens'),
  };
}
