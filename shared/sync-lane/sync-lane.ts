import { setTimeout as sleep } from 'node:timers/promises';
import type { SendServices } from '../intake/prepare/services.ts';
import { withPreparedStatements } from '../platform/database.ts';
import { errorFields, log } from '../platform/logging.ts';
import { coalesced, Sleeper } from '../platform/once.ts';
import type { Result } from '../settlement/next-move.ts';
import type { SettleServices } from '../settlement/settle-attempts.ts';
import { claimDueJobs, nextDueSeconds } from './claim-due-jobs.ts';
import { createLeaseKeeper, expireLeases } from './leases.ts';
import { createLimiter, type InLine } from './limit-concurrency.ts';
import { ownersMost } from './share-slots.ts';

export type SyncLaneServices = SendServices & SettleServices;

export interface SyncLane {
  /** Runs due jobs until there are none. Where this process is at it already, it only wakes that run. */
  drain(): Promise<void>;
}

/** Calls in flight in one process. */
export const slotsPerProcess = 256;
/** Their requests, with the files put in. Each is in memory several times over while it is built and sent. */
const bytesPerProcess = 64e6;
/** The longest that a claimed job waits behind direct calls before it goes back to the queue. */
const waitForSlotSeconds = 300;
/** A retry due sooner than this is waited for. A later one is the cycle's to ring for. */
const lingerSeconds = 30;
/** How often to look again for a slot that another instance may have freed. */
const lookAgainSeconds = 0.5;

export function createSyncLane(services: SyncLaneServices, claimForSeconds = 300): SyncLane {
  const prepared = withPreparedStatements(services);
  const keeper = createLeaseKeeper(prepared);
  const runWithinLimit = createLimiter(services, waitForSlotSeconds);
  const running = new Set<InLine>();
  const isNearlyFull = () =>
    running.size >= ownersMost(slotsPerProcess) ||
    [...running].reduce((sum, { bytes }) => sum + bytes, 0) >= bytesPerProcess / 2;
  const answered = new Set<string>();
  let claiming = false;
  const sleeper = new Sleeper();

  async function attempt(job: InLine): Promise<Result> {
    const result = await runWithinLimit(job);
    // After a failure, the next call waits for the hold that its settlement may place.
    if (result?.outcome.status === 'succeeded') {
      answered.add(job.id);
      sleeper.wake();
    }
    return result ?? { jobId: job.id, attempt: job.attempt, outcome: { status: 'unrun' }, then: 'requeue' };
  }

  /** Returns whether it stopped with work still waiting. */
  async function claimUntilIdle(mine: Set<Promise<void>>): Promise<boolean> {
    for (const stopAt = Date.now() + claimForSeconds * 1000; Date.now() < stopAt;) {
      sleeper.hasNews = false;
      const claims =
        running.size < slotsPerProcess
          ? await claimDueJobs(prepared, slotsPerProcess, bytesPerProcess, [...running], [...answered])
          : [];
      for (const job of claims) {
        running.add(job);
        const run = keeper
          .run(job, () => attempt(job))
          .finally(() => {
            running.delete(job);
            answered.delete(job.id);
            mine.delete(run);
            sleeper.wake();
          });
        mine.add(run);
      }
      // This process has just filled up, and another instance may have room.
      if (claims.length > 0 && isNearlyFull()) void services.ringSyncLane();

      const due = running.size > 0 ? 0 : await nextDueSeconds(services.db);
      if (!sleeper.hasNews && (due === null || due > lingerSeconds)) return false;
      await sleeper.sleep(due || lookAgainSeconds);
    }
    return true;
  }

  /** The ring may have been meant for an instance with room. */
  const passRingOn = coalesced(async () => {
    await sleep(lookAgainSeconds * 1000);
    if (isNearlyFull() && (await nextDueSeconds(services.db)) === 0) await services.ringSyncLane();
  });

  return {
    async drain() {
      if (claiming) {
        sleeper.wake();
        return isNearlyFull() ? passRingOn() : undefined;
      }
      claiming = true;
      const mine = new Set<Promise<void>>();
      const workLeft = await claimUntilIdle(mine).catch((error: unknown) => {
        // The message is not the work, so failing it would gain nothing: the cycle rings again.
        log('warn', 'sync_lane.interrupted', errorFields(error));
        return false;
      });
      claiming = false;
      if (workLeft) await services.ringSyncLane();
      await Promise.all(mine);
    },
  };
}

/** Takes back the jobs of dead workers, and rings for whatever waits, in case its own message was lost. */
export async function rescueSyncLane(services: SettleServices): Promise<void> {
  await expireLeases(services);
  if ((await nextDueSeconds(services.db)) !== null) await services.ringSyncLane();
}
