import { app } from '@azure/functions';
import { queueNames } from '../../shared/platform/storage.ts';
import { createDeliverer, type Deliverer } from '../../shared/webhooks/deliver-webhooks.ts';
import { inBackground } from '../invocation.ts';

let deliverer: Deliverer | undefined;

app.storageQueue('webhooks', {
  queueName: queueNames.webhooks,
  connection: 'AzureWebJobsStorage',
  handler: (_, context) => inBackground(context, (services) => (deliverer ??= createDeliverer(services)).drain()),
});
