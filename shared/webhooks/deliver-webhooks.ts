import type { CoreServices } from '../platform/database.ts';
import { errorFields, log } from '../platform/logging.ts';
import { Sleeper } from '../platform/once.ts';
import type { Outbound } from '../platform/outbound.ts';
import { onBehalfOf } from '../platform/share-database.ts';
import { eraseWebhooks } from '../platform/webhook-outbox.ts';
import { claimWebhooks, listQueues, type ClaimedWebhook } from './claim-webhooks.ts';
import { readPayloads } from './payloads.ts';
import { recordDeliveries, type DeliveryOutcome } from './record-deliveries.ts';
import { sendWebhook, timeoutSeconds } from './send-webhook.ts';
import { shareDeliveries } from './share-deliveries.ts';
import type { WebhookServices } from './webhooks.ts';

export interface Deliverer {
  /** Delivers until nothing is due soon. Where this process is at it already, it only wakes that run. */
  drain(): Promise<void>;
}

/** Then a run hands over to a new invocation, well short of the function timeout. */
const runSeconds = 300;
/** A retry due sooner than this is waited for. A later one is the cycle's to ring for. */
const lingerSeconds = 30;

export function createDeliverer(services: CoreServices & WebhookServices & { outbound: Outbound }): Deliverer {
  const { db, settings, outbound } = services;
  const inFlight = new Set<ClaimedWebhook>();
  const outcomes: DeliveryOutcome[] = [];
  let running = false;
  const sleeper = new Sleeper();

  async function deliver(webhook: ClaimedWebhook, payloads: Promise<Map<string, string>>): Promise<void> {
    inFlight.add(webhook);
    try {
      const body = (await payloads).get(webhook.id);
      if (body === undefined) await eraseWebhooks(db, [webhook.subject_id]);
      else outcomes.push({ webhook, ...(await sendWebhook(outbound, webhook, body)) });
    } catch (error) {
      // It comes due again when its claim runs out.
      log('warn', 'webhook.interrupted', { webhook_id: webhook.id, ...errorFields(error) });
    }
    inFlight.delete(webhook);
    sleeper.wake();
  }

  /** Starts what has room, and returns the seconds until more comes due. Nothing here waits for a receiver. */
  async function startDue(mine: Set<Promise<void>>): Promise<number> {
    await recordDeliveries(services, outcomes.splice(0));
    const queues = await listQueues(db);
    const due = queues.filter((queue) => queue.due_in_seconds <= 0);
    const shares = shareDeliveries(due, inFlight);
    const claimed = await claimWebhooks(db, shares, timeoutSeconds + settings.leaseSeconds);
    for (const [ownerId, webhooks] of Map.groupBy(claimed, (webhook) => webhook.owner_id)) {
      const payloads = readPayloads(onBehalfOf(services, ownerId).db, ownerId, webhooks);
      for (const webhook of webhooks) {
        const delivery = deliver(webhook, payloads).finally(() => mine.delete(delivery));
        mine.add(delivery);
      }
    }
    // A queue that had room may have more that is due, or a retry just behind what was claimed.
    return shares.length > 0 ? 0.02 : (queues[due.length]?.due_in_seconds ?? Infinity);
  }

  /** Returns whether it stopped with work still waiting. */
  async function deliverUntilIdle(mine: Set<Promise<void>>): Promise<boolean> {
    const stopAt = Date.now() + runSeconds * 1000;
    do {
      sleeper.hasNews = false;
      const seconds = await startDue(mine);
      if (!sleeper.hasNews && inFlight.size === 0 && seconds > lingerSeconds) return false;
      await sleeper.sleep(Math.min(seconds, timeoutSeconds));
    } while (Date.now() < stopAt);
    return true;
  }

  return {
    async drain() {
      if (running) return sleeper.wake();
      running = true;
      const mine = new Set<Promise<void>>();
      try {
        if (await deliverUntilIdle(mine).finally(() => (running = false))) await services.ringWebhooks();
      } finally {
        await Promise.all(mine);
        await recordDeliveries(services, outcomes.splice(0));
      }
    },
  };
}
