import { fileIdOf, type BatchRow } from '../batches/batch.ts';
import { sourceOf } from '../batches/lifecycle/source-of.ts';
import type { ResultServices } from '../batches/source.ts';
import { contentBlob, findFile, isVisible } from '../files/files.ts';
import type { Stores } from '../platform/blobs.ts';
import { resultFiles } from '../providers/contract.ts';
import { underLease, type Renew } from './under-lease.ts';

/** Writes an ended batch's output and error files again, from the jobs that have not been erased. */
export async function redactBatch(services: Stores & ResultServices, id: string, renew: Renew): Promise<void> {
  const { db, blobs } = services;
  const [batch] = await db.query<BatchRow>('select * from batches where id = $id and erased_at is null', { id });
  if (!batch) return;
  for (const file of resultFiles) {
    const fileId = fileIdOf(batch, file);
    if (!fileId) continue;
    const blob = contentBlob(fileId);
    if (await findFile(db, batch.owner_id, fileId)) {
      const bytes = await blobs.write(blob, underLease(sourceOf(batch).outputLines(services, batch, file), renew));
      const sized = await db.query(`update files set bytes = $bytes where id = $fileId and ${isVisible} returning 1`, {
        fileId,
        bytes,
      });
      if (sized.length > 0) continue;
    }
    // The file has expired or been deleted, perhaps while it was being written.
    await blobs.remove(blob);
  }
}
