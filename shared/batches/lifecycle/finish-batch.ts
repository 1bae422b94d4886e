import { releaseReservation } from '../../ledger/budgets.ts';
import { deleteFile } from '../../files/delete-file.ts';
import { contentBlob, findFile } from '../../files/files.ts';
import { announceFile, publishFile, type FileFacts } from '../../files/store-file.ts';
import { newId } from '../../platform/ids.ts';
import { log } from '../../platform/logging.ts';
import type { Services } from '../../services.ts';
import { enqueueWebhooks } from '../../platform/webhook-outbox.ts';
import type { BatchLease } from './batch-lease.ts';
import type { BatchRow, Counts, EndStatus, Fault } from '../batch.ts';
import { countJobs } from '../../ledger/batch-progress.ts';
import type { JobCounts, Output } from '../source.ts';
import { sourceOf } from './source-of.ts';

type Written = FileFacts & { id: string };

interface Ending {
  status: EndStatus;
  counts: Counts;
  faults: Fault[] | null;
  files: { output?: Written; errors?: Written };
}

/** Writes the output and error files of a batch whose jobs have all ended, and ends it. */
export async function finishBatch(services: Services, lease: BatchLease): Promise<void> {
  if (!lease.batch.in_progress_at) {
    return endBatch(services, lease, {
      status: 'cancelled',
      counts: { completed: 0, failed: 0 },
      faults: null,
      files: {},
    });
  }
  if (!lease.batch.finalizing_at) {
    await lease.update(
      `status = case when status = 'cancelling' then status else 'finalizing' end, finalizing_at = now(),
       output_file_id = $4, error_file_id = $5`,
      [newId('file-'), newId('file-')],
    );
  }
  const { batch } = lease;
  const source = sourceOf(batch);
  const jobs = await countJobs(services.db, batch.id);
  const counts = await source.count(services, batch, jobs, true);
  const { output, errors } = source.outputs(services, batch, counts);
  const files = {
    output: await writeOutput(services, batch, batch.output_file_id, output),
    errors: await writeOutput(services, batch, batch.error_file_id, errors),
  };
  await endBatch(services, lease, { status: statusOf(batch, jobs), counts, faults: batch.errors, files });
}

function statusOf(batch: BatchRow, jobs: JobCounts): EndStatus {
  if (batch.status === 'cancelling') return 'cancelled';
  if (batch.errors) return 'failed';
  return jobs.expired > 0 ? 'expired' : 'completed';
}

async function writeOutput(
  { db, blobs }: Services,
  batch: BatchRow,
  id: string | null,
  output: Output | undefined,
): Promise<Written | undefined> {
  if (!id || !output) return undefined;
  await announceFile(db, batch.owner_id, id);
  const bytes = await blobs.write(contentBlob(id), output.content);
  if (bytes === 0) return undefined;
  return {
    id,
    bytes,
    filename: output.filename,
    purpose: 'batch_output',
    expiresSeconds: batch.output_expires_seconds,
  };
}

/** The one place where batches end. The status, the files, the money and the webhook change together. */
export async function endBatch(services: Services, lease: BatchLease, ending: Ending): Promise<void> {
  const { status, counts, faults, files } = ending;
  const { id, owner_id: ownerId, webhook_url: url, input_file_id: inputId } = lease.batch;
  await lease.transaction(async (tx) => {
    await lease.update(
      `status = $4, finished_at = now(), completed = $5, failed = $6, errors = $7,
       output_file_id = $8, error_file_id = $9`,
      [status, counts.completed, counts.failed, faults && JSON.stringify(faults), files.output?.id, files.errors?.id],
      tx,
    );
    for (const file of [files.output, files.errors]) if (file) await publishFile(tx, file.id, file);
    await releaseReservation(tx, id);
    if (url) await enqueueWebhooks(services, tx, [{ ownerId, url, type: `batch.${status}`, subjectId: id }]);
  });
  log('info', 'batch.ended', { status, ...counts });
  // Its owner deleted the input while the batch still needed it.
  if (!(await findFile(services.db, ownerId, inputId))) await deleteFile(services, inputId);
}
