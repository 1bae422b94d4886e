import type { Database } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { relation } from '../platform/sql-values.ts';
import type { ClaimedWebhook } from './claim-webhooks.ts';
import { nextDelivery } from './next-delivery.ts';
import type { Sent } from './send-webhook.ts';
import { deliveriesKept } from './webhook.ts';

export interface DeliveryOutcome extends Sent {
  webhook: ClaimedWebhook;
}

/** A delivery whose claim was overtaken, by a redelivery or after its lease, is logged and decides nothing. */
export async function recordDeliveries(
  { db, settings }: { db: Database; settings: Settings },
  outcomes: DeliveryOutcome[],
): Promise<void> {
  // An update changes a row once, so a webhook that was delivered twice takes two.
  const byWebhook = [...Map.groupBy(outcomes, ({ webhook }) => webhook.id).values()];
  for (let round = 0; byWebhook.some((same) => same[round]); round++) {
    const decided = byWebhook
      .flatMap((same) => same[round] ?? [])
      .map((outcome) => ({ ...outcome, next: nextDelivery(outcome.webhook, outcome, settings.retryMinSeconds) }));
    const given = relation(decided, {
      id: ['text', ({ webhook }) => webhook.id],
      claim: ['integer', ({ webhook }) => webhook.claim],
      delivery: ['jsonb', ({ delivery }) => JSON.stringify(delivery)],
      status: ['text', ({ next }) => next.status],
      wait: ['float8', ({ next }) => (next.status === 'pending' ? next.waitSeconds : null)],
    });
    const failed = "w.claim = g.claim and g.status <> 'delivered'";
    await db.query(
      `update webhooks w set
         deliveries = case when jsonb_array_length(deliveries) < ${deliveriesKept} then deliveries else deliveries - 0 end
           || g.delivery,
         status = case when w.claim = g.claim then g.status else w.status end,
         due_at = case when w.claim = g.claim then now() + make_interval(secs => g.wait) else due_at end,
         failures = failures + (${failed})::integer,
         failing_since = coalesce(failing_since, case when ${failed} then now() end)
       from $given g where w.id = g.id`,
      { given },
    );
    for (const { webhook, delivery } of decided.filter(({ next }) => next.status === 'failed')) {
      log('warn', 'webhook.failed', { webhook_id: webhook.id, owner_id: webhook.owner_id, code: delivery.error?.code });
    }
  }
}
