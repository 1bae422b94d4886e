import type { CoreServices } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import { relation } from '../platform/sql-values.ts';
import type { ClaimedWebhook } from './claim-webhooks.ts';
import type { Sent } from './send-webhook.ts';
import { deliveriesKept, type Delivery } from './webhooks.ts';

export interface DeliveryOutcome extends Sent {
  webhook: ClaimedWebhook;
}

/** A delivery whose claim was overtaken, by a redelivery or after its lease, is logged and decides nothing. */
export async function recordDeliveries({ db, settings }: CoreServices, outcomes: DeliveryOutcome[]): Promise<void> {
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

const retryForSeconds = 3 * 24 * 3600;
const longestWaitSeconds = 4 * 3600;

/** What no later delivery would change: the receiver's "410 Gone", and an owner who may be told nothing more. */
function isFinal({ status_code, error }: Delivery): boolean {
  return status_code === 410 || error?.code === 'user_disabled';
}

type NextDelivery = { status: 'delivered' | 'failed' } | { status: 'pending'; waitSeconds: number };

/** The wait triples with each failure, plus up to a fifth at random. `Retry-After` can lengthen it. */
export function nextDelivery(
  webhook: { failures: number; failing_seconds: number },
  { delivery, retryAfterSeconds = 0 }: { delivery: Delivery; retryAfterSeconds?: number },
  firstWaitSeconds: number,
  jitter: number = Math.random(),
): NextDelivery {
  if (!delivery.error) return { status: 'delivered' };
  if (isFinal(delivery) || webhook.failing_seconds >= retryForSeconds) return { status: 'failed' };
  const wait = Math.min(Math.max(firstWaitSeconds * 3 ** webhook.failures, retryAfterSeconds), longestWaitSeconds);
  return { status: 'pending', waitSeconds: wait * (1 + jitter / 5) };
}
