import * as z from 'zod';
import { readBatch } from '../batches/lifecycle/read-batches.ts';
import { readJobs } from '../jobs/views/read-jobs.ts';
import type { Database } from '../platform/database.ts';
import { orRefusal, Refusal } from '../platform/errors.ts';
import { stringify } from '../platform/json-text.ts';
import type { ClaimedWebhook } from './claim-webhooks.ts';

/** Under the 100 kB that Express reads unless told otherwise. */
export const maxPayloadBytes = 100_000;

/** What a payload that is too large does without, in this order, until it fits. */
const bulkyFields = ['response', 'input', 'output', 'attempts', 'errors'];

export function payloadView(kind: 'job' | 'batch', subject: z.ZodType): z.ZodType {
  return z.object({
    type: z.enum(['completed', 'failed', 'cancelled', 'expired'].map((status) => `${kind}.${status}`)),
    timestamp: z.date().describe(`When the ${kind} ended.`),
    data: subject,
    omitted: z.array(z.enum(bulkyFields)).optional().describe('Fields of data that are empty for want of room.'),
  });
}

type Announced = Pick<ClaimedWebhook, 'id' | 'type' | 'subject_id' | 'created_at'>;

/** The body of each of one owner's webhooks, by its id. One whose subject has been deleted has none. */
export async function readPayloads(db: Database, ownerId: string, webhooks: Announced[]): Promise<Map<string, string>> {
  const bySubject = Map.groupBy(webhooks, (webhook) => webhook.subject_id);
  const payloads = new Map<string, string>();
  for await (const subject of readSubjects(db, ownerId, webhooks)) {
    for (const webhook of bySubject.get(subject.id) ?? []) payloads.set(webhook.id, payloadOf(webhook, subject));
  }
  return payloads;
}

async function* readSubjects(db: Database, ownerId: string, webhooks: Announced[]): AsyncIterable<{ id: string }> {
  const idsOf = (kind: string) => webhooks.filter(({ type }) => type.startsWith(kind)).map((each) => each.subject_id);
  // An answer can be tens of megabytes, so the large ones are in memory one at a time.
  const large = await db.query<{ job_id: string }>(
    'select job_id from job_responses where job_id = any($jobIds) and octet_length(body) > $maxPayloadBytes',
    { jobIds: idsOf('job.'), maxPayloadBytes },
  );
  const alone = large.map((row) => row.job_id);
  const together = idsOf('job.').filter((id) => !alone.includes(id));
  for (const ids of [together, ...alone.map((id) => [id])]) yield* await readJobs(db, ownerId, ids);
  for (const id of idsOf('batch.')) {
    const batch = await orRefusal(() => readBatch(db, ownerId, id));
    if (!(batch instanceof Refusal)) yield batch;
  }
}

export function payloadOf({ type, created_at }: Pick<Announced, 'type' | 'created_at'>, subject: object): string {
  const data: Record<string, unknown> = { ...subject };
  const omitted: string[] = [];
  const write = () => stringify({ type, timestamp: created_at, data, omitted: omitted.length ? omitted : undefined });
  let text = write();
  for (const field of bulkyFields.filter((name) => data[name] != null)) {
    if (Buffer.byteLength(text) <= maxPayloadBytes) break;
    data[field] = Array.isArray(data[field]) ? [] : null;
    omitted.push(field);
    text = write();
  }
  return text;
}
