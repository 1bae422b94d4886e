import { isVisible, readFile } from '../../files/files.ts';
import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { routeFallbacks } from '../../intake/prepare/add-fallbacks.ts';
import { parseDeadline } from '../../intake/prepare/job-request.ts';
import type { PrepareServices } from '../../intake/prepare/services.ts';
import { secondsBetween } from '../../platform/backoff.ts';
import { Refusal } from '../../platform/errors.ts';
import { createOnce, type Idempotency } from '../../platform/idempotency.ts';
import { newId } from '../../platform/ids.ts';
import { log } from '../../platform/logging.ts';
import { callersTraceparent } from '../../platform/tracing.ts';
import { checkWebhook } from '../../platform/webhook-outbox.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import type { BatchRequest } from '../batch-request.ts';
import type { BatchRow, BatchServices } from '../batch.ts';
import { findBatch } from './read-batches.ts';
import { checkNoRetryRuns } from './retries.ts';
import { showBatch, type BatchView } from './show-batch.ts';
import { sourceOf } from './source-of.ts';

/** A caller who can wait this long has asked for OpenAI's terms, and never pays full price. */
const patientSeconds = 24 * 3600;

/** What a caller decides about a batch. */
const orderedColumns = [
  'input_file_id',
  'endpoint',
  'mode',
  'profile',
  'fallback_models',
  'options',
  'completion_window',
  'expires_at',
  'on_deadline',
  'priority',
  'metadata',
  'webhook_url',
  'output_expires_seconds',
  'retry_of',
  'created_at',
] as const;
export type Ordered = Pick<BatchRow, (typeof orderedColumns)[number]>;

export function createBatch(
  services: IntakeServices,
  ownerId: string,
  request: BatchRequest,
  idempotency?: Idempotency,
  headers?: CallerHeaders,
): Promise<BatchView> {
  return insertOnce(services, ownerId, idempotency, () => checkOrder(services, ownerId, request, headers));
}

export async function checkOrder(
  services: PrepareServices,
  ownerId: string,
  request: BatchRequest,
  headers?: CallerHeaders,
): Promise<Ordered> {
  const window = request.completion_window ?? '24h';
  const times = timesOf(window);
  const patient = secondsBetween(times.created_at, times.expires_at) >= patientSeconds;
  const file = await readFile(services.db, ownerId, request.input_file_id, 'input_file_id');
  const order = { ownerId, request, file, headers };
  const { endpoint, mode, profile, options } = await sourceOf(request).plan(services, order);
  routeFallbacks(services.providers, request.fallback_models);
  return {
    input_file_id: file.id,
    endpoint,
    mode,
    profile: profile ?? null,
    fallback_models: request.fallback_models ?? null,
    options: options ?? null,
    completion_window: window,
    ...times,
    on_deadline: request.on_deadline ?? (patient ? 'expire' : 'escalate'),
    priority: request.priority ?? 5,
    metadata: request.metadata ?? null,
    webhook_url: request.webhook ? checkWebhook(services.settings, request.webhook) : null,
    output_expires_seconds: request.output_expires_after?.seconds ?? null,
    retry_of: null,
  };
}

/** A new batch on the same terms, of the lines that the first left without an answer. */
export function retryBatch(
  services: BatchServices,
  ownerId: string,
  id: string,
  idempotency?: Idempotency,
): Promise<BatchView> {
  return insertOnce(services, ownerId, idempotency, async () => {
    const first = await findBatch(services.db, ownerId, id);
    const obstacle = whyNotRetry(first);
    if (obstacle) throw new Refusal(409, 'batch_not_retryable', obstacle);
    return { ...first, ...timesOf(first.completion_window), retry_of: id };
  });
}

function whyNotRetry(batch: BatchRow): string | undefined {
  if (!batch.finished_at) return `The batch is ${batch.status}. Retry it once it has ended.`;
  if (batch.erased_at) return "The batch's lines have been deleted. Create a new batch.";
  if (!batch.in_progress_at) return 'The batch ended before any line ran. Create a new batch.';
  return batch.failed === 0 ? 'Every line of the batch was answered, so there is nothing to retry.' : undefined;
}

function timesOf(window: string): Pick<Ordered, 'created_at' | 'expires_at'> {
  const now = new Date();
  return { created_at: now, expires_at: parseDeadline(window, now, 'completion_window') };
}

export async function insertOnce(
  services: BatchServices,
  ownerId: string,
  idempotency: Idempotency | undefined,
  prepare: () => Promise<Ordered>,
): Promise<BatchView> {
  const { db } = services;
  const findByKey = (key: string) =>
    db.query<BatchRow & Idempotency>('select * from batches where owner_id = $ownerId and idempotency_key = $key', {
      ownerId,
      key,
    });
  const batch = await createOnce<BatchRow>(idempotency, findByKey, async () => {
    const ordered = await prepare();
    const keyed = { idempotency_key: idempotency?.key, fingerprint: idempotency?.fingerprint };
    const own = { id: newId('batch_'), owner_id: ownerId, traceparent: callersTraceparent(), ...keyed };
    const row = JSON.stringify({ ...ordered, ...own });
    const columns = [...Object.keys(own), ...orderedColumns].join(', ');
    const [inserted] = await db.transaction(async (tx) => {
      if (ordered.retry_of) await checkNoRetryRuns(tx, ordered.retry_of, ordered.input_file_id);
      // The lock on the file keeps it from being removed between this look and the commit.
      return tx.query<BatchRow>(
        `insert into batches (${columns})
         select ${columns} from json_populate_record(null::batches, $row)
         where exists (select from files where id = $fileId and ${isVisible} for share)
         on conflict (owner_id, idempotency_key) where idempotency_key is not null do nothing
         returning *`,
        { row, fileId: ordered.input_file_id },
      );
    });
    if (!inserted) {
      const message = `The input file ${ordered.input_file_id} has been deleted. Upload it again, and create a new batch.`;
      throw new Refusal(404, 'file_not_found', message, 'input_file_id');
    }
    log('info', 'batch.accepted', { batch_id: inserted.id });
    await services.ringBatches();
    return inserted;
  });
  return showBatch(services.db, batch);
}
