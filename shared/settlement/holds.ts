import { attemptsInSql } from '../jobs/window-attempts.ts';
import * as z from 'zod';
import { joinName } from '../jobs/fallbacks.ts';
import { backoffSeconds, inTimeFor } from '../platform/backoff.ts';
import type { Sql } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { relation, storable } from '../platform/sql-values.ts';
import { lanes, type Lane } from '../platform/usage.ts';
import type { Failure, Fault } from '../providers/contract.ts';

/**
 * A hold pauses one owner's work for one model on one lane, after the provider refused it for a reason that does not
 * seem to be the work's own. It also halves what that owner may have in flight, so that no flood follows the pause. Each
 * owner is held on the evidence of their own requests, so nothing that one sends can stop another.
 */
export const holdView = z.object({
  provider: z.string(),
  model: z.string(),
  lane: z.enum(lanes),
  service_tier: z.string().nullable().describe('Set where only the jobs that ask for this tier are held.'),
  owner_ids: z.array(z.string()).describe('The users whose requests were refused. Only their work is held.'),
  fault: z.enum(['transient', 'quota', 'account']),
  code: z.string(),
  message: z.string(),
  since: z.date(),
  retry_at: z.date(),
  max_in_flight: z.int().nullable(),
});
export type Hold = z.output<typeof holdView>;

export interface Scope {
  provider: string;
  model: string;
  lane: Lane;
  /** Empty for the model as a whole. */
  tier: string;
}

const ofScope = '(provider, model, lane, tier) = ($provider, $model, $lane, $tier)';
const ofOwner = `${ofScope} and owner_id = $ownerId`;

/** A longer `Retry-After` binds its own job alone: Azure gives a day for one request that exceeds a minute's tokens. */
const longestPauseSeconds = 600;

/** Each success lifts the limit by this much, so it grows by a quarter for each full round. */
const liftPerSuccess = 0.25;

/** From this many strikes on, a doubted failure is no passing one: windows stop being split, and a probe is sent. */
export const strikesOfDoubt = 2;

/** A transaction changes several owners' holds, in no fixed order. */
export function lockHolds(tx: Sql, { provider, model, lane }: Scope): Promise<void> {
  const scope = `holds ${provider} ${model} ${lane}`;
  return tx.execute('select pg_advisory_xact_lock(hashtextextended($scope, 0))', { scope });
}

/** Each scope with a hold or a limit. As a rule there is none. */
export function readHeldScopes(tx: Sql): Promise<Scope[]> {
  return tx.query('select distinct provider, model, lane, tier from holds');
}

/** A hold on the sync lane whose pause has not ended. */
export interface Pause extends Omit<Scope, 'lane'> {
  owner_id: string;
  fault: Fault | null;
}

export const pausesSql =
  "select provider, model, owner_id, tier, fault from holds where lane = 'sync' and held_until > now()";

export const readPauses = (sql: Sql): Promise<Pause[]> => sql.query(pausesSql);

/** Tells whether a `provider/model` is paused for this owner's jobs of this tier. */
export function holdsModel(pauses: Pause[], job: { owner_id: string; tier: string | null }): (name: string) => boolean {
  const theirs = pauses.filter(({ owner_id, tier }) => owner_id === job.owner_id && ['', job.tier].includes(tier));
  return (name) => theirs.some((pause) => joinName(pause) === name);
}

export interface Standing {
  fault: Fault;
  seconds: number;
  strikes: number;
}

/** The holds of the owners who have had nothing but failures from the model since it last answered. */
export async function readStanding(sql: Sql, scope: Scope): Promise<Map<string, Standing>> {
  const holds = await sql.query<Standing & { owner_id: string }>(
    `select owner_id, fault, strikes, extract(epoch from now() - since)::float8 as seconds
     from holds where ${ofScope} and fault is not null`,
    scope,
  );
  return new Map(holds.map((hold) => [hold.owner_id, hold]));
}

export interface Limit {
  /** The owner's jobs that were in flight when the provider refused. */
  refused: number;
  allowed: number;
}

export interface Strike extends Scope {
  ownerId: string;
  /** Work that began before the last pause ended says nothing of how things stand after it. */
  startedAt: Date;
  /** Unless it does, the hold only shows the failure to admins. */
  pauses?: boolean;
  limit?: Limit;
  /** Until the nearest deadline of the refused jobs. */
  secondsLeft?: number;
}

export async function placeHold(tx: Sql, settings: Settings, strike: Strike, failure: Failure): Promise<void> {
  const { provider, model, lane, tier, ownerId, startedAt, limit, pauses = true, secondsLeft } = strike;
  const key = { provider, model, lane, tier, ownerId };
  await lockHolds(tx, strike);
  const [before] = await tx.query<{ strikes: number; held_until: Date }>(
    `select strikes, held_until from holds where ${ofOwner}`,
    key,
  );
  // Requests that were refused together are one strike.
  const isNew = pauses && (!before || startedAt >= before.held_until);
  const strikes = (before?.strikes ?? 0) + Number(isNew);
  const { retryAfterSeconds = Infinity } = failure;
  const asked = pauses && retryAfterSeconds <= longestPauseSeconds ? retryAfterSeconds : undefined;
  const pause = inTimeFor(secondsLeft, backoffSeconds(settings.retryMinSeconds, strikes), settings.retryMinSeconds);
  await tx.query(
    `insert into holds as h (provider, model, lane, tier, owner_id, fault, error_code, error_message, doubted, strikes,
       max_in_flight, refused_jobs, held_until)
     values ($provider, $model, $lane, $tier, $ownerId, $fault, $error_code, $error_message, $doubted, $strikes,
       $allowed, $refused, now() + make_interval(secs => coalesce($wait::float8, 0)))
     on conflict (provider, model, lane, tier, owner_id) do update
     set fault = $fault, error_code = $error_code, error_message = $error_message, doubted = $doubted, strikes = $strikes,
       max_in_flight = case when $isNew then least(h.max_in_flight, $allowed) else h.max_in_flight end,
       refused_jobs = case when $isNew then coalesce($refused, h.refused_jobs) else h.refused_jobs end,
       held_until = greatest(h.held_until, excluded.held_until),
       since = case when h.fault is null then now() else h.since end`,
    {
      ...key,
      ...reasonOf(failure),
      doubted: Boolean(failure.doubted),
      strikes,
      allowed: limit?.allowed,
      refused: limit?.refused,
      wait: isNew ? Math.max(pause, asked ?? 0) : asked,
      isNew,
    },
  );
  if (isNew) log('warn', 'provider.held', { provider, lane, fault: failure.fault, code: failure.code.slice(0, 100) });
}

export interface Answers extends Scope {
  startedAt: Date;
  windowId: string | null;
  /** How many each owner got. */
  counts: Map<string, number>;
  /** The owners who were also refused, whose holds stay. */
  refused: string[];
}

/**
 * Anybody's answer shows that the account is repaired, that an outage is over, or that a tier has room. A quota
 * is still there, so each owner's limit is lifted by degrees, until a window gets through with as many of their jobs as were refused. A round of the batch
 * lane can take hours, and one refused job would otherwise leave it with windows of one job, then two.
 */
export function easeHolds(tx: Sql, { counts, ...answers }: Answers): Promise<void> {
  const given = relation([...counts], {
    owner: ['text', ([ownerId]) => ownerId],
    lift: ['real', ([, count]) => count * liftPerSuccess],
  });
  const matches = `${ofScope} and owner_id <> all($refused::text[])
    and (date_trunc('milliseconds', held_until) <= $startedAt or doubted or tier <> '' or fault = 'transient' and strikes = 0)`;
  const inWindow = `(select count(*) from ${attemptsInSql('$windowId')} a where owner_id = holds.owner_id)`;
  const isOver = `(fault <> 'quota' or tier <> '' or lane = 'batch' and refused_jobs <= ${inWindow})`;
  return tx.execute(
    `with lifted as (delete from holds where ${matches} and ${isOver})
     update holds set fault = null, strikes = 0, max_in_flight = least(max_in_flight + g.lift, 1e7)
     from $given g where owner_id = g.owner and ${matches} and ${isOver} is not true`,
    { ...answers, given },
  );
}

/** For an admin who knows that the cause has gone. */
export async function liftHolds(sql: Sql, scope: Omit<Scope, 'tier'>): Promise<void> {
  await sql.query(`delete from holds where ${ofScope}`, { ...scope, tier: '' });
}

/** Owners who are held for one kind of fault are listed together, with the newest reason. */
export function listHolds(db: Sql): Promise<Hold[]> {
  const newest = (column: string) => `(array_agg(${column} order by held_until desc))[1]`;
  return db.query(
    `select provider, model, lane, nullif(tier, '') as service_tier, array_agg(owner_id order by owner_id) as owner_ids,
       fault, ${newest('error_code')} as code, ${newest('error_message')} as message, min(since) as since,
       min(held_until) as retry_at, sum(floor(max_in_flight))::integer as max_in_flight
     from holds where fault is not null group by provider, model, lane, tier, fault order by min(since)`,
  );
}

/** Drops limits that nothing has run into for a while, and holds whose work has gone. */
export async function forgetOldHolds(db: Sql): Promise<void> {
  await db.query(
    `delete from holds where held_until < now() - case when lane = 'batch' then interval '6 hours'
       when fault is null then interval '15 minutes' else interval '30 minutes' end`,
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
