import type { Chunks, Stores } from '../platform/blobs.ts';
import { only, type Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { newId } from '../platform/ids.ts';
import { storable } from '../platform/sql-values.ts';
import { deleteFile } from './delete-file.ts';
import { contentBlob, type FileRow } from './files.ts';

export interface FileFacts {
  filename: string;
  purpose: string;
  bytes: number;
  expiresSeconds?: number | null;
}

/** How long content has to arrive, before the file is swept away as abandoned. */
const arrivalSeconds = 24 * 3600;

export function storeFile(
  stores: Stores,
  ownerId: string,
  { content, ...facts }: Omit<FileFacts, 'bytes'> & { content: Chunks },
): Promise<FileRow> {
  return receiveFile(stores, ownerId, async (blob) => ({ ...facts, bytes: await stores.blobs.write(blob, content) }));
}

/** For content whose name and purpose are known only once `write` has put it in the blob. */
export async function receiveFile(
  stores: Stores,
  ownerId: string,
  write: (blob: string) => Promise<FileFacts>,
): Promise<FileRow> {
  const id = newId('file-');
  await announceFile(stores.db, ownerId, id);
  try {
    return await publishFile(stores.db, id, await write(contentBlob(id)));
  } catch (error) {
    // Only a refusal proves that the file was not published: the reply to a commit can be lost.
    if (error instanceof Refusal) await deleteFile(stores, id);
    throw error;
  }
}

/** Names a blob that is about to be written. Nobody sees the file until it is published. */
export async function announceFile(db: Sql, ownerId: string, id: string, expected?: FileFacts): Promise<void> {
  await db.query(
    `insert into files (id, owner_id, purpose, filename, bytes, ready, expires_at)
     values ($id, $ownerId, $purpose, $filename, $bytes, false, now() + make_interval(secs => $arrivalSeconds))
     on conflict (id) do update set expires_at = excluded.expires_at where not files.ready`,
    { purpose: '', bytes: 0, ...expected, id, ownerId, filename: nameOf(expected), arrivalSeconds },
  );
}

export async function publishFile(db: Sql, id: string, facts: FileFacts): Promise<FileRow> {
  return only(
    await db.query<FileRow>(
      `update files set ready = true, purpose = $purpose, filename = $filename, bytes = $bytes, created_at = now(),
         expires_at = now() + make_interval(secs => $expiresSeconds)
       where id = $id returning *`,
      { id, purpose: facts.purpose, filename: nameOf(facts), bytes: facts.bytes, expiresSeconds: facts.expiresSeconds },
    ),
  );
}

const nameOf = (facts: FileFacts | undefined): string => storable(facts?.filename || 'file', 255);
