import { answerTo, chat } from './api.ts';

const request = JSON.stringify(chat('stored').body);
const response = JSON.stringify({ choices: [{ finish_reason: 'stop', message: { content: answerTo('stored') } }] });
const jobsAtOnce = 50_000;

/** Sorts before the id of any job that is really created. */
export const seededId = (number) => `job_${String(number).padStart(12, '0')}`;
export const idOf = (number) => `'job_' || lpad((${number})::text, 12, '0')`;

/**
 * Stores the jobs `first` to `last` as a week of work would have left them, far faster than running them. They belong
 * to `owners` in turn. Those that have ended are on both lanes, and one in fifty has failed. `unfinished` gives them
 * another status: queued on the sync lane, batched in a window that has no step due, or waiting for such a job.
 * `columns` gives some columns other values, as SQL in which `n` is the job's number.
 */
export async function seedJobs(db, { first, last, owners, unfinished = null, columns = {} }) {
  const { status, lane, ...more } = {
    status: "coalesce($4, case when n % 50 = 7 then 'failed' else 'completed' end)",
    lane: "case when $4 = 'queued' or ($4 is null and n % 7 < 2) then 'sync' else 'batch' end",
    ...columns,
  };
  const listed = (items) => items.map((item) => `, ${item}`).join('');
  for (let from = first; from <= last; from += jobsAtOnce) {
    const to = Math.min(last, from + jobsAtOnce - 1);
    const range = [seededId(from), seededId(to)];
    await db.query(
      `/* fixture */ insert into jobs (id, owner_id, status, mode, lane, lane_reason, provider, model, endpoint, has_steps, reuse, flush,
         strategy, priority, rank, bytes, tokens, embedding_inputs, has_files, attempt, window_id, reused_from, metadata,
         created_at, finished_at, lease_until${listed(Object.keys(more))})
       select ${idOf('n')}, ($3::text[])[n % cardinality($3) + 1], status, lane, lane, 'requested', 'openai', 'gpt-4o-mini',
         '/v1/chat/completions', false, false, false, 'count_only', 5, 6, 100, 25, 0, false,
         (status not in ('queued', 'waiting'))::integer, case when lane = 'batch' then 'win_' || n / 1000 end,
         case when status = 'waiting' then ${idOf('$1 - 1')} end, case when n % 10 = 0 then jsonb_build_object('run', (n / 500)::text) end,
         at - interval '1 minute', case when $4::text is null then at end, case when status = 'processing' then 'infinity'::timestamptz end
         ${listed(Object.values(more))}
       from generate_series($1::integer, $2) n, lateral (
         select ${status} as status, ${lane} as lane,
           now() - interval '7 days' * ($5 - n) / $6 as at
       ) job`,
      [from, to, owners, unfinished, last, last - first + 1],
    );
    await db.query(
      `with seeded as (select * from jobs where id between $1 and $2),
         requests as (insert into job_requests (job_id, body, reuse_key) select id, $3, md5(id)::uuid from seeded),
         responses as (insert into job_responses (job_id, status_code, body) select id, 200, $4 from seeded where status = 'completed')
       insert into attempts (job_id, number, owner_id, lane, window_id, provider, model, started_at)
       select id, 1, owner_id, lane, window_id, provider, model, created_at from seeded where attempt = 1`,
      [...range, request, response],
    );
    if (unfinished) continue;
    await db.query(
      `update attempts set status = 'succeeded', finished_at = started_at + interval '1 minute', latency_ms = 60000,
         input_tokens = 25, output_tokens = 5, usd = 0.001, sync_usd = 0.002
       where job_id between $1 and $2`,
      range,
    );
  }
}
