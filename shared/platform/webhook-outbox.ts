import type { Sql } from './database.ts';
import { newId } from './ids.ts';
import { relation } from './sql-values.ts';
import type { Services } from '../services.ts';
import { receiverOf } from '../webhooks/webhook-target.ts';

export interface WebhookEvent {
  ownerId: string;
  url: string;
  /** Such as `job.completed` or `batch.failed`. */
  type: string;
  /** The job or the batch. */
  subjectId: string;
}

/** `tx` is the transaction that ends the subjects, so that there is a webhook if and only if they have ended. */
export async function enqueueWebhooks(services: Services, tx: Sql, events: WebhookEvent[]): Promise<void> {
  if (events.length === 0) return;
  const given = relation(events, {
    id: ['text', () => newId('wh_')],
    owner_id: ['text', (event) => event.ownerId],
    type: ['text', (event) => event.type],
    subject_id: ['text', (event) => event.subjectId],
    url: ['text', (event) => event.url],
    receiver: ['text', (event) => receiverOf(event.url)],
  });
  await tx.query(`insert into webhooks (${given.names}) select * from ${given.from} g`, given.values);
  tx.afterCommit(services.ringWebhooks);
}
