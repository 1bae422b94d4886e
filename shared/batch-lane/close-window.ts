import { attemptsInSql, forgetWindowJobs } from '../jobs/window-attempts.ts';
import { addSeconds } from '../platform/backoff.ts';
import { only, type Sql } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import { now, type Changes } from '../platform/sql-values.ts';
import type { Failure, ProviderBatch, Rejection } from '../providers/contract.ts';
import { unreadableReply } from '../providers/failures.ts';
import { liftHolds, placeHold, readStanding, reasonOf, strikesOfDoubt } from '../settlement/holds.ts';
import type { Result } from '../settlement/next-move.ts';
import { settleAttempts, type SettleServices } from '../settlement/settle-attempts.ts';
import { blameRejection, splitRejected, type Fate } from './split-rejected.ts';
import type { Lease } from './window-lease.ts';
import { isStopping, noFailure, type BatchLaneServices, type WindowRow } from './window.ts';

/** Time for the audit files to reach the disk, even an emulator's, before the provider's copies are deleted. */
const cleanAfterSeconds = 10;
/** A batch that exists at all has ended within a day. */
const searchSeconds = 25 * 3600;
const attemptsAtOnce = 2000;

const missingLine: Failure = {
  fault: 'transient',
  code: 'result_missing',
  message: "The provider's results hold no readable line for this request.",
  unclear: true,
};

interface Line {
  job_id: string;
  number: number;
  owner_id: string;
  status: string;
  error_code: string | null;
}

/** What was found in a batch's results. */
export interface ResultsRead {
  /** Lines that are answers, or may have been. */
  answers: number;
  /** Lines that could not be read, and do not say whose they are. */
  nameless: number;
  /** A line's failure that was the account's fault or a quota's, and so holds the work. */
  refusal?: Failure;
}

interface Closing {
  status: 'completed' | 'failed' | 'cancelled' | 'expired';
  failure?: Failure;
  /** What becomes of the attempts that no result has settled, given all the lines in the order they were sent. */
  fateOf: (lines: Line[]) => (index: number) => Fate;
  also?: (tx: Sql) => Promise<Changes<WindowRow>>;
}

/** Where we stopped the window ourselves, its unfinished jobs are not to blame. */
export function unfinishedThen(window: Lease['window']): Result['then'] {
  if (!isStopping(window, window.now)) return undefined;
  return window.stop_reason === 'admin' ? 'cancel' : 'requeue';
}

/** The window was stopped, or emptied, before anything was bought. */
export function closeUnsent(services: SettleServices, lease: Lease): Promise<number> {
  const fate: Fate = { outcome: { status: 'unrun' }, then: unfinishedThen(lease.window) ?? 'requeue' };
  return close(services, lease, {
    status: isStopping(lease.window, lease.window.now) ? 'cancelled' : 'failed',
    fateOf: () => () => fate,
  });
}

const ownersOf = (lines: Line[]): string[] => lines.map(({ owner_id }) => owner_id);

/** Whether the windows of all of these owners have been failing, with no answer to anybody in between. */
async function areDown(db: Sql, window: WindowRow): Promise<boolean> {
  const holds = await readStanding(db, { ...window, lane: 'batch', tier: '' });
  return window.owners.every((ownerId) => (holds.get(ownerId)?.strikes ?? 0) >= strikesOfDoubt);
}

/** The provider refused the window whole, and billed nothing. */
export async function closeRejected(services: BatchLaneServices, lease: Lease, given: Rejection): Promise<number> {
  const rejection = blameRejection(services.providers.get(lease.window.provider), lease.window, given);
  const down = await areDown(services.db, lease.window);
  const fateOf = (lines: Line[]) => splitRejected(lease.window, rejection, ownersOf(lines), down);
  return close(services, lease, { status: 'failed', failure: rejection.failure, fateOf });
}

/** The create was never answered, and no batch is proven to be its own. `mayExist`: one could not be ruled out. */
export async function closeUnconfirmed(services: SettleServices, lease: Lease, mayExist: boolean): Promise<number> {
  const { window } = lease;
  const message = `The provider neither confirmed nor listed the batch. ${window.error_message ?? ''}`.trim();
  const failure: Failure = { fault: 'transient', code: 'create_unconfirmed', message };
  const then = unfinishedThen(window);
  // A create may also break each time on one line. So jobs go again as a cohort, which is split if that happens twice.
  const isRepeat = window.cohort !== null && !mayExist && !then;
  const rejection = { failure: { ...failure, outage: true, doubted: true }, lines: new Map<number, Failure>() };
  const down = isRepeat && (await areDown(services.db, window));
  const fate: Fate = {
    outcome: mayExist ? { status: 'failed', failure: missingLine } : { status: 'unrun' },
    then: then ?? (mayExist ? undefined : 'requeue'),
    cohort: window.id,
  };
  return close(services, lease, {
    status: 'failed',
    failure,
    fateOf: (lines) => (isRepeat ? splitRejected(window, rejection, ownersOf(lines), down) : () => fate),
    async also(tx) {
      const strike = { ...window, lane: 'batch', tier: '', startedAt: window.created_at } as const;
      for (const ownerId of isRepeat ? [] : window.owners)
        await placeHold(tx, services.settings, { ...strike, ownerId }, failure);
      return { search_until: addSeconds(window.now, searchSeconds), polls: 0 };
    },
  });
}

/** The create of a response was never answered. It may run and be billed, and nothing will tell. */
export function closeLost(services: SettleServices, lease: Lease): Promise<number> {
  const message = `The provider did not confirm the response. ${lease.window.error_message ?? ''}`.trim();
  const failure: Failure = { fault: 'transient', code: 'create_unconfirmed', message, unclear: true };
  const fate: Fate = { outcome: { status: 'failed', failure }, then: unfinishedThen(lease.window) };
  return close(services, lease, { status: 'failed', failure, fateOf: () => () => fate });
}

/** An admin has given a held window up. What it had sent may have been billed. */
export function closeAbandoned(services: SettleServices, lease: Lease): Promise<number> {
  const message = 'An admin gave this window up and sent its jobs again.';
  const failure: Failure = { fault: 'transient', code: 'resubmitted', message, unclear: true };
  const outcome: Fate['outcome'] = lease.window.status === 'open' ? { status: 'unrun' } : { status: 'failed', failure };
  return close(services, lease, {
    status: 'failed',
    failure,
    fateOf: () => () => ({ outcome, then: 'requeue' }),
    async also(tx) {
      const { window } = lease;
      await liftHolds(tx, { ...window, lane: 'batch' });
      if (window.status === 'submitting' && !window.discount)
        return { search_until: addSeconds(window.now, searchSeconds), polls: 0 };
      // Results that were never collected are not ours to delete.
      return window.provider_batch_id ? { cleaned_at: now } : {};
    },
  });
}

/** The batch has ended, and its results have been read. */
export async function closeEnded(
  services: BatchLaneServices,
  lease: Lease,
  batch: ProviderBatch,
  found: ResultsRead,
): Promise<number> {
  const provider = services.providers.get(lease.window.provider);
  const rejection = batch.rejection && blameRejection(provider, lease.window, batch.rejection);
  const down = rejection !== null && (await areDown(services.db, lease.window));
  const then = unfinishedThen(lease.window);
  const fateOf = (lines: Line[]): ((index: number) => Fate) => {
    const accounted = lines.filter((line) => line.status === 'succeeded' || line.error_code === unreadableReply.code);
    // A batch that ended early need not list what it never ran, but only its own count shows that nothing else is missing.
    const restUnrun = batch.ended !== 'completed' && found.nameless === 0 && accounted.length >= (batch.succeeded ?? 0);
    if (!restUnrun) return () => ({ outcome: { status: 'failed', failure: missingLine }, then });
    return rejection
      ? splitRejected(lease.window, rejection, ownersOf(lines), down)
      : () => ({ outcome: { status: 'unrun' }, then });
  };
  return close(services, lease, {
    status: batch.ended ?? 'completed',
    failure: rejection?.failure ?? found.refusal,
    fateOf,
  });
}

/** Settles what is left and ends the window, in one transaction. Returns the wait before it is cleaned up. */
async function close(
  services: SettleServices,
  lease: Lease,
  { status, failure, fateOf, also }: Closing,
): Promise<number> {
  // Lines that were set apart stay so until they have run.
  const [{ id }, cohort] = [lease.window, lease.window.cohort ?? undefined];
  const cancelled = unfinishedThen(lease.window) === 'cancel';
  const moves = await services.db.transaction(async (tx) => {
    // What is still running gets no answer any more.
    const { settled, ...answered } = only(
      await tx.query<{ settled: number; answered_count: number }>(
        `select count(*) filter (where status <> 'running') as settled,
           count(*) filter (where status = 'succeeded') as answered_count
         from attempts where window_id = $id`,
        { id },
      ),
    );
    const sql = `select * from ${attemptsInSql('$id')} a where sent order by job_id`;
    const lines = settled < lease.window.job_count ? await tx.query<Line>(sql, { id }) : [];
    const fate = fateOf(lines);
    const results = lines.flatMap((line, index): Result[] => {
      if (line.status !== 'running') return [];
      return [
        { jobId: line.job_id, attempt: line.number, cohort, ...fate(index), ...(cancelled ? { then: 'cancel' } : {}) },
      ];
    });
    let moved = 0;
    for (let start = 0; start < results.length; start += attemptsAtOnce) {
      moved += (await settleAttempts(services, tx, results.slice(start, start + attemptsAtOnce), id)).length;
    }
    const reason = failure && reasonOf(failure);
    await forgetWindowJobs(tx, id);
    await lease.update(
      { status, finished_at: now, blocks_creates: false, ...answered, ...noFailure, ...reason, ...(await also?.(tx)) },
      tx,
    );
    return moved;
  });
  log(failure ? 'warn' : 'info', 'window.closed', {
    status,
    code: failure?.code.slice(0, 100),
    jobs_without_result: moves,
  });
  services.trace?.([{ window: id }]);
  // Jobs that were short of time are on the sync lane now.
  if (lease.window.first_deadline) await services.ringSyncLane();
  return cleanAfterSeconds;
}
