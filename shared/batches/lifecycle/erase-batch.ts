import { deleteFile } from '../../files/delete-file.ts';
import { eraseDownloadsOf } from '../../files/deliver.ts';
import type { Stores } from '../../platform/blobs.ts';
import { eraseWebhooks } from '../../platform/webhook-outbox.ts';
import type { BatchRow } from '../batch.ts';
import { sourceOf } from './source-of.ts';

/** Deletes all that an ended batch holds of its owner's words, apart from its jobs and its input. Safe to run twice. */
export async function eraseBatch(services: Stores, id: string): Promise<void> {
  const { db } = services;
  const [batch] = await db.query<BatchRow>('select * from batches where id = $id and finished_at is not null', { id });
  if (!batch) return;
  await eraseWebhooks(db, [id]);
  for (const fileId of [batch.output_file_id, batch.error_file_id]) if (fileId) await deleteFile(services, fileId);
  await eraseDownloadsOf(services.blobs, id);
  await sourceOf(batch).erase(db, id);
  await db.query(
    `update batches set erased_at = coalesce(erased_at, now()), metadata = null, errors = null, options = null,
       state = null, webhook_url = null, output_file_id = null, error_file_id = null, idempotency_key = null,
       fingerprint = null
     where id = $id`,
    { id },
  );
}
