import { app } from '@azure/functions';
import { queueNames } from '../../shared/platform/storage.ts';
import { advanceWaitingJobs } from '../../shared/steps/advance-waiting-jobs.ts';
import { createSyncLane, type SyncLane } from '../../shared/sync-lane/sync-lane.ts';
import { inBackground } from '../invocation.ts';

let lane: SyncLane | undefined;

// The message is a doorbell: whatever it says, the work is in the database.
app.storageQueue('syncLane', {
  queueName: queueNames.sync,
  connection: 'AzureWebJobsStorage',
  async handler(_, context) {
    await Promise.all([
      inBackground(context, advanceWaitingJobs),
      inBackground(context, (services) => (lane ??= createSyncLane(services)).drain()),
    ]);
  },
});
