import { only, type Database } from '../platform/database.ts';
import type { Doorbell } from '../platform/doorbell.ts';
import { readWebhook } from './read-webhooks.ts';
import type { WebhookView } from './webhook.ts';

/** The new claim number keeps a delivery that is in flight from deciding what becomes of it. */
const afresh = "status = 'pending', due_at = now(), claim = claim + 1, failures = 0, failing_since = null";

export function redeliverWebhook(
  services: { db: Database; ringWebhooks: Doorbell },
  ownerId: string,
  id: string,
): Promise<WebhookView> {
  return services.db.transaction(async (tx) => {
    await readWebhook(tx, ownerId, id);
    await tx.query(`update webhooks set ${afresh} where id = $id`, { id });
    tx.afterCommit(services.ringWebhooks);
    return readWebhook(tx, ownerId, id);
  });
}

/** For after an outage: all that have failed, or wait for a retry. */
export async function redeliverFailing(
  { db, ringWebhooks }: { db: Database; ringWebhooks: Doorbell },
  ownerId: string,
): Promise<{ webhooks: number }> {
  const counted = only(
    await db.query<{ webhooks: number }>(
      `with again as (
         update webhooks set ${afresh} where owner_id = $ownerId and status <> 'delivered' and failures > 0 returning 1
       )
       select count(*) as webhooks from again`,
      { ownerId },
    ),
  );
  await ringWebhooks();
  return counted;
}
