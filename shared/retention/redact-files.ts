import { auditBlob, auditFiles, parseCustomId } from '../batch-lane/window.ts';
import { fileIdOf, type BatchRow } from '../batches/batch.ts';
import { sourceOf } from '../batches/lifecycle/source-of.ts';
import type { ResultServices } from '../batches/source.ts';
import { contentBlob, findFile, isVisible } from '../files/files.ts';
import type { Chunks, Stores } from '../platform/blobs.ts';
import { compressed } from '../platform/compressed-blobs.ts';
import { tryParse } from '../platform/json-text.ts';
import { readLines } from '../platform/lines.ts';
import { resultFiles } from '../providers/contract.ts';
import { salvageCustomId } from '../providers/failures.ts';
import { textAt } from '../providers/tolerant.ts';

const lineFeed = Buffer.from('\n');

/** Takes the lines of erased jobs out of an ended window's audit files. The others stay as they are, byte for byte. */
export async function redactWindow(stores: Stores, id: string, renew: Renew): Promise<void> {
  const [db, blobs] = [stores.db, compressed(stores.blobs)];
  const live = await db.query<{ id: string }>(
    'select j.id from attempts a join jobs j on j.id = a.job_id where a.window_id = $id and j.erased_at is null',
    { id },
  );
  const kept = new Set(live.map((job) => job.id));
  for (const file of auditFiles) {
    const name = auditBlob(id, file);
    const content = kept.size > 0 && (await blobs.read(name));
    if (content) await blobs.write(name, underLease(linesOf(kept, content), renew));
    else if (kept.size === 0) await blobs.remove(name);
  }
  // A provider that refuses a window may quote the line at fault.
  await db.query('update windows set error_message = null where id = $id and error_message is not null', { id });
}

/** A line too damaged to say whose it is may be an erased job's, and goes too. */
async function* linesOf(jobIds: Set<string>, content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const line of readLines(content)) {
    const text = line.toString();
    const owner = parseCustomId(textAt(tryParse(text), 'custom_id') ?? salvageCustomId(text));
    if (owner && jobIds.has(owner.jobId)) yield Buffer.concat([line, lineFeed]);
  }
}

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

/** Extends a lease, and throws if it has been lost. */
type Renew = () => Promise<void>;

const renewEveryMs = 20_000;

/** A blob is replaced only once its content has ended, so the last renewal keeps a late writer from replacing it. */
async function* underLease(content: Chunks, renew: Renew): AsyncGenerator<Uint8Array> {
  let renewedAt = Date.now();
  for await (const chunk of content) {
    yield chunk;
    if (Date.now() - renewedAt < renewEveryMs) continue;
    renewedAt = Date.now();
    await renew();
  }
  await renew();
}
