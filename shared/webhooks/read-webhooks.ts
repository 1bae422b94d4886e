import * as z from 'zod';
import type { Sql } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { pageQuery, readPage, type Page } from '../platform/pages.ts';
import { label } from '../platform/validate.ts';
import { webhookStatus, type WebhookView } from './webhook.ts';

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
