import * as z from 'zod';
import type { EndServices } from '../jobs/transitions/end-jobs.ts';
import { only, type Sql } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { label } from '../platform/validate.ts';
import { pageQuery, readPage, type Page } from '../platform/views.ts';

export type WebhookServices = Pick<EndServices, 'db' | 'ringWebhooks'>;

const webhookStatus = z.enum(['pending', 'delivered', 'failed']);

/** The receiver's reply is not kept, since it may quote the answer. */
const delivery = z.object({
  started_at: z.iso.datetime(),
  duration_ms: z.int(),
  status_code: z.int().nullable(),
  error: z.object({ code: z.string(), message: z.string() }).nullable(),
});
export type Delivery = z.output<typeof delivery>;

export const deliveriesKept = 50;

export const webhookView = z
  .object({
    id: z.string().describe('The webhook-id header of each of its deliveries.'),
    object: z.literal('webhook'),
    type: z.string().describe('Such as job.completed or batch.failed.'),
    subject_id: z.string().describe('The job or the batch.'),
    url: z.string(),
    status: webhookStatus,
    deliveries: z.array(delivery).describe(`The last ${deliveriesKept}, oldest first.`),
    next_delivery_at: z.date().nullable(),
    created_at: z.date(),
  })
  .meta({ id: 'Webhook' });
type WebhookView = z.output<typeof webhookView>;

const shown = `id, 'webhook' as object, type, subject_id, url, status, deliveries, due_at as next_delivery_at,
  created_at`;

export const webhooksQuery = z.strictObject({
  ...pageQuery.shape,
  status: webhookStatus.optional(),
  subject_id: label(64).optional().describe('A job or a batch.'),
});

export function listWebhooks(
  db: Sql,
  ownerId: string,
  query: z.output<typeof webhooksQuery>,
): Promise<Page<WebhookView>> {
  const filters = ['owner_id = $ownerId', 'status = $status', 'subject_id = $subject_id'];
  return readPage(db, `select ${shown} from webhooks`, { ...query, ownerId }, filters);
}

export async function readWebhook(db: Sql, ownerId: string, id: string): Promise<WebhookView> {
  const [webhook] = await db.query<WebhookView>(
    `select ${shown} from webhooks where id = $id and owner_id = $ownerId`,
    { id: asId(id), ownerId },
  );
  if (!webhook) throw notFound('webhook', id);
  return webhook;
}

/** The new claim number keeps a delivery that is in flight from deciding what becomes of it. */
const afresh = "status = 'pending', due_at = now(), claim = claim + 1, failures = 0, failing_since = null";

export function redeliverWebhook(services: WebhookServices, ownerId: string, id: string): Promise<WebhookView> {
  return services.db.transaction(async (tx) => {
    await readWebhook(tx, ownerId, id);
    await tx.query(`update webhooks set ${afresh} where id = $id`, { id });
    tx.afterCommit(services.ringWebhooks);
    return readWebhook(tx, ownerId, id);
  });
}

/** For after an outage: all that have failed, or wait for a retry. */
export async function redeliverFailing(
  { db, ringWebhooks }: WebhookServices,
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
