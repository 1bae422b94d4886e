import { attemptStatusOf, closeAttempts, type ClosedAttempt } from '../jobs/attempts.ts';
import { lockOpenAttempts } from '../jobs/open-attempts.ts';
import { endJobs, type EndServices } from '../jobs/transitions/end-jobs.ts';
import { requeueJobs } from '../jobs/transitions/requeue-jobs.ts';
import type { Sql } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { traceAfterCommit } from '../platform/tracing.ts';
import { asDiscount } from '../platform/usage.ts';
import { unknownCost, type Cost, type PricedCall, type PriceList } from '../prices/price-list.ts';
import type { Prices } from '../prices/prices.ts';
import type { Profiles } from '../profiles/profiles.ts';
import { billedIn, failureIn, type Outcome } from '../providers/contract.ts';
import type { Providers } from '../providers/registry.ts';
import { outlookReader } from '../routing/read-outlook.ts';
import { adjustHolds } from './adjust-holds.ts';
import { fallBack } from './fall-back.ts';
import { readHeldScopes } from './holds.ts';
import { learnOffers } from './learn-offers.ts';
import { learnWorkarounds } from './learn-workarounds.ts';
import { mayReroute, nextMove, type Move, type Result, type Settling } from './next-move.ts';
import { promisedOutputs } from './promised-outputs.ts';
import { resolveDoubts } from './resolve-doubts.ts';

export interface SettleServices extends EndServices {
  settings: Settings;
  prices: Prices;
  profiles: Profiles;
  providers: Providers;
}

/**
 * The one settlement: writes each attempt's cost, and moves its job on. A result that has landed before changes
 * nothing, so every caller may repeat itself. `windowId` is the window that the attempts must belong to, if any.
 */
export async function settleAttempts(
  services: SettleServices,
  tx: Sql,
  results: Result[],
  windowId: string | null,
): Promise<Move[]> {
  const { settings, profiles } = services;
  const prices = await services.prices.load(tx);
  // In order of id, so that two settlements cannot wait for each other.
  const unique = distinct(results).sort((a, b) => Number(a.jobId > b.jobId) - Number(a.jobId < b.jobId));
  const [locked, held] = await Promise.all([lockOpenAttempts(tx, unique, windowId), readHeldScopes(tx)]);
  const settling = locked.flatMap((open): Settling[] => {
    const result = unique[open.position];
    // An attempt that was given up for lost is replaced only by real news of it.
    if (!result || (open.attempt_status === 'lost' && attemptStatusOf(result.outcome) === 'lost')) return [];
    const { provider, model, attempt_lane: lane, cache_ttl: cacheTtl } = open;
    const discount = open.tier === null ? asDiscount(open.service_tier) : null;
    return [{ ...result, open, provider, model, lane, cacheTtl, discount }];
  });
  if (settling.length === 0) return [];

  await resolveDoubts(tx, settling);
  await adjustHolds(tx, settings, settling, held, windowId);
  const workedAround = await learnWorkarounds(tx, settling);
  await learnOffers(tx, settling);
  const readOutlook = outlookReader(services.providers, prices, tx);
  const { maxAttempts, retryMinSeconds, deadlineMarginSeconds, marginIsFixed } = settings;
  const limits = { maxAttempts, retryMinSeconds, deadlineMarginSeconds, marginIsFixed };
  const outputs = await promisedOutputs(profiles, tx, locked);
  const planned = new Map<Settling, Move>();
  for (const result of settling) {
    const { open } = result;
    result.workedAround = workedAround.has(result.jobId);
    const output = outputs.get(open.id);
    const outlook = mayReroute(open) ? await readOutlook(open) : undefined;
    const rules = { ...limits, outlook, now: open.now, jitter: Math.random(), output };
    const move = nextMove(open, result, result.lane, rules);
    if (move) planned.set(result, move);
  }
  const moved = new Set([...planned.values()].map(({ id }) => id));
  const closed = settling.map((result): ClosedAttempt => {
    const { open, outcome, latencyMs } = result;
    const superseded = result.lane === 'batch' && open.attempt !== result.attempt && !moved.has(open.id);
    return { open, outcome, latencyMs, cost: costOfOutcome(prices, result, outcome), superseded };
  });
  await closeAttempts(tx, closed);
  traceAfterCommit(services, tx, () => settling.map(({ jobId, attempt }) => ({ job: jobId, attempt })));

  const moves = await fallBack(tx, settings, readOutlook, planned);
  const endings = moves.filter((move) => move.status !== 'queued');
  const requeues = moves.filter((move) => move.status === 'queued');
  await endJobs(services, tx, endings, { settled: true });
  await requeueJobs(tx, requeues);
  if (!windowId) settling.forEach(logAttempt);
  return moves;
}

const unbilled: Cost = { usd: '0', syncUsd: '0', price: null };

export function costOfOutcome(prices: PriceList, call: PricedCall, outcome: Outcome): Cost {
  const billed = billedIn(outcome);
  if (!billed) return failureIn(outcome)?.unclear ? unknownCost : unbilled;
  return billed.usage ? prices.costOf(call, billed.model, billed.usage) : unknownCost;
}

/** A provider may list one line twice. Its answer outranks anything else said of it. */
function distinct(results: Result[]): Result[] {
  const byAttempt = new Map<string, Result>();
  for (const result of results) {
    const key = `${result.jobId} ${result.attempt}`;
    if (byAttempt.get(key)?.outcome.status !== 'succeeded') byAttempt.set(key, result);
  }
  return [...byAttempt.values()];
}

function logAttempt(result: Result): void {
  const failure = failureIn(result.outcome);
  log(failure && failure.fault !== 'request' ? 'warn' : 'info', 'attempt.settled', {
    job_id: result.jobId,
    attempt: result.attempt,
    status: attemptStatusOf(result.outcome),
    fault: failure?.fault,
    code: failure?.code.slice(0, 100),
    latency_ms: result.latencyMs,
  });
}
