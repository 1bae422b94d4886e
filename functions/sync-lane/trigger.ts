import { advanceWaitingJobs } from '../../shared/steps/advance-waiting-jobs.ts';
import { createSyncLane, type SyncLane } from '../../shared/sync-lane/sync-lane.ts';
import { onDoorbell } from '../invocation.ts';

let lane: SyncLane | undefined;

onDoorbell('syncLane', 'sync', advanceWaitingJobs, (services) => (lane ??= createSyncLane(services)).drain());
