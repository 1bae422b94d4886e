import type { Deliverer } from '../../shared/webhooks/deliver-webhooks.ts';
import { onDoorbell } from '../invocation.ts';

let deliverer: Deliverer | undefined;

onDoorbell('webhooks', 'webhooks', async (services) => {
  const { createDeliverer } = await import('../../shared/webhooks/deliver-webhooks.ts');
  return (deliverer ??= createDeliverer(services)).drain();
});
