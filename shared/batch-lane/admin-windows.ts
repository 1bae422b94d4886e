import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { flushJobs } from '../jobs/adjust-jobs.ts';
import { cancelJobs } from '../jobs/transitions/cancel-jobs.ts';
import type { EndServices } from '../jobs/transitions/end-jobs.ts';
import type { CoreServices } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import type { LaneServices } from '../providers/registry.ts';
import { liftHolds } from '../settlement/holds.ts';
import type { SettleServices } from '../settlement/settle-attempts.ts';
import { closeAbandoned } from './close-window.ts';
import { openWindows } from './open-windows.ts';
import { readWindow, showWindows, windowView } from './show-window.ts';
import { takeLease, type Lease } from './window-lease.ts';
import { isHeld, type WindowRow } from './window.ts';

/** Stops the batch. Lines that it has finished still complete their jobs, and the other jobs are cancelled. */
export async function cancelWindow(services: EndServices, id: string): Promise<void> {
  const { db } = services;
  const before = await readWindow(db, id);
  const [window] = await db.query<WindowRow>(
    `update windows set stop_at = least(stop_at, date_trunc('milliseconds', now())), stop_reason = 'admin', next_step_at = now()
     where id = $id and finished_at is null returning *`,
    { id },
  );
  if (!window && before.status !== 'cancelled') {
    throw new Refusal(409, 'window_ended', 'The window has already ended, and cannot be cancelled.');
  }
  // With no batch that we can stop and read, there is nothing for the jobs to wait for.
  if (window && (!window.provider_batch_id || isHeld(window))) await cancelJobs(services, { windowId: id });
}

/**
 * Sends a held window's jobs again without waiting out the pause. A window that has not ended is given up for that,
 * and if its batch is running somewhere, its jobs are paid for twice.
 */
export async function resubmitWindow(services: SettleServices, id: string): Promise<void> {
  const window = await readWindow(services.db, id);
  const notHeld = new Refusal(409, 'window_not_held', 'Only a held window can be resubmitted.');
  if (!window.held) throw notHeld;
  if (window.finished_at) return liftHolds(services.db, { ...window, lane: 'batch' });

  const lease = await waitForLease(services, id);
  let wait = 0;
  try {
    if (!isHeld(lease.window)) throw notHeld;
    wait = await closeAbandoned(services, lease);
  } finally {
    await lease.release(wait);
  }
}

async function waitForLease(services: CoreServices, id: string): Promise<Lease> {
  for (let tries = 0; tries < 50; tries++) {
    const lease = await takeLease(services, id, true);
    if (lease) return lease;
    await sleep(100);
  }
  throw new Refusal(409, 'window_busy', 'The window is being worked on. Try again in a moment.');
}

export const flushView = z.object({
  jobs: z.int().describe('How many were waiting. Those that a quota or a hold keeps back go as soon as there is room.'),
  windows: z.array(windowView),
});

/** Opens windows now for every job that is waiting for one to fill. */
export async function flushWindows(services: LaneServices): Promise<z.output<typeof flushView>> {
  const jobs = await flushJobs(services.db);
  return { jobs, windows: await showWindows(services.db, 'id = any($ids)', { ids: await openWindows(services) }) };
}
