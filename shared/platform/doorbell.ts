import { errorFields, log } from './logging.ts';
import { coalesced, once } from './once.ts';
import { isMissing, type QueueName, type Storage } from './storage.ts';

export type Doorbell = () => Promise<void>;

export interface Doorbells {
  ringSyncLane: Doorbell;
  ringWebhooks: Doorbell;
  ringBatches: Doorbell;
}

/**
 * Tells a queue's trigger that there is work. The message names no job, so rings that come together are sent as one, and
 * a ring that fails is only logged: a timer rings again for whatever is waiting.
 */
export function createDoorbell(storage: Storage, name: QueueName): Doorbell {
  const connect = once(() => storage.queue(name));
  return coalesced(async () => {
    try {
      const queue = await connect();
      const options = { abortSignal: AbortSignal.timeout(3000) };
      const send = () => queue.sendMessage(JSON.stringify({ ring: name }), options);
      await send().catch(async (error: unknown) => {
        if (!isMissing(error)) throw error;
        await queue.createIfNotExists(options);
        await send();
      });
    } catch (error) {
      log('warn', 'doorbell.failed', errorFields(error));
    }
  });
}
