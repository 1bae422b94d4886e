import { secondsBetween } from '../platform/backoff.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { now } from '../platform/sql-values.ts';
import { ProviderError } from '../providers/contract.ts';
import type { Lease } from './window-lease.ts';
import { isStopping, noFailure, type BatchLaneServices } from './window.ts';

/** Asks after the batch, and cancels it when its stop has come. There is no last poll: a paid batch is seen out. */
export async function pollWindow(
  { providers, settings }: Pick<BatchLaneServices, 'settings' | 'providers'>,
  lease: Lease,
): Promise<number> {
  const api = await providers.get(lease.window.provider).api();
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
  return nextPollWait(settings, lease.window);
}

export function pollWait(settings: Pick<Settings, 'pollMinSeconds' | 'pollMaxSeconds'>, polls: number): number {
  return Math.min(settings.pollMaxSeconds, settings.pollMinSeconds * 1.5 ** Math.min(polls, 50));
}

type Watched = Pick<Lease['window'], 'polls' | 'first_deadline' | 'stop_at' | 'now'>;

/** Polls come closer again as a deadline nears, so that what the batch has finished is in hand by then. */
export function nextPollWait(
  settings: Pick<Settings, 'pollMinSeconds' | 'pollMaxSeconds' | 'deadlineMarginSeconds'>,
  window: Watched,
): number {
  const wait = pollWait(settings, window.polls);
  const left = window.first_deadline ? secondsBetween(window.now, window.first_deadline) : 0;
  if (left <= 0) return wait;
  const closest = Math.min(settings.pollMinSeconds, settings.deadlineMarginSeconds / 20);
  return isStopping(window, window.now) ? closest : Math.min(wait, Math.max(closest, left / 2));
}
