import { relation } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { Lane } from '../platform/usage.ts';
import type { JobRow, JobState } from './job.ts';

export interface AttemptKey {
  jobId: string;
  attempt: number;
}

/** An attempt that has no known end yet, with its job. */
export interface OpenAttempt
  extends
    JobState,
    Pick<
      JobRow,
      | 'owner_id'
      | 'provider'
      | 'model'
      | 'endpoint'
      | 'cache_ttl'
      | 'profile'
      | 'profile_version'
      | 'step'
      | 'models_left'
      | 'rank'
    > {
  /** Its place among the keys that were asked for. */
  position: number;
  /** Where the attempt's row lies, or with none the job's. It holds for as long as that is locked. */
  address: string;
  written: boolean;
  attempt_lane: Lane;
  attempt_status: 'running' | 'lost';
  service_tier: string | null;
  /** The job has gone on to another model. `provider`, `model` and `cache_ttl` are still the attempt's. */
  switched: boolean;
  started_at: Date;
  now: Date;
}

/** Most of a window's jobs agree in all of these, which are then sent once. */
const alike = `owner_id, batch_id, status, mode, lane, lane_reason, route_reason, discount, tier, endpoint, models_left, rank,
  profile, profile_version, step, repaired, attempt, failures, crashes, created_at, deadline, on_deadline,
  written, attempt_lane, attempt_status, a.provider, a.model, service_tier, started_at, switched, a.cache_ttl`;

type Group = Omit<OpenAttempt, 'position' | 'id' | 'address'> & {
  each: [position: number, id: string, address: string][];
};

/**
 * Each row is looked up by its key: given a join, the planner takes a window's thousands of running attempts for a
 * handful, and compares each with each key.
 */
const lockSql = `
  select json_agg(json_build_array(g.position, id, address)) as each, ${alike}, now()
  from $given g,
    lateral (select ctid, * from jobs where id = g.job_id for update) j,
    lateral (select j.batched_at is not null and j.attempt = g.number as stands_in) it,
    lateral (
      select * from (
        select ctid as address, true as written, lane as attempt_lane, status as attempt_status, provider, model,
          service_tier, started_at, (provider, model) <> (j.provider, j.model) as switched,
          case when (provider, model) = (j.provider, j.model) then j.cache_ttl else cache_ttl end as cache_ttl
        from attempts
        where not stands_in and job_id = j.id and number = g.number and status in ('running', 'lost')
          and window_id is not distinct from $windowId
        for update
      ) written
      union all
      select j.ctid, false, 'batch', 'running', j.provider, j.model, j.discount, j.batched_at, false, j.cache_ttl
      where stands_in and j.window_id = $windowId
    ) a
  group by ${alike}`;

/** Locks are taken in the order of `keys`, a job's before its attempt's. */
export async function lockOpenAttempts(tx: Sql, keys: AttemptKey[], windowId: string | null): Promise<OpenAttempt[]> {
  const given = relation([...keys.entries()], {
    position: ['integer', ([position]) => position],
    job_id: ['text', ([, key]) => key.jobId],
    number: ['integer', ([, key]) => key.attempt],
  });
  async function lock(): Promise<OpenAttempt[]> {
    return (await tx.query<Group>(lockSql, { given, windowId }))
      .flatMap(({ each, ...shared }) => each.map(([position, id, address]) => ({ ...shared, position, id, address })))
      .sort((a, b) => a.position - b.position);
  }
  const open = await lock();
  // A statement does not see the row that an attempt was given while it waited for the job's lock. The next one does.
  return windowId && open.length < keys.length ? lock() : open;
}
