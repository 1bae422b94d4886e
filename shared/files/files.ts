import * as z from 'zod';
import type { Blobs, Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { label } from '../platform/validate.ts';
import { pageQuery, show, toPage, unixSeconds, type Page } from '../platform/views.ts';

export type PictureFormat = 'png' | 'jpeg' | 'webp' | 'gif';
export type DocumentFormat = 'pdf' | 'docx' | 'pptx' | 'html' | 'text' | PictureFormat;

/** Kept with a file once it has been read as a document. Release 1 read only PDFs, and kept none of the optional ones. */
export interface DocumentFacts {
  format?: DocumentFormat;
  /** Those that a model can be shown: a PDF's pages, 1 for a picture, and 0 for what is only text. */
  pages: number;
  /** Those whose content is not in the text. */
  scannedPages?: number;
  /** A picture's longest side. */
  pixels?: number;
  /** Characters of text, and their size in UTF-8. A scan counts as having no characters, whatever is stamped on it. */
  characters: number;
  textBytes: number;
  /** Opens without a password, but is encrypted all the same, which providers refuse. */
  restricted: boolean;
  sha256: string;
  textSha256?: string;
}

export interface FileRow {
  id: string;
  owner_id: string;
  purpose: string;
  filename: string;
  bytes: number;
  /** Of any document. The column is older than the other formats. */
  pdf: DocumentFacts | null;
  created_at: Date;
  expires_at: Date | null;
}

export const contentBlob = (fileId: string): string => `files/${fileId}`;
export const textBlob = (fileId: string): string => `files/${fileId}.txt`;

/** The files that their owner can see. */
export const isVisible = 'ready and (expires_at is null or expires_at > now())';

export async function findFile(db: Sql, ownerId: string, id: string): Promise<FileRow | undefined> {
  const sql = `select * from files where id = $id and owner_id = $ownerId and ${isVisible}`;
  return (await db.query<FileRow>(sql, { id: asId(id), ownerId }))[0];
}

export async function readFile(db: Sql, ownerId: string, id: string, param?: string): Promise<FileRow> {
  const file = await findFile(db, ownerId, id);
  if (!file) throw notFound('file', id, param);
  return file;
}

export async function readContent(blobs: Blobs, fileId: string): Promise<AsyncIterable<Buffer> & { bytes?: number }> {
  const content = await blobs.read(contentBlob(fileId));
  if (!content) throw contentMissing(fileId);
  return content;
}

export function contentMissing(fileId: string): Refusal {
  return new Refusal(410, 'file_missing', `The file ${fileId} is no longer in storage. Upload it again.`);
}

export const filesQuery = pageQuery.extend({
  limit: z.coerce.number().int().min(1).max(10_000).default(10_000),
  order: z.enum(['asc', 'desc']).default('desc'),
  purpose: label(64).optional(),
});

export async function listFiles(db: Sql, ownerId: string, query: z.output<typeof filesQuery>): Promise<Page<FileView>> {
  const { limit, after, order, purpose } = query;
  const files = await db.query<FileRow>(
    `select * from files
     where owner_id = $ownerId and ${isVisible} and ($purpose::text is null or purpose = $purpose)
       and ($after::text is null or id ${order === 'asc' ? '>' : '<'} $after)
     order by id ${order} limit $limit`,
    { ownerId, purpose, after, limit: limit + 1 },
  );
  return toPage(files.map(showFile), limit);
}

/** OpenAI's File object. */
export const fileView = z
  .object({
    id: z.string(),
    object: z.literal('file'),
    bytes: z.int(),
    created_at: z.int(),
    expires_at: z.int().nullable(),
    filename: z.string(),
    purpose: z.string(),
    status: z.literal('processed'),
  })
  .meta({ id: 'File' });
export type FileView = z.output<typeof fileView>;

export function showFile(file: FileRow): FileView {
  const times = {
    created_at: unixSeconds(file.created_at),
    expires_at: file.expires_at && unixSeconds(file.expires_at),
  };
  return show(fileView, { ...file, ...times, object: 'file', status: 'processed' });
}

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
