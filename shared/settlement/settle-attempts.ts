import { loadPrices, type Cost } from '../prices/price-attempt.ts';
import type { Sql } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import { relation, storable } from '../platform/sql-values.ts';
import type { Output } from '../profiles/profile.ts';
import { stepOf } from '../profiles/steps.ts';
import type { Failure, Lane, Outcome, Usage } from '../providers/contract.ts';
import type { Services } from '../services.ts';
import { adjustHolds } from './holds.ts';
import type { JobRow } from '../jobs/job.ts';
import { endJobs, requeueJobs } from '../jobs/transitions/end-jobs.ts';
import { nextMove, type JobState, type Move, type Result } from './next-move.ts';

interface OpenAttempt extends JobState, Pick<JobRow, 'profile' | 'profile_version' | 'step'> {
  position: number;
  /** Where the attempt's row lies, which holds for as long as it is locked. */
  address: string;
  provider: string;
  model: string;
  attempt_lane: Lane;
  attempt_status: 'running' | 'lost';
  started_at: Date;
  now: Date;
}

/**
 * The one settlement: writes each attempt's cost, and moves its job on. A result that has landed before changes
 * nothing, so every caller may repeat itself. `windowId` is the window that the attempts must belong to, if any.
 */
export async function settleAttempts(
  services: Services,
  tx: Sql,
  results: Result[],
  windowId: string | null,
): Promise<Move[]> {
  const price = await loadPrices(services, tx);
  // In order of id, so that two settlements cannot wait for each other.
  const unique = distinct(results).sort((a, b) => Number(a.jobId > b.jobId) - Number(a.jobId < b.jobId));
  const settling = (await lockOpenAttempts(tx, unique, windowId)).flatMap((open) => {
    const result = unique[open.position];
    // An attempt that was given up for lost is replaced only by real news of it.
    if (!result || (open.attempt_status === 'lost' && statusOf(result.outcome) === 'lost')) return [];
    const where = { provider: open.provider, model: open.model, lane: open.attempt_lane };
    return [{ open, where, result, cost: price(where, result.outcome) }];
  });
  if (settling.length === 0) return [];

  const { maxAttempts, retryMinSeconds, deadlineMarginSeconds } = services.settings;
  const moves: Move[] = [];
  for (const { open, result } of settling) {
    const output = open.step === null ? undefined : await promisedOutput(services, tx, open);
    const rules = { maxAttempts, retryMinSeconds, deadlineMarginSeconds, now: open.now, jitter: Math.random(), output };
    const move = nextMove(open, result, open.attempt_lane, rules);
    if (move) moves.push(move);
  }
  const signs = settling.map(({ open, where, result }) => ({
    ...where,
    attempt: result.attempt,
    startedAt: open.started_at,
    outcome: result.outcome,
  }));
  await adjustHolds(tx, services.settings, signs, windowId);
  await writeLedger(tx, settling, new Set(moves.map(({ id }) => id)));
  await endJobs(
    services,
    tx,
    moves.filter((move) => move.status !== 'queued'),
  );
  await requeueJobs(
    tx,
    moves.filter((move) => move.status === 'queued'),
  );
  if (!windowId) for (const { result } of settling) logAttempt(result);
  return moves;
}

async function promisedOutput({ profiles }: Services, tx: Sql, job: OpenAttempt): Promise<Output> {
  return stepOf(await profiles.get(job.profile ?? '', job.profile_version ?? undefined, tx), job.step ?? '').output;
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

/**
 * Locks are taken in the order of `results`, a job's before its attempt's. Each row is looked up by its key: given a
 * join, the planner takes a window's thousands of running attempts for a handful, and compares each with each result.
 */
function lockOpenAttempts(tx: Sql, results: Result[], windowId: string | null): Promise<OpenAttempt[]> {
  const given = relation([...results.entries()], {
    position: ['integer', ([position]) => position],
    job_id: ['text', ([, result]) => result.jobId],
    number: ['integer', ([, result]) => result.attempt],
  });
  return tx.query<OpenAttempt>(
    `select g.position, j.*, a.*, now()
     from ${given.from} g,
       lateral (
         select id, batch_id, status, lane, lane_reason, provider, model, profile, profile_version, step,
           repaired, attempt, failures, crashes, deadline, on_deadline
         from jobs where id = g.job_id for update
       ) j,
       lateral (
         select ctid as address, lane as attempt_lane, status as attempt_status, started_at from attempts
         where job_id = j.id and number = g.number and status in ('running', 'lost') and window_id is not distinct from $4
         for update
       ) a`,
    [...given.values, windowId],
  );
}

function statusOf(outcome: Outcome): string {
  return outcome.status === 'failed' && outcome.failure.unclear ? 'lost' : outcome.status;
}

const failureOf = ({ outcome }: Result): Failure | undefined =>
  outcome.status === 'failed' ? outcome.failure : undefined;
const usageOf = ({ outcome }: Result): Usage | null => (outcome.status === 'succeeded' ? outcome.usage : null);
const said = (text: string | undefined, maxLength?: number) => text && storable(text, maxLength);

async function writeLedger(
  tx: Sql,
  entries: { open: OpenAttempt; result: Result; cost: Cost }[],
  moved: Set<string>,
): Promise<void> {
  const given = relation(entries, {
    address: ['tid', ({ open }) => open.address],
    status: ['text', ({ result }) => statusOf(result.outcome)],
    model: ['text', ({ result: { outcome } }) => (outcome.status === 'succeeded' ? said(outcome.model, 200) : null)],
    request_id: [
      'text',
      ({ result: { outcome } }) => (outcome.status === 'succeeded' ? said(outcome.requestId, 200) : null),
    ],
    fault: ['text', ({ result }) => failureOf(result)?.fault],
    error_code: ['text', ({ result }) => said(failureOf(result)?.code, 100)],
    error_message: ['text', ({ result }) => said(failureOf(result)?.message)],
    input_tokens: ['integer', ({ result }) => usageOf(result)?.input],
    cached_input_tokens: ['integer', ({ result }) => usageOf(result)?.cachedInput],
    cache_write_tokens: ['integer', ({ result }) => usageOf(result)?.cacheWrite],
    output_tokens: ['integer', ({ result }) => usageOf(result)?.output],
    reasoning_tokens: ['integer', ({ result }) => usageOf(result)?.reasoning],
    latency_ms: ['integer', ({ result }) => result.latencyMs],
    price: ['json', ({ cost }) => cost.price],
    unpriced: ['json', ({ cost }) => cost.unpriced],
    usd: ['numeric', ({ cost }) => cost.usd],
    sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
    superseded: [
      'boolean',
      ({ open, result }) => open.attempt_lane === 'batch' && open.attempt !== result.attempt && !moved.has(open.id),
    ],
  });
  await tx.execute(
    `update attempts a
     set status = g.status, reported_model = g.model, provider_request_id = g.request_id,
       fault = g.fault, error_code = g.error_code, error_message = g.error_message,
       input_tokens = g.input_tokens, cached_input_tokens = g.cached_input_tokens,
       cache_write_tokens = g.cache_write_tokens, output_tokens = g.output_tokens, reasoning_tokens = g.reasoning_tokens,
       latency_ms = coalesce(g.latency_ms, least(date_part('epoch', now() - a.started_at) * 1000, 2e9)),
       price = g.price, unpriced = g.unpriced, usd = g.usd, sync_usd = g.sync_usd, superseded = g.superseded, finished_at = now()
     from ${given.from} g
     where a.ctid = g.address`,
    given.values,
  );
}

function logAttempt(result: Result): void {
  const failure = failureOf(result);
  log(failure && failure.fault !== 'request' ? 'warn' : 'info', 'attempt.settled', {
    job_id: result.jobId,
    attempt: result.attempt,
    status: statusOf(result.outcome),
    fault: failure?.fault,
    code: failure?.code.slice(0, 100),
    latency_ms: result.latencyMs,
  });
}
