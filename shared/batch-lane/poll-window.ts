import { secondsBetween } from '../platform/backoff.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { now } from '../platform/sql-values.ts';
import { ProviderError } from '../providers/contract.ts';
import { readBatchTimes } from '../routing/read-outlook.ts';
import { percentileOf, type BatchTime } from '../routing/turnaround.ts';
import { apiOf } from './window-api.ts';
import type { Lease } from './window-lease.ts';
import { isStopping, noFailure, type BatchLaneServices } from './window.ts';

/** Asks after the batch, and cancels it when its stop has come. There is no last poll: a paid batch is seen out. */
export async function pollWindow(
  { db, providers, settings }: Pick<BatchLaneServices, 'db' | 'settings' | 'providers'>,
  lease: Lease,
): Promise<number> {
  const api = await apiOf({ db, providers }, lease.window);
  const batchId = lease.window.provider_batch_id ?? '';
  const batch = await api.poll(batchId, lease.within(60));
  await lease.update({
    status: batch.ended ? 'ingesting' : 'submitted',
    provider_status: batch.status,
    polls: lease.window.polls + 1,
    ...noFailure,
  });
  if (batch.ended) return 0;

  const { window } = lease;
  if (isStopping(window, window.now) && !window.stop_sent_at) {
    try {
      await api.cancel(batchId, lease.within(60));
      await lease.update({ stop_sent_at: now, polls: 0 });
      log('info', 'window.stopping', { reason: window.stop_reason });
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      // A batch that is finalising cannot be cancelled. The next poll tells, and asks again if need be.
      log('warn', 'window.not_stopped', { code: error.failure.code.slice(0, 100) });
    }
  }
  return nextPollWait(settings, lease.window, await readBatchTimes(db, window));
}

export function pollWait(settings: Pick<Settings, 'pollMinSeconds' | 'pollMaxSeconds'>, polls: number): number {
  return Math.min(settings.pollMaxSeconds, settings.pollMinSeconds * 1.5 ** Math.min(polls, 50));
}

type Watched = Pick<Lease['window'], 'polls' | 'submitted_at' | 'first_deadline' | 'stop_at' | 'now'>;

/** Sleeps until half of what the quick batches take, then polls closely for as long as most of them end. */
function measuredWait(times: BatchTime[], elapsed: number): number | undefined {
  const [quick, slow] = [percentileOf(times, 0.1), percentileOf(times, 0.9)];
  return quick && slow && elapsed < slow ? Math.max(quick / 2 - elapsed, elapsed / 8) : undefined;
}

/** Polls come closer again as a deadline nears, so that what the batch has finished is in hand by then. */
export function nextPollWait(
  settings: Pick<Settings, 'pollMinSeconds' | 'pollMaxSeconds' | 'deadlineMarginSeconds'>,
  window: Watched,
  times: BatchTime[] = [],
): number {
  const elapsed = secondsBetween(window.submitted_at ?? window.now, window.now);
  const measured = isStopping(window, window.now) ? undefined : measuredWait(times, elapsed);
  const wait =
    measured === undefined
      ? pollWait(settings, window.polls)
      : Math.min(settings.pollMaxSeconds, Math.max(settings.pollMinSeconds, measured));
  const left = window.first_deadline ? secondsBetween(window.now, window.first_deadline) : 0;
  if (left <= 0) return wait;
  const closest = Math.min(settings.pollMinSeconds, settings.deadlineMarginSeconds / 20);
  return isStopping(window, window.now) ? closest : Math.min(wait, Math.max(closest, left / 2));
}
