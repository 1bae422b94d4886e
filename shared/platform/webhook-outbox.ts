// Whatever ends a job or a batch leaves its webhook here, as a row. Delivering it is another folder's work.
import * as z from 'zod';
import type { Doorbells } from './doorbell.ts';
import { newId } from './ids.ts';
import { checkUrl } from './outbound-rules.ts';
import type { Settings } from './settings.ts';
import { relation } from './sql-values.ts';
import type { Sql } from './statements.ts';

export const webhookTarget = z.strictObject({
  url: z.string().max(2000).meta({ format: 'uri', description: 'Is sent a signed POST when this ends.' }),
});

/** The URL to store, or a refusal. */
export function checkWebhook(settings: Settings, { url }: z.output<typeof webhookTarget>): string {
  checkUrl(settings.outboundAllow, url, 'webhook.url');
  return new URL(url).href;
}

/** URLs that go on to differ, as by an order number, are most likely served by the same program. */
export function receiverOf(url: string): string {
  const { origin, pathname } = new URL(url);
  return (origin + pathname.split('/', 2).join('/')).slice(0, 400);
}

export interface WebhookEvent {
  ownerId: string;
  url: string;
  /** Such as `job.completed` or `batch.failed`. */
  type: string;
  /** The job or the batch. */
  subjectId: string;
}

/** `tx` is the transaction that ends the subjects, so that there is a webhook if and only if they have ended. */
export async function enqueueWebhooks(
  doorbells: Pick<Doorbells, 'ringWebhooks'>,
  tx: Sql,
  events: WebhookEvent[],
): Promise<void> {
  if (events.length === 0) return;
  const given = relation(events, {
    id: ['text', () => newId('wh_')],
    owner_id: ['text', (event) => event.ownerId],
    type: ['text', (event) => event.type],
    subject_id: ['text', (event) => event.subjectId],
    url: ['text', (event) => event.url],
    receiver: ['text', (event) => receiverOf(event.url)],
  });
  await tx.query(`insert into webhooks (${given.names}) select * from $given g`, { given });
  tx.afterCommit(doorbells.ringWebhooks);
}

/** Deletes the webhooks of these jobs or batches, sent or not, with their logs. */
export async function eraseWebhooks(tx: Sql, subjectIds: string[]): Promise<void> {
  await tx.query('delete from webhooks where subject_id = any($subjectIds)', { subjectIds });
}
