import type { BatchRow } from '../batches/batch.ts';
import type { Output } from '../batches/source.ts';
import { sourceOf } from '../batches/lifecycle/source-of.ts';
import { contentBlob, findFile, isVisible } from '../files/files.ts';
import type { Services } from '../services.ts';
import { underLease, type Renew } from './under-lease.ts';

/** Writes an ended batch's output and error files again, from the jobs that have not been erased. */
export async function redactBatch(services: Services, id: string, renew: Renew): Promise<void> {
  const { db, blobs } = services;
  const [batch] = await db.query<BatchRow>('select * from batches where id = $1 and erased_at is null', [id]);
  if (!batch) return;
  const counts = { completed: batch.completed ?? 0, failed: batch.failed ?? 0 };
  const { output, errors } = sourceOf(batch).outputs(services, batch, counts);
  const files: [string | null, Output | undefined][] = [
    [batch.output_file_id, output],
    [batch.error_file_id, errors],
  ];
  for (const [fileId, made] of files) {
    if (!fileId) continue;
    const blob = contentBlob(fileId);
    if (await findFile(db, batch.owner_id, fileId)) {
      const bytes = await blobs.write(blob, underLease(made?.content ?? [], renew));
      const sized = await db.query(`update files set bytes = $2 where id = $1 and ${isVisible} returning 1`, [
        fileId,
        bytes,
      ]);
      if (sized.length > 0) continue;
    }
    // The file has expired or been deleted, perhaps while it was being written.
    await blobs.remove(blob);
  }
}
