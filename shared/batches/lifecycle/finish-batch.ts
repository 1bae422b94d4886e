import { contentBlob, deleteFile, findFile } from '../../files/files.ts';
import { announceFile, publishFile, type FileFacts } from '../../files/store-file.ts';
import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { countJobs, type JobCounts } from '../../ledger/batch-progress.ts';
import { releaseReservation } from '../../ledger/budgets.ts';
import type { Blobs, Stores } from '../../platform/blobs.ts';
import type { Database } from '../../platform/database.ts';
import type { Doorbell } from '../../platform/doorbell.ts';
import { newId } from '../../platform/ids.ts';
import { log } from '../../platform/logging.ts';
import { now } from '../../platform/sql-values.ts';
import { enqueueWebhooks } from '../../platform/webhook-outbox.ts';
import type { ResultFile } from '../../providers/contract.ts';
import { fileIdOf, type BatchRow, type Counts, type EndStatus, type InputFault } from '../batch.ts';
import type { ResultServices } from '../source.ts';
import type { BatchLease } from './batch-lease.ts';
import { sourceOf } from './source-of.ts';

type Written = FileFacts & { id: string };

interface BatchEnding {
  status: EndStatus;
  counts: Counts;
  faults: InputFault[] | null;
  files: { output?: Written; errors?: Written };
}

export const nothingRan = { counts: { completed: 0, failed: 0 }, faults: null, files: {} };

/** Writes the output and error files of a batch whose jobs have all ended, and ends it. */
export async function finishBatch(services: IntakeServices, lease: BatchLease): Promise<void> {
  if (!lease.batch.in_progress_at) return endBatch(services, lease, { ...nothingRan, status: 'cancelled' });
  if (!lease.batch.finalizing_at) {
    const status = lease.batch.status === 'cancelling' ? 'cancelling' : 'finalizing';
    await lease.update({ status, finalizing_at: now, output_file_id: newId('file-'), error_file_id: newId('file-') });
  }
  const { batch } = lease;

  const jobs = await countJobs(services.db, batch.id);
  const counts = await sourceOf(batch).count(services.db, batch, jobs, true);
  const files = {
    output: counts.completed > 0 ? await writeFile(services, batch, 'output') : undefined,
    errors: counts.failed > 0 ? await writeFile(services, batch, 'errors') : undefined,
  };
  await endBatch(services, lease, { status: statusOf(batch, jobs), counts, faults: batch.errors, files });
}

function statusOf(batch: BatchRow, jobs: JobCounts): EndStatus {
  if (batch.status === 'cancelling') return 'cancelled';
  if (batch.errors) return 'failed';
  return jobs.expired > 0 ? 'expired' : 'completed';
}

async function writeFile(
  services: Stores & ResultServices,
  batch: BatchRow,
  file: ResultFile,
): Promise<Written | undefined> {
  const id = fileIdOf(batch, file);
  if (!id) return undefined;
  await announceFile(services.db, batch.owner_id, id);
  const bytes = await services.blobs.write(contentBlob(id), sourceOf(batch).outputLines(services, batch, file));
  if (bytes === 0) return undefined;
  const filename = `${batch.id}_${file === 'output' ? 'output' : 'error'}.jsonl`;
  return { id, bytes, filename, purpose: 'batch_output', expiresSeconds: batch.output_expires_seconds };
}

/** The one place where batches end. The status, the files, the money and the webhook change together. */
export async function endBatch(
  services: { db: Database; blobs: Blobs; ringWebhooks: Doorbell },
  lease: BatchLease,
  ending: BatchEnding,
): Promise<void> {
  const { status, counts, faults, files } = ending;
  const { id, owner_id: ownerId, webhook_url: url, input_file_id: inputId } = lease.batch;
  await lease.transaction(async (tx) => {
    const fileIds = { output_file_id: files.output?.id, error_file_id: files.errors?.id };
    await lease.update({ status, finished_at: now, ...counts, errors: faults, ...fileIds }, tx);
    for (const file of [files.output, files.errors]) if (file) await publishFile(tx, file.id, file);
    await releaseReservation(tx, id);
    if (url) await enqueueWebhooks(services, tx, [{ ownerId, url, type: `batch.${status}`, subjectId: id }]);
  });
  log('info', 'batch.ended', { status, ...counts });
  // Its owner deleted the input while the batch still needed it.
  if (!(await findFile(services.db, ownerId, inputId))) await deleteFile(services, inputId);
}
