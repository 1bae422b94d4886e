import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { Blobs, Staged, Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { invalid, quote } from '../platform/errors.ts';
import { label } from '../platform/validate.ts';
import { contentBlob, findFile, readContent } from './files.ts';
import { publishFile } from './store-file.ts';
import {
  cancelUpload,
  maxParts,
  notPending,
  readUpload,
  showUpload,
  type UploadRow,
  type UploadView,
} from './uploads.ts';

export const completeRequest = z.strictObject({
  part_ids: z.array(label(64)).min(1).max(maxParts),
  md5: z
    .string()
    .regex(/^([\da-f]{32}|[\w+/]{22}==)$/i, 'must be an MD5 checksum, in hex or base64')
    .nullish(),
});

/** Joins the parts into a file. The same call again gives the same file, so a lost reply does no harm. */
export async function completeUpload(
  services: Stores,
  ownerId: string,
  id: string,
  { part_ids: partIds, md5 }: z.output<typeof completeRequest>,
): Promise<UploadView> {
  const { db, blobs } = services;
  const upload = await readUpload(db, ownerId, id);
  if (upload.status === 'cancelled' || upload.status === 'expired') throw notPending(upload);
  const blocks = await blocksOf(db, upload, partIds);

  // The first order wins, so that two calls cannot publish one file and leave another's content in it.
  const chosen = await db.query(
    'update uploads set part_ids = $partIds where id = $id and (part_ids is null or part_ids = $partIds) returning id',
    { id, partIds },
  );
  if (chosen.length === 0) throw notPending(upload);

  if (upload.status === 'pending') {
    await blobs.commit(contentBlob(upload.file_id), blocks);
    if (md5 && !(await hasChecksum(services.blobs, upload.file_id, md5))) {
      await cancelUpload(services, ownerId, id);
      const remedy = 'The upload is cancelled: check the order of part_ids, and send the file again.';
      throw invalid('md5', 'checksum_mismatch', `is not that of the parts in this order. ${remedy}`);
    }
    await db.transaction(async (tx) => {
      const sql = "update uploads set status = 'completed' where id = $id and status = 'pending' returning id";
      if ((await tx.query(sql, { id })).length === 0) return;
      await publishFile(tx, upload.file_id, { ...upload, expiresSeconds: upload.file_expires_seconds });
    });
  }
  const after = await readUpload(db, ownerId, id);
  if (after.status !== 'completed') throw notPending(after);
  return showUpload(after, await findFile(db, ownerId, upload.file_id));
}

async function blocksOf(db: Sql, upload: UploadRow, partIds: string[]): Promise<string[]> {
  const rows = await db.query<Staged & { id: string }>('select * from upload_parts where upload_id = $uploadId', {
    uploadId: upload.id,
  });
  const unused = new Map(rows.map((part) => [part.id, part]));
  const parts = partIds.map((id, index) => {
    const part = unused.get(id);
    if (part && unused.delete(id)) return part;
    const problem = partIds.indexOf(id) < index ? 'is listed twice' : 'is not a part of this upload';
    throw invalid(`part_ids[${index}]`, 'invalid_value', `${problem}: ${quote(id)}.`);
  });
  const bytes = parts.reduce((sum, part) => sum + part.bytes, 0);
  if (bytes !== upload.bytes) {
    const problem = `come to ${bytes} bytes, but the upload was created for ${upload.bytes}`;
    throw invalid('part_ids', 'size_mismatch', `${problem}. Add what is missing, and list each part once.`);
  }
  return parts.flatMap((part) => part.blocks);
}

async function hasChecksum(blobs: Blobs, fileId: string, md5: string): Promise<boolean> {
  const sum = createHash('md5');
  for await (const chunk of await readContent(blobs, fileId)) sum.update(chunk);
  return sum.digest().equals(Buffer.from(md5, md5.length === 32 ? 'hex' : 'base64'));
}
