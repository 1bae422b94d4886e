// An attempt is opened by the transition that sends its job. These are the statements that end or change one.
import { relation, storable, type Columns } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { Lane } from '../platform/usage.ts';
import type { Cost } from '../prices/price-list.ts';
import { billedIn, failureIn, type Outcome } from '../providers/contract.ts';
import type { JobRow, JobState } from './job.ts';
import { openedColumns, unwrittenSql } from './window-attempts.ts';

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

/**
 * Locks are taken in the order of `keys`, a job's before its attempt's. Each row is looked up by its key: given a
 * join, the planner takes a window's thousands of running attempts for a handful, and compares each with each key.
 */
export async function lockOpenAttempts(tx: Sql, keys: AttemptKey[], windowId: string | null): Promise<OpenAttempt[]> {
  const given = relation([...keys.entries()], {
    position: ['integer', ([position]) => position],
    job_id: ['text', ([, key]) => key.jobId],
    number: ['integer', ([, key]) => key.attempt],
  });
  const lock = () =>
    tx
      .query<Omit<OpenAttempt, 'id' | 'position' | 'address'> & { each: [number, string, string][] }>(
        `select json_agg(json_build_array(g.position, id, address)) as each, ${alike}, now()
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
     group by ${alike}`,
        { given, windowId },
      )
      .then((groups) =>
        groups
          .flatMap(({ each, ...shared }) =>
            each.map(([position, id, address]) => ({ ...shared, position, id, address })),
          )
          .sort((a, b) => a.position - b.position),
      );
  const open = await lock();
  // A statement does not see the row that an attempt was given while it waited for the job's lock. The next one does.
  return windowId && open.length < keys.length ? lock() : open;
}

export interface ClosedAttempt {
  open: OpenAttempt;
  outcome: Outcome;
  latencyMs: number | undefined;
  cost: Cost;
  /** A batch answer that came after its job had gone again. */
  superseded: boolean;
}

export const attemptStatusOf = (outcome: Outcome): string =>
  failureIn(outcome)?.unclear && !billedIn(outcome) ? 'lost' : outcome.status;

/** The tier that answered a sync call, which need not be the one that was asked for. */
export function servedTier(open: OpenAttempt, outcome: Outcome): string | undefined {
  const usage = billedIn(outcome)?.usage;
  return usage && open.attempt_lane === 'sync' ? (usage.tier ?? 'default') : undefined;
}

const said = (text: string | undefined, maxLength?: number) => text && storable(text, maxLength);

const closingColumns: Columns<ClosedAttempt> = {
  address: ['tid', ({ open }) => open.address],
  status: ['text', ({ outcome }) => attemptStatusOf(outcome)],
  reported_model: ['text', ({ outcome }) => said(billedIn(outcome)?.model, 200)],
  service_tier: ['text', ({ open, outcome }) => said(servedTier(open, outcome), 100)],
  provider_request_id: [
    'text',
    ({ outcome }) => (outcome.status === 'succeeded' ? said(outcome.requestId, 200) : null),
  ],
  fault: ['text', ({ outcome }) => failureIn(outcome)?.fault],
  error_code: ['text', ({ outcome }) => said(failureIn(outcome)?.code, 100)],
  error_message: ['text', ({ outcome }) => said(failureIn(outcome)?.message)],
  input_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.input],
  cached_input_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.cachedInput],
  cache_write_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.cacheWrite],
  output_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.output],
  reasoning_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.reasoning],
  latency_ms: ['integer', ({ latencyMs }) => latencyMs],
  price: ['json', ({ cost }) => cost.price],
  unpriced: ['json', ({ cost }) => cost.unpriced],
  usd: ['numeric', ({ cost }) => cost.usd],
  sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
  superseded: ['boolean', ({ superseded }) => superseded],
};

/** What an attempt `a` is closed with, from its result `g`. */
const closing = Object.entries({
  ...Object.fromEntries(
    Object.keys(closingColumns)
      .filter((name) => name !== 'address')
      .map((name) => [name, `g.${name}`]),
  ),
  service_tier: 'coalesce(g.service_tier, a.service_tier)',
  latency_ms: "coalesce(g.latency_ms, least(date_part('epoch', now() - a.started_at) * 1000, 2e9))",
  finished_at: 'now()',
});
const [closedNames, closedValues] = [closing.map(([name]) => name).join(), closing.map(([, value]) => value).join()];
const keptNames = openedColumns.replace(' service_tier,', '');

/** running or lost → succeeded, failed, unrun or lost, with its usage and cost. Its job is to be moved next. */
export async function closeAttempts(tx: Sql, closed: ClosedAttempt[]): Promise<void> {
  for (const [isWritten, some] of Map.groupBy(closed, ({ open }) => open.written)) {
    await tx.execute(
      isWritten
        ? `update attempts a set (${closedNames}) = (${closedValues}) from $given g where a.ctid = g.address`
        : `insert into attempts (${keptNames}, ${closedNames})
           select ${keptNames}, ${closedValues} from $given g, lateral ${unwrittenSql('ctid = g.address')} a`,
      { given: relation(some, closingColumns) },
    );
  }
}

/** Closed → running, for a window whose batch has turned up after its attempts were written off as unbilled. */
export async function reopenAttempts(tx: Sql, windowId: string): Promise<void> {
  await tx.query(
    `update attempts set status = 'running', fault = null, error_code = null, error_message = null,
       usd = null, sync_usd = null, finished_at = null
     where window_id = $windowId and sent`,
    { windowId },
  );
}

/** For jobs that are left out of their window's input file. */
export async function markUnsent(tx: Sql, windowId: string, keys: AttemptKey[]): Promise<void> {
  const ids = keys.map(({ jobId }) => jobId);
  await tx.query('update attempts set sent = false where window_id = $windowId and job_id = any($ids)', {
    windowId,
    ids,
  });
}

/** A direct call that waits outside its provider's line is not `sent`, and does not count as in flight. */
export function setInLine(tx: Sql, jobIds: string[], sent: boolean): Promise<void> {
  return tx.execute("update attempts set sent = $sent where job_id = any($jobIds) and lane = 'sync'", { jobIds, sent });
}

/** Costs attempts that had no price, and returns those costs. One that another admin has just priced is left alone. */
export function priceAttempts(db: Sql, priced: (AttemptKey & { cost: Cost })[]): Promise<{ usd: string }[]> {
  const given = relation(priced, {
    job_id: ['text', ({ jobId }) => jobId],
    number: ['integer', ({ attempt }) => attempt],
    price: ['json', ({ cost }) => cost.price],
    usd: ['numeric', ({ cost }) => cost.usd],
    sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
  });
  return db.query(
    `update attempts a set price = g.price, usd = g.usd, sync_usd = g.sync_usd, unpriced = null
     from $given g where a.job_id = g.job_id and a.number = g.number and a.unpriced is not null
     returning a.usd`,
    { given },
  );
}
