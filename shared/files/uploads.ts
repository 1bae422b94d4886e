import * as z from 'zod';
import type { Stores } from '../platform/blobs.ts';
import { only, type Database, type Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId, newId } from '../platform/ids.ts';
import { label } from '../platform/validate.ts';
import { show, unixSeconds } from '../platform/views.ts';
import { contentBlob, fileView, showFile, type FileRow } from './files.ts';
import { readMultipart, type Upload } from './read-multipart.ts';
import { announceFile, expiresAfter, filePurpose } from './store-file.ts';

const maxUploadBytes = 2 ** 30;
const maxPartBytes = 64 * 2 ** 20;
export const maxParts = 10_000;
const lifetimeSeconds = 3600;

export const uploadRequest = z.strictObject({
  filename: label(255).min(1),
  purpose: filePurpose,
  bytes: z.int().min(1),
  mime_type: z.string().optional(),
  expires_after: expiresAfter.nullish(),
});

export interface UploadRow extends Pick<FileRow, 'filename' | 'purpose' | 'bytes'> {
  id: string;
  file_id: string;
  status: 'pending' | 'completed' | 'cancelled' | 'expired';
  file_expires_seconds: number | null;
  created_at: Date;
  expires_at: Date;
}

/** OpenAI's Upload object. */
export const uploadView = z
  .object({
    id: z.string(),
    object: z.literal('upload'),
    bytes: z.int(),
    created_at: z.int(),
    expires_at: z.int(),
    filename: z.string(),
    purpose: z.string(),
    status: z.enum(['pending', 'completed', 'cancelled', 'expired']),
    file: fileView.nullable(),
  })
  .meta({ id: 'Upload' });
export type UploadView = z.output<typeof uploadView>;

export const partView = z.object({
  id: z.string(),
  object: z.literal('upload.part'),
  created_at: z.int(),
  upload_id: z.string(),
});

export function showUpload(upload: UploadRow, file?: FileRow): UploadView {
  const times = { created_at: unixSeconds(upload.created_at), expires_at: unixSeconds(upload.expires_at) };
  return show(uploadView, { ...upload, ...times, object: 'upload', file: file ? showFile(file) : null });
}

export async function readUpload(db: Sql, ownerId: string, id: string): Promise<UploadRow> {
  const [upload] = await db.query<UploadRow>(
    `select u.id, u.file_id, u.file_expires_seconds, u.created_at, u.expires_at, f.filename, f.purpose, f.bytes,
       case when u.status = 'pending' and u.expires_at <= now() then 'expired' else u.status end as status
     from uploads u join files f on f.id = u.file_id where u.id = $id and u.owner_id = $ownerId`,
    { id: asId(id), ownerId },
  );
  if (!upload) throw notFound('upload', id);
  return upload;
}

export function notPending({ status }: UploadRow): Refusal {
  const why = status === 'pending' ? 'is already being completed' : `is ${status}`;
  return new Refusal(400, 'upload_not_pending', `The upload ${why}. Create a new one to send a file.`);
}

export function createUpload(
  db: Database,
  ownerId: string,
  request: z.output<typeof uploadRequest>,
): Promise<UploadRow> {
  if (request.bytes > maxUploadBytes) {
    const message = `bytes is over the limit of 1 GB (${maxUploadBytes}). Split the file.`;
    throw new Refusal(413, 'file_too_large', message, 'bytes');
  }
  const [id, fileId] = [newId('upload_'), newId('file-')];
  return db.transaction(async (tx) => {
    await announceFile(tx, ownerId, fileId, request);
    await tx.query(
      `insert into uploads (id, owner_id, file_id, file_expires_seconds, expires_at)
       values ($id, $ownerId, $fileId, $seconds, now() + make_interval(secs => $lifetimeSeconds))`,
      { id, ownerId, fileId, seconds: request.expires_after?.seconds, lifetimeSeconds },
    );
    return readUpload(tx, ownerId, id);
  });
}

export async function addPart(
  { db, blobs }: Stores,
  ownerId: string,
  uploadId: string,
  form: Upload,
): Promise<z.output<typeof partView>> {
  const upload = await readUpload(db, ownerId, uploadId);
  if (upload.status !== 'pending') throw notPending(upload);
  const sent = only(
    await db.query<{ parts: number; bytes: number }>(
      'select count(*) as parts, coalesce(sum(bytes), 0) as bytes from upload_parts where upload_id = $uploadId',
      { uploadId },
    ),
  );
  // A part may be sent again, and the earlier copy left out, so there is room for more than the file.
  if (sent.parts >= maxParts || sent.bytes >= 2 * maxUploadBytes) {
    const message = `An upload takes at most ${maxParts} parts, of 2 GB in all. Complete it, or create a new one.`;
    throw new Refusal(413, 'too_many_parts', message, 'data');
  }
  const limit = { bytes: maxPartBytes, remedy: 'Send smaller parts.' };
  const { saved } = await readMultipart(form, 'data', limit, (content) =>
    blobs.stage(contentBlob(upload.file_id), content),
  );
  const [part] = await db.query<{ id: string; created_at: Date }>(
    `insert into upload_parts (upload_id, id, bytes, blocks)
     select id, $id, $bytes, $blocks from uploads where id = $uploadId and status = 'pending' and part_ids is null
     returning id, created_at`,
    { ...saved, id: newId('part_'), uploadId },
  );
  if (!part) throw notPending(await readUpload(db, ownerId, uploadId));
  return { id: part.id, object: 'upload.part', created_at: unixSeconds(part.created_at), upload_id: uploadId };
}

export async function cancelUpload({ db, blobs }: Stores, ownerId: string, id: string): Promise<UploadRow> {
  await readUpload(db, ownerId, id);
  await db.query("update uploads set status = 'cancelled' where id = $id and status = 'pending'", { id });
  const upload = await readUpload(db, ownerId, id);
  if (upload.status !== 'cancelled') throw notPending(upload);
  // Writing a blob discards the blocks that were staged for it.
  await blobs.write(contentBlob(upload.file_id), []);
  return upload;
}
