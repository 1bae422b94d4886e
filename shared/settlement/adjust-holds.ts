import { attemptsInSql } from '../jobs/window-attempts.ts';
import { secondsBetween } from '../platform/backoff.ts';
import { only, type Sql } from '../platform/database.ts';
import type { Settings } from '../platform/settings.ts';
import { failureIn, holdsWork, type Failure, type Outcome } from '../providers/contract.ts';
import { easeHolds, lockHolds, placeHold, readStanding, type Limit, type Scope, type Standing } from './holds.ts';
import type { Settling } from './next-move.ts';

/**
 * A sync job that has been tried this often may be refused for a cause of its own that we cannot recognise. From then
 * on it waits longer by itself, and no longer pauses its owner's other jobs.
 */
const pausingAttempts = 3;

/** So many server errors at once, with no answer among them, are an outage whatever their status. */
const errorsOfAnOutage = 16;
/** That is only an inference, and the jobs may all share a fault. So it lapses, and they use their tries after all. */
const inferredOutageSeconds = 3600;

/** The failure, where it is one that holds work. */
export function refusalIn(outcome: Outcome): Failure | undefined {
  const failure = failureIn(outcome);
  return holdsWork(failure?.fault) ? failure : undefined;
}

/** One that may have been billed is left out, unless it says that the provider is down. */
function isServerError({ outcome }: Settling): boolean {
  const failure = failureIn(outcome);
  return (
    failure?.fault === 'transient' && (failure.outage || (!failure.unclear && !failure.billed && !!failure.response))
  );
}

/** A tier has room of its own. The account is the same for all. */
export function scopeOf({
  open: { provider, model, tier: named, attempt_lane: lane },
  discount,
  outcome,
}: Settling): Scope {
  const tier = discount ?? named;
  return { provider, model, lane, tier: (lane === 'sync' && failureIn(outcome)?.fault !== 'account' && tier) || '' };
}

const keyOf = ({ provider, model, lane, tier }: Scope): string => `${provider} ${model} ${lane} ${tier}`;

/** The results of each scope, in an order that is the same for every transaction. */
export function byScope(results: Settling[]): [Scope, Settling[]][] {
  return [...Map.groupBy(results, (result) => keyOf(scopeOf(result)))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, group]) => [scopeOf(only(group)), group]);
}

/**
 * Places and eases holds, and marks the results that an outage excuses. Call before the jobs move, while the refused
 * ones still count as in flight. `held` are the scopes that have holds.
 */
export async function adjustHolds(
  tx: Sql,
  settings: Settings,
  results: Settling[],
  held: Scope[],
  windowId: string | null,
): Promise<void> {
  for (const [scope, group] of byScope(results)) {
    const troubled = group.filter((result) => refusalIn(result.outcome) ?? isServerError(result));
    if (troubled.length === 0 && !held.some((each) => keyOf(each) === keyOf(scope))) continue;
    await lockHolds(tx, scope);
    const answered = group.filter(({ outcome }) => outcome.status === 'succeeded');
    const standing = answered.length === 0 && troubled.length > 0 ? await readStanding(tx, scope) : undefined;
    const errors = troubled.filter(isServerError).length;

    const refused: string[] = [];
    for (const [ownerId, theirs] of Map.groupBy(troubled, ({ open }) => open.owner_id)) {
      const hold = standing?.get(ownerId);
      const down = excuse(theirs, hold, answered.length === 0 && isInferred(hold, errors));
      const refusals = theirs.filter(({ outcome }) => refusalIn(outcome));
      const causes = refusals.length > 0 || answered.length > 0 ? refusals : down;
      const cause = causes.findLast(mayPause) ?? causes.at(-1);
      const failure = cause && failureIn(cause.outcome);
      if (!failure) continue;
      refused.push(ownerId);
      // One 503 may be a blip, so the first is only noted. Any answer takes the note away.
      const pauses = mayPause(cause) && (refusals.length > 0 || hold !== undefined);
      const limits = pauses && !scope.tier && (refusals.length > 0 || !windowId);
      const limit = limits ? await halveInFlight(tx, scope, ownerId, windowId) : undefined;
      const strike = { ownerId, startedAt: cause.open.started_at, pauses, limit, secondsLeft: secondsLeft(causes) };
      await placeHold(tx, settings, { ...scope, ...strike }, failure);
    }

    const startedAt = answered.at(-1)?.open.started_at;
    const counts = [...Map.groupBy(answered, ({ open }) => open.owner_id)].map(
      ([id, all]) => [id, all.length] as const,
    );
    if (startedAt) await easeHolds(tx, { ...scope, startedAt, windowId, refused, counts: new Map(counts) });
  }
}

const isInferred = (hold: Standing | undefined, errors: number): boolean =>
  hold?.fault === 'transient' ? hold.seconds < inferredOutageSeconds : errors >= errorsOfAnOutage;

/** Returns those of one owner's results that speak of an outage. */
function excuse(results: Settling[], hold: Standing | undefined, inferred: boolean): Settling[] {
  const down = results.filter((each) => isServerError(each) && (inferred || failureIn(each.outcome)?.outage));
  // A job that is turned away again although the model has answered others meanwhile may be the cause itself.
  for (const result of down)
    result.excused = Boolean(hold ?? failureIn(result.outcome)?.doubted) || result.attempt === 1;
  return down;
}

const mayPause = ({ open, attempt, outcome }: Settling): boolean =>
  open.attempt_lane === 'batch' || attempt <= pausingAttempts || Boolean(failureIn(outcome)?.doubted);

function secondsLeft(results: Settling[]): number {
  const spans = results.map(({ open }) => (open.deadline ? secondsBetween(open.now, open.deadline) : 0));
  return spans.reduce((least, span) => (span > 0 ? Math.min(least, span) : least), Infinity);
}

/** On the batch lane, what the owner had in flight less half of their part of the refused window. */
async function halveInFlight(tx: Sql, scope: Scope, ownerId: string, windowId: string | null): Promise<Limit> {
  const counted = await tx.query<Limit>(
    windowId
      ? `select count(*) as refused, count(*) - (count(*) filter (where window_id = $windowId) + 1) / 2 as allowed
         from ${inWindowsSql('$ownerId')}`
      : `select count(*) as refused, count(*) / 2 as allowed from jobs
         where status = 'processing' and provider = $provider and model = $model and owner_id = $ownerId`,
    { ...scope, ownerId, windowId },
  );
  const { refused, allowed } = only(counted);
  return { refused, allowed: Math.max(1, allowed) };
}

/** An owner's attempts in the unfinished windows of `$provider` and `$model`. */
export const inWindowsSql = (owner: string): string =>
  `(select id as window_id from windows
    where finished_at is null and provider = $provider and model = $model and ${owner} = any(owners)) w,
   lateral ${attemptsInSql('w.window_id')} a where a.owner_id = ${owner}`;
