import type { Stores } from '../platform/blobs.ts';
import { contentBlob, textBlob } from './files.ts';

/**
 * Hides the file at once, and removes it. False where an unfinished batch still reads it: it then goes when that
 * batch ends. Safe to run twice.
 */
export async function deleteFile({ db, blobs }: Stores, id: string): Promise<boolean> {
  // A batch is created under a lock on its visible file, so once this has committed no other can come to need it.
  const [file] = await db.query<{ ready: boolean }>(
    "update files set expires_at = least(expires_at, now() - interval '1 minute') where id = $id returning ready",
    { id },
  );
  const readers = await db.query('select from batches where input_file_id = $id and finished_at is null limit 1', {
    id,
  });
  if (readers.length > 0) return false;
  // Blocks that were never committed belong to no blob that could be removed.
  if (file?.ready === false) await blobs.write(contentBlob(id), []);
  await Promise.all([blobs.remove(contentBlob(id)), blobs.remove(textBlob(id))]);
  await db.query('delete from files where id = $id', { id });
  return true;
}
