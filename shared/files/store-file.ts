import * as z from 'zod';
import type { Chunks, Stores } from '../platform/blobs.ts';
import { only, type Sql } from '../platform/database.ts';
import { invalid, Refusal } from '../platform/errors.ts';
import { newId } from '../platform/ids.ts';
import { storable } from '../platform/sql-values.ts';
import { validate } from '../platform/validate.ts';
import { contentBlob, deleteFile, type FileRow } from './files.ts';
import { readMultipart, type Upload } from './read-multipart.ts';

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
async function receiveFile(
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

/** OpenAI's 200 MB, in the larger sense of the word. The host may take less in one request. */
const maxFileBytes = 200 * 2 ** 20;

export const filePurpose = z.enum(['batch', 'user_data', 'vision', 'assistants']);

const lifetime = z.coerce.number().int().min(3600).max(2_592_000);
export const expiresAfter = z.strictObject({ anchor: z.literal('created_at'), seconds: lifetime });

export const uploadFields = z.strictObject({
  purpose: filePurpose.default('user_data'),
  'expires_after[anchor]': expiresAfter.shape.anchor.optional(),
  'expires_after[seconds]': lifetime.optional(),
});

export function uploadFile(services: Stores, ownerId: string, upload: Upload): Promise<FileRow> {
  const limit = { bytes: maxFileBytes, remedy: 'Send a larger one in parts, through /v1/uploads.' };
  return receiveFile(services, ownerId, async (blob) => {
    const { fields, filename, saved } = await readMultipart(upload, 'file', limit, (content) =>
      services.blobs.write(blob, content),
    );
    const { purpose, 'expires_after[seconds]': expiresSeconds } = validate(uploadFields, fields);
    // An empty batch file is reported by its batch, with the other faults that a file can have.
    if (saved === 0 && purpose !== 'batch') throw invalid('file', 'empty_file', 'is empty.');
    return { filename, purpose, bytes: saved, expiresSeconds };
  });
}
