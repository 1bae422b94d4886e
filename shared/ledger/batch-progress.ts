import { only, type Sql } from '../platform/database.ts';

/** How many of a batch's jobs, child jobs too, are in each state. */
export type JobCounts = Record<'unfinished' | 'completed' | 'failed' | 'cancelled' | 'expired', number>;

export interface Progress {
  id: string;
  jobs: JobCounts;
  input_tokens: number;
  cached_tokens: number;
  output_tokens: number;
  reasoning_tokens: number;
  /** Of the attempts that are costed. */
  usd: string;
  sync_usd: string;
  /** Attempts that have ended with no known cost. */
  unknown: number;
  running: number;
}

const unfinished = "status in ('queued', 'processing', 'batched', 'waiting')";

/** How many jobs of the batch that `id` names in the enclosing statement have not ended. */
export const unfinishedJobsSql = (id: string): string =>
  `(select coalesce(sum(jobs), 0) from job_tallies where batch_id = ${id} and ${unfinished})`;

/** For each batch, in order. It is read from the tallies, so a batch of any size costs the same. */
export function readProgress(db: Sql, ids: string[]): Promise<Progress[]> {
  const jobsWhere = (condition: string) => `coalesce(sum(jobs) filter (where ${condition}), 0)`;
  const ended = ['completed', 'failed', 'cancelled', 'expired'].map(
    (as) => `'${as}', ${jobsWhere(`status = '${as}'`)}`,
  );
  const tokens = (column: string) => `coalesce(sum(${column}), 0)::bigint`;
  return db.query<Progress>(
    `select b.id, j.jobs, u.*
     from unnest($ids::text[]) with ordinality b (id, position),
       lateral (
         select json_build_object('unfinished', ${jobsWhere(unfinished)}, ${ended.join(', ')}) as jobs
         from job_tallies where batch_id = b.id
       ) j,
       lateral (
         select ${tokens('input_tokens')} as input_tokens, ${tokens('cached_input_tokens')} as cached_tokens,
           ${tokens('output_tokens')} as output_tokens, ${tokens('reasoning_tokens')} as reasoning_tokens,
           trim_scale(coalesce(sum(usd), 0)) as usd, trim_scale(coalesce(sum(sync_usd), 0)) as sync_usd,
           coalesce(sum(attempts) filter (where state = 'unknown'), 0)::bigint as unknown,
           coalesce(sum(attempts) filter (where state = 'running'), 0)::bigint as running
         from usage_tallies where batch_id = b.id
       ) u
     order by b.position`,
    { ids },
  );
}

export async function countJobs(db: Sql, id: string): Promise<JobCounts> {
  return only(await readProgress(db, [id])).jobs;
}
