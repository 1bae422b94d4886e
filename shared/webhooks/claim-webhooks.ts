import type { Sql } from '../platform/database.ts';
import { relation } from '../platform/sql-values.ts';
import type { Queue } from './share-deliveries.ts';
import type { WebhookServices } from './webhooks.ts';

export interface ClaimedWebhook extends Queue {
  id: string;
  type: string;
  subject_id: string;
  url: string;
  claim: number;
  failures: number;
  failing_seconds: number;
  created_at: Date;
  owner_disabled: boolean;
  secrets: string[];
}

/** Every queue that holds a webhook, the longest due first. It costs one index probe a queue, however long each is. */
export function listQueues(db: Sql): Promise<(Queue & { due_in_seconds: number })[]> {
  const first = (where: string) => `
    select owner_id, receiver, due_at from webhooks where status = 'pending' and ${where}
    order by owner_id, receiver, due_at limit 1`;
  return db.query(
    `with recursive heads as (
       (${first('true')})
       union all select next.* from heads h, lateral (${first('(owner_id, receiver) > (h.owner_id, h.receiver)')}) next
     )
     select owner_id, receiver, extract(epoch from due_at - now())::float8 as due_in_seconds from heads order by due_at`,
  );
}

export async function claimWebhooks(
  db: Sql,
  shares: (Queue & { slots: number })[],
  leaseSeconds: number,
): Promise<ClaimedWebhook[]> {
  if (shares.length === 0) return [];
  const given = relation(shares, {
    owner_id: ['text', (share) => share.owner_id],
    receiver: ['text', (share) => share.receiver],
    slots: ['integer', (share) => share.slots],
  });
  return db.query<ClaimedWebhook>(
    `with claimed as (
       update webhooks set claim = claim + 1, due_at = now() + make_interval(secs => $leaseSeconds)
       where id = any(array(
         select due.id from $given g, lateral (
           select id from webhooks w
           where status = 'pending' and w.owner_id = g.owner_id and w.receiver = g.receiver and due_at <= now()
           order by due_at limit g.slots for update skip locked
         ) due
       ))
       returning id, owner_id, receiver, type, subject_id, url, claim, failures, created_at,
         coalesce(extract(epoch from now() - failing_since), 0)::float8 as failing_seconds
     )
     select c.*, u.disabled as owner_disabled,
       array_remove(array[webhook_secret, case when old_webhook_secret_until > now() then old_webhook_secret end], null)
         as secrets
     from claimed c join users u on u.id = c.owner_id`,
    { given, leaseSeconds },
  );
}

/** Rings for retries that have come due, for a dead worker's webhooks, and in case a message was lost. */
export async function rescueWebhooks({ db, ringWebhooks }: WebhookServices): Promise<void> {
  const due = await db.query(
    "select from webhooks where status = 'pending' and due_at <= now() order by due_at limit 1",
  );
  if (due.length > 0) await ringWebhooks();
}
