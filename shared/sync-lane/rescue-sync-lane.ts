import type { Services } from '../services.ts';
import { nextDueSeconds } from './claim-due-jobs.ts';
import { expireLeases } from './leases.ts';

/** Takes back the jobs of dead workers, and rings for whatever waits, in case its own message was lost. */
export async function rescueSyncLane(services: Services): Promise<void> {
  await expireLeases(services);
  if ((await nextDueSeconds(services.db)) !== null) await services.ringSyncLane();
}
