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
  service_tier: z.string().nullable().describe('Set where only the jobs that ask for this tier are held.'),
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
  /** Empty for the model as a whole. */
  tier?: string;
  /** Work that began before the last pause ended says nothing of how things stand after it. */
  startedAt: Date;
}

const ofScope = '(provider, model, lane, tier) = ($provider, $model, $lane, $tier)';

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

/** So many server errors at once, with no answer among them, are an outage whatever their status. */
const errorsOfAnOutage = 16;
/** That is only an inference, and the jobs may all share a fault. So it lapses, and they use their tries after all. */
const inferredOutageSeconds = 3600;

type Reported = Scope & { outcome: Outcome; attempt: number; tierAsked: string | null };

/**
 * Returns the results that an outage excuses, which cost their jobs no try. Call before the jobs move, while the refused
 * ones still count as in flight.
 */
export async function adjustHolds<Each extends Reported>(
  tx: Sql,
  settings: Settings,
  results: Each[],
  windowId: string | null,
): Promise<Set<Each>> {
  // A tier has room of its own. The account is the same for all.
  const tierOf = ({ lane, tierAsked, outcome }: Each) =>
    (lane === 'sync' && failureIn(outcome)?.fault !== 'account' && tierAsked) || '';
  const scopes = Map.groupBy(results, (result) => `${result.provider} ${result.model} ${tierOf(result)}`);
  const excused = new Set<Each>();
  for (const [, group] of [...scopes].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const scopeOf = (result: Each): Scope => ({ ...result, tier: tierOf(result) });
    const answered = group.filter(({ outcome }) => outcome.status === 'succeeded');
    const failed = group.filter(({ outcome }) => isServerError(failureIn(outcome)));
    const standing = failed[0] && answered.length === 0 ? await outageSeconds(tx, scopeOf(failed[0])) : undefined;
    const inferred = standing === undefined ? failed.length >= errorsOfAnOutage : standing < inferredOutageSeconds;
    const down = failed.filter(({ outcome }) => failureIn(outcome)?.outage || (inferred && answered.length === 0));
    // A job that is turned away again although the model has answered others meanwhile may be the cause itself.
    for (const result of down) if (standing !== undefined || result.attempt === 1) excused.add(result);

    const refusals = group.filter(({ outcome }) => refusalIn(outcome));
    const causes = refusals.length > 0 || answered.length > 0 ? refusals : down;
    const mayPause = ({ lane, attempt }: Each) => lane === 'batch' || attempt <= pausingAttempts;
    const cause = causes.findLast(mayPause) ?? causes.at(-1);
    const [failure, latest] = [cause && failureIn(cause.outcome), answered.at(-1)];
    if (cause && failure) {
      const scope = scopeOf(cause);
      // One 503 may be a blip, so the first is only noted. Any answer takes the note away.
      const pauses = mayPause(cause) && (refusals.length > 0 || standing !== undefined);
      const limits = pauses && !scope.tier && (refusals.length > 0 || !windowId);
      await placeHold(
        tx,
        settings,
        { ...scope, pauses },
        failure,
        limits ? await halveInFlight(tx, scope, windowId) : null,
      );
    } else if (latest) await easeHold(tx, scopeOf(latest), answered.length, windowId);
  }
  return excused;
}

/** One that may have been billed is left out, unless it says that the provider is down. */
function isServerError(failure: Failure | undefined): boolean {
  return (
    failure?.fault === 'transient' && (failure.outage || (!failure.unclear && !failure.billed && !!failure.response))
  );
}

/** For how long the model has given nothing but server errors, if it has. */
async function outageSeconds(tx: Sql, scope: Scope): Promise<number | undefined> {
  const [hold] = await tx.query<{ seconds: number }>(
    `select extract(epoch from now() - since)::float8 as seconds from holds where ${ofScope} and fault = 'transient'`,
    scope,
  );
  return hold?.seconds;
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
  { provider, model, lane, tier = '', startedAt, pauses = true }: Scope & { pauses?: boolean },
  failure: Failure,
  limit: Limit | null,
): Promise<void> {
  const [before] = await tx.query<{ strikes: number; held_until: Date }>(
    `select strikes, held_until from holds where ${ofScope} for update`,
    { provider, model, lane, tier },
  );
  // Requests that were refused together are one strike.
  const isNew = pauses && (!before || startedAt >= before.held_until);
  const strikes = (before?.strikes ?? 0) + Number(isNew);
  const { retryAfterSeconds = Infinity } = failure;
  const asked = pauses && retryAfterSeconds <= longestPauseSeconds ? retryAfterSeconds : undefined;
  const wait = isNew ? backoffSeconds(settings.retryMinSeconds, strikes, asked) : asked;
  await tx.query(
    `insert into holds as h (provider, model, lane, tier, fault, error_code, error_message, strikes, max_in_flight, refused_jobs, held_until)
     values ($provider, $model, $lane, $tier, $fault, $error_code, $error_message, $strikes, $allowed, $refused,
       now() + make_interval(secs => coalesce($wait::float8, 0)))
     on conflict (provider, model, lane, tier) do update
     set fault = $fault, error_code = $error_code, error_message = $error_message, strikes = $strikes,
       max_in_flight = case when $isNew then least(h.max_in_flight, $allowed) else h.max_in_flight end,
       refused_jobs = case when $isNew then coalesce($refused, h.refused_jobs) else h.refused_jobs end,
       held_until = case when $wait is null then h.held_until else greatest(h.held_until, excluded.held_until) end,
       since = case when h.fault is null then now() else h.since end`,
    {
      provider,
      model,
      lane,
      tier,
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
 * A repaired account is repaired outright, and so is an outage or a tier. A quota is still there, so its limit is lifted by degrees, until a window
 * gets through that is as large as all that was refused. A round of the batch lane can take hours, and one refused
 * job would otherwise leave it with windows of one job, then two.
 */
async function easeHold(tx: Sql, scope: Scope, successes: number, windowId: string | null): Promise<void> {
  const matches = `${ofScope} 
    and (date_trunc('milliseconds', held_until) <= $startedAt or fault = 'transient' and strikes = 0)`;
  const isOver =
    "(fault <> 'quota' or tier <> '' or refused_jobs <= (select job_count from windows where id = $windowId))";
  await tx.execute(
    `with lifted as (delete from holds where ${matches} and ${isOver})
     update holds set fault = null, strikes = 0, max_in_flight = least(max_in_flight + $lift, 1e7)
     where ${matches} and ${isOver} is not true`,
    { ...scope, lift: successes * liftPerSuccess, windowId },
  );
}

/** For an admin who knows that the cause has gone. */
export async function liftHold(sql: Sql, scope: Omit<Scope, 'startedAt'>): Promise<void> {
  await sql.query(`delete from holds where ${ofScope}`, { tier: '', ...scope });
}

export function listHolds(db: Sql): Promise<Hold[]> {
  return db.query(
    `select provider, model, lane, nullif(tier, '') as service_tier, fault, error_code as code, error_message as message, since,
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
