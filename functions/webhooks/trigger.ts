import { createDeliverer, type Deliverer } from '../../shared/webhooks/deliver-webhooks.ts';
import { onDoorbell } from '../invocation.ts';

let deliverer: Deliverer | undefined;

onDoorbell('webhooks', 'webhooks', (services) => (deliverer ??= createDeliverer(services)).drain());
