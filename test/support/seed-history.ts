// A history in which most of what a list is asked for is old or rare, and every list of jobs that the console asks for.
import { jobStatuses } from '../../shared/jobs/job.ts';
import { idOf, seededId, seedJobs } from './seed-jobs.ts';

const [batchLane, syncLane] = ["'batch'", "'sync'"];
/** So many of each of the seven kinds that the history starts with. */
const ofEachKind = 120;

/**
 * Stores the jobs 1 to `count`. The oldest are of every kind, and are all that `quiet` has. The rest have ended, and
 * most are of `busy`: files of requests, a table, jobs with steps, sync jobs, and last a deleted batch.
 * Returns the number of the last job that is not deleted.
 */
export async function seedHistory(db, count, { busy, quiet, others = [] }) {
  let last = 0;
  const add = (jobs, given) => seedJobs(db, { first: last + 1, last: (last += jobs), owners: [busy], ...given });

  const assorted = {
    profile: "case when n % 3 = 0 then 'old' end",
    batch_id: "case when n % 8 < 2 then 'batch_old_' || n % 2 || (n % 3 = 0) end",
  };
  const [owners, eitherLane] = [[busy, quiet], "case when n % 5 < 2 then 'sync' else 'batch' end"];
  const status = "(array['completed', 'failed', 'cancelled', 'expired'])[n / 30 % 4 + 1]";
  await add(3 * ofEachKind, { owners, columns: { ...assorted, status, lane: eitherLane } });
  const lanes = { queued: eitherLane, waiting: eitherLane, batched: batchLane, processing: syncLane };
  for (const [unfinished, lane] of Object.entries(lanes)) {
    await add(ofEachKind, { owners, unfinished, columns: { ...assorted, lane } });
  }

  const rest = count - last;
  const share = (percent) => Math.floor((rest * percent) / 100);
  await add(share(15), { owners: [busy, ...others] });
  await add(share(20), { columns: { lane: batchLane, batch_id: "'batch_file_' || lpad((n / 2000)::text, 4, '0')" } });
  const beforeTable = last;
  // Only the table's first rows have failed.
  const early = `case when n < ${last + 10} then 'failed' else 'completed' end`;
  await add(share(15), {
    columns: { lane: batchLane, status: early, profile: "'classify'", batch_id: "'batch_table'" },
  });
  const step = `case when n % 4 > 0 then ${idOf('n - n % 4')} end`;
  await add(share(15), { columns: { profile: "'pdf-summary'", parent_id: step } });
  await add(share(15), { columns: { lane: syncLane } });
  const lastKept = last;
  await add(count - last, { columns: { lane: batchLane, batch_id: "'batch_deleted'", deleted: 'true' } });

  await addHolders(db);
  await addTableRows(db, beforeTable, share(15));
  return lastKept;
}

/** The batches and windows that the jobs name. None has any work due. */
async function addHolders(db) {
  await db.query(
    `/* fixture */ insert into batches (id, owner_id, profile, deleted, total, status, input_file_id, endpoint, mode, completion_window,
       expires_at, on_deadline, priority, in_progress_at, finished_at, completed, failed)
     select batch_id, min(owner_id), min(profile), bool_and(deleted), count(*), 'completed', 'file-none',
       '/v1/chat/completions', 'batch', '24h', now(), 'expire', 5, min(created_at), now(), count(*), 0
     from jobs where batch_id is not null group by 1;
     insert into windows (id, status, finished_at, job_count, answered_count, owners, provider_batch_id, provider, model,
       endpoint, strategy, tokens, next_step_at)
     select window_id, case when bool_or(status = 'batched') then 'submitted' else 'completed' end,
       case when not bool_or(status = 'batched') then now() end, count(*), count(*), array_agg(distinct owner_id), window_id,
       'openai', 'gpt-4o-mini', '/v1/chat/completions', 'count_only', 0, null
     from jobs where window_id is not null group by 1`,
  );
}

async function addTableRows(db, before, rows) {
  const state = { layout: {}, kept: [{ name: 'text', index: 0 }], bound: {}, added: [], tally: {} };
  await db.query("update batches set state = $1, options = $2 where id = 'batch_table'", [
    JSON.stringify(state),
    JSON.stringify({ profile: 'classify', rows_per_request: 1 }),
  ]);
  await db.query(
    `insert into table_rows (batch_id, position, number, cells, job_id, answer, error_code, error_message)
     select 'batch_table', n, n + 1, '["stored"]', id, case when status = 'completed' then '{"label":"other"}' end,
       nullif(status, 'completed'), nullif(status, 'completed')
     from generate_series(1, $2::integer) n join jobs on id = ${idOf('$1::integer + n')}`,
    [before, rows],
  );
}

const combine = (choices) =>
  Object.entries(choices).reduce(
    (all, [name, values]) => all.flatMap((query) => [query, ...values.map((value) => ({ ...query, [name]: value }))]),
    [{}],
  );

/** The console's filters on a history. A list has each of them or not, and `after` starts a page among the oldest jobs. */
export function jobFilters({ busy, quiet }) {
  const chosen = { owner_id: [busy, quiet], status: jobStatuses, lane: ['sync', 'batch'], after: [seededId(700)] };
  const holders = [
    {},
    ...['old', 'classify', 'pdf-summary', 'unused'].map((profile) => ({ profile })),
    ...['batch_old_0false', 'batch_table', 'batch_deleted'].map((id) => ({ batch_id: id })),
    { batch_id: 'batch_table', profile: 'old' },
  ];
  return [
    ...holders.flatMap((holder) => combine(chosen).map((query) => ({ ...holder, ...query }))),
    ...combine({ after: chosen.after }).flatMap((page) => [
      ...['win_0', 'win_3', 'win_none'].map((id) => ({ ...page, window_id: id })),
      ...['0', 'none'].map((run) => ({ ...page, owner_id: busy, 'metadata[run]': run })),
    ]),
  ];
}
