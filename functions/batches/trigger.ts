import { app } from '@azure/functions';
import { runBatches } from '../../shared/batches/lifecycle/run-batches.ts';
import { queueNames } from '../../shared/platform/storage.ts';
import { inBackground } from '../invocation.ts';

// The message is a doorbell: whatever it says, the work is in the database.
app.storageQueue('batches', {
  queueName: queueNames.batches,
  connection: 'AzureWebJobsStorage',
  handler: (_, context) => inBackground(context, runBatches),
});
