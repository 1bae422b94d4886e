import * as z from 'zod';
import { backoffSeconds } from '../platform/backoff.ts';
import { only, type Sql } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { storable } from '../platform/sql-values.ts';
import { lanes, type Lane } from '../platform/usage.ts';
import { failureIn, holdsWork, type Failure, type Fault, type Outcome } from '../providers/contract.ts';

/**
 * A hold pauses one model on one lane after its provider refused work for reasons that are not the work's own. It
 * also halves what may be in flight, so that what follows the pause is a probe and not the same flood.
 */
export const holdView = z.object({
  provider: z.string(),
  model: z.string(),
  lane: z.enum(lanes),
  fault: z.enum(['transient', 'quota', 'account']),
  code: z.string(),
  message: z.string(),
  since: z.date(),
  retry_at: z.date(),
  max_in_flight: z.int().nullable(),
});
export type Hold = z.output<typeof holdView>;

interface Scope {
  provider: string;
  model: string;
  lane: Lane;
  /** Work that began before the last pause ended says nothing of how things stand after it. */
  startedAt: Date;
}

const ofScope = '(provider, model, lane) = ($provider, $model, $lane)';

/**
 * A sync job that has been tried this often may be refused for a cause of its own that we cannot recognise. From then
 * on it waits longer by itself, and no longer pauses its model for everyone.
 */
const pausingAttempts = 3;
/** A longer `Retry-After` binds its own job alone: Azure gives a day for one request that exceeds a minute's tokens. */
const longestPauseSeconds = 600;

/** Each success lifts the limit by this much, so it grows by a quarter for each full round. */
const liftPerSuccess = 0.25;

/** The failure, where it is one that holds work. */
export function refusalIn(outcome: Outcome): Failure | undefined {
  const failure = failureIn(outcome);
  return holdsWork(failure?.fault) ? failure : undefined;
}

/** Call before the jobs move, while the refused ones still count as in flight. */
export async function adjustHolds(
  tx: Sql,
  settings: Settings,
  results: (Scope & { outcome: Outcome; attempt: number })[],
  windowId: string | null,
): Promise<void> {
  const scopes = Map.groupBy(results, ({ provider, model }) => `${provider} ${model}`);
  for (const key of [...scopes.keys()].sort()) {
    const group = scopes.get(key) ?? [];
    const refusals = group.flatMap((result) => {
      const failure = refusalIn(result.outcome);
      return failure
        ? { ...result, failure, pauses: result.lane === 'batch' || result.attempt <= pausingAttempts }
        : [];
    });
    const refused = refusals.findLast(({ pauses }) => pauses) ?? refusals.at(-1);
    const succeeded = group.filter(({ outcome }) => outcome.status === 'succeeded');
    const latest = succeeded.at(-1);
    if (refused) {
      const limit = refused.pauses ? await halveInFlight(tx, refused, windowId) : null;
      await placeHold(tx, settings, refused, refused.failure, limit);
    } else if (latest) await easeHold(tx, latest, succeeded.length, windowId);
  }
}

interface Limit {
  /** The jobs that were in flight when the provider refused. */
  refused: number;
  allowed: number;
}

/** On the batch lane, what was in flight less half of the refused window. */
async function halveInFlight(tx: Sql, { provider, model }: Scope, windowId: string | null): Promise<Limit> {
  const counted = windowId
    ? tx.query<Limit>(
        `select sum(job_count) as refused, sum(case when id = $windowId then job_count / 2 else job_count end) as allowed
         from windows where finished_at is null and provider = $provider and model = $model`,
        { provider, model, windowId },
      )
    : tx.query<Limit>(
        `select count(*) as refused, count(*) / 2 as allowed
         from jobs where status = 'processing' and provider = $provider and model = $model`,
        { provider, model },
      );
  const { refused, allowed } = only(await counted);
  return { refused, allowed: Math.max(1, allowed) };
}

/** Unless it `pauses`, the hold only shows the failure to admins. */
export async function placeHold(
  tx: Sql,
  settings: Settings,
  { provider, model, lane, startedAt, pauses = true }: Scope & { pauses?: boolean },
  failure: Failure,
  limit: Limit | null,
): Promise<void> {
  const [before] = await tx.query<{ strikes: number; held_until: Date }>(
    `select strikes, held_until from holds where ${ofScope} for update`,
    { provider, model, lane },
  );
  // Requests that were refused together are one strike.
  const isNew = pauses && (!before || startedAt >= before.held_until);
  const strikes = (before?.strikes ?? 0) + Number(isNew);
  const { retryAfterSeconds = Infinity } = failure;
  const asked = pauses && retryAfterSeconds <= longestPauseSeconds ? retryAfterSeconds : undefined;
  const wait = isNew ? backoffSeconds(settings.retryMinSeconds, strikes, asked) : asked;
  await tx.query(
    `insert into holds as h (provider, model, lane, fault, error_code, error_message, strikes, max_in_flight, refused_jobs, held_until)
     values ($provider, $model, $lane, $fault, $error_code, $error_message, $strikes, $allowed, $refused,
       now() + make_interval(secs => coalesce($wait::float8, 0)))
     on conflict (provider, model, lane) do update
     set fault = $fault, error_code = $error_code, error_message = $error_message, strikes = $strikes,
       max_in_flight = case when $isNew then least(h.max_in_flight, $allowed) else h.max_in_flight end,
       refused_jobs = case when $isNew then coalesce($refused, h.refused_jobs) else h.refused_jobs end,
       held_until = case when $wait is null then h.held_until else greatest(h.held_until, excluded.held_until) end,
       since = case when h.fault is null then now() else h.since end`,
    {
      provider,
      model,
      lane,
      ...reasonOf(failure),
      strikes,
      allowed: limit?.allowed,
      refused: limit?.refused,
      wait,
      isNew,
    },
  );
  if (isNew) log('warn', 'provider.held', { provider, lane, fault: failure.fault, code: failure.code.slice(0, 100) });
}

/**
 * A repaired account is repaired outright. A quota is still there, so its limit is lifted by degrees, until a window
 * gets through that is as large as all that was refused. A round of the batch lane can take hours, and one refused
 * job would otherwise leave it with windows of one job, then two.
 */
async function easeHold(tx: Sql, scope: Scope, successes: number, windowId: string | null): Promise<void> {
  const matches = `${ofScope} and date_trunc('milliseconds', held_until) <= $startedAt`;
  const isOver = "(fault <> 'quota' or refused_jobs <= (select job_count from windows where id = $windowId))";
  await tx.execute(
    `with lifted as (delete from holds where ${matches} and ${isOver})
     update holds set fault = null, strikes = 0, max_in_flight = least(max_in_flight + $lift, 1e7)
     where ${matches} and ${isOver} is not true`,
    { ...scope, lift: successes * liftPerSuccess, windowId },
  );
}

/** For an admin who knows that the cause has gone. */
export async function liftHold(sql: Sql, scope: Omit<Scope, 'startedAt'>): Promise<void> {
  await sql.query(`delete from holds where ${ofScope}`, scope);
}

export function listHolds(db: Sql): Promise<Hold[]> {
  return db.query(
    `select provider, model, lane, fault, error_code as code, error_message as message, since,
       held_until as retry_at, floor(max_in_flight)::integer as max_in_flight
     from holds where fault is not null order by since`,
  );
}

/** Drops limits that nothing has run into for a while, and holds whose work has gone. */
export async function forgetOldHolds(db: Sql): Promise<void> {
  await db.query(
    `delete from holds where held_until < now() - case lane when 'sync' then interval '15 minutes' else interval '6 hours' end`,
  );
}

/** A failure as the columns of a hold or a window. */
export function reasonOf({ fault, code, message }: Failure): {
  fault: Fault;
  error_code: string;
  error_message: string;
} {
  return { fault, error_code: storable(code, 100), error_message: storable(message) };
}
