import { buffer } from 'node:stream/consumers';
import { contentBlob, findFile, textBlob, type FileRow, type PdfFacts } from '../files/files.ts';
import type { Stores } from '../platform/blobs.ts';
import { notFound, quote, Refusal } from '../platform/errors.ts';
import { maxPdfBytes, readPdf } from './read-pdf.ts';

/** A file known to be a PDF, and the form in which one provider is given it. */
export interface Document {
  file: FileRow;
  facts: PdfFacts;
  form: 'pdf' | 'text';
}

/** A provider, and the largest PDF that it reads by itself. Null where it takes text only. */
export interface PdfReader {
  name: string;
  limit: { bytes: number; pages: number } | null;
}

export async function openPdf(
  stores: Stores,
  ownerId: string,
  fileId: string,
  param: string,
): Promise<Omit<Document, 'form'>> {
  const file = await findFile(stores.db, ownerId, fileId);
  if (!file) throw notFound('file', fileId, param);
  return { file, facts: file.pdf ?? (await extract(stores, file, param)).facts };
}

/** The owner's file as a document for a reader, or a refusal of the field `param` that says why it cannot be. */
export async function openDocument(
  stores: Stores,
  ownerId: string,
  fileId: string,
  { name, limit }: PdfReader,
  param: string,
): Promise<Document> {
  const { file, facts } = await openPdf(stores, ownerId, fileId, param);

  if (limit && !facts.restricted && file.bytes <= limit.bytes && facts.pages <= limit.pages) {
    return { file, facts, form: 'pdf' };
  }
  if (facts.characters > 0) return { file, facts, form: 'text' };

  const why = limit
    ? `${name} reads only unencrypted PDFs of up to ${limit.bytes / 1e6} MB and ${limit.pages} pages itself`
    : `${name} takes text only`;
  const remedy = 'Run OCR on it, or choose another model';
  throw refuseFile(file, param, 'pdf_has_no_text', `has no text, as with a scan, and ${why}. ${remedy}`);
}

export async function documentText(stores: Stores, file: FileRow, param: string): Promise<string> {
  const kept = await stores.blobs.read(textBlob(file.id));
  return kept ? (await buffer(kept)).toString() : (await extract(stores, file, param)).text;
}

export async function fileBytes({ blobs }: Stores, file: FileRow, param: string): Promise<Buffer> {
  const content = await blobs.read(contentBlob(file.id));
  if (!content) throw refuseFile(file, param, 'file_missing', 'is missing from storage. Upload it again');
  return buffer(content);
}

/** Hundreds of jobs may name a new file at once, and it is read for the first of them only. */
const extracting = new Map<string, ReturnType<typeof readPdf>>();

async function extract(stores: Stores, file: FileRow, param: string): Promise<{ facts: PdfFacts; text: string }> {
  if (file.bytes > maxPdfBytes) throw refuseFile(file, param, 'pdf_too_large', `is over ${maxPdfBytes / 1e6} MB`);
  const work = extracting.get(file.id) ?? readAndKeep(stores, file, param).finally(() => extracting.delete(file.id));
  extracting.set(file.id, work);
  const reading = await work;
  if ('problem' in reading) throw refuseFile(file, param, reading.code, reading.problem);
  return reading;
}

async function readAndKeep(stores: Stores, file: FileRow, param: string): ReturnType<typeof readPdf> {
  const reading = await readPdf(file.owner_id, () => fileBytes(stores, file, param));
  if ('facts' in reading) await keepReading(stores, file.id, reading);
  return reading;
}

export async function keepReading(
  { db, blobs }: Stores,
  fileId: string,
  { facts, text }: { facts: PdfFacts; text: string },
): Promise<void> {
  await blobs.write(textBlob(fileId), [Buffer.from(text)]);
  const kept = await db.query('update files set pdf = $facts where id = $fileId returning id', { fileId, facts });
  // The file was deleted while it was being read.
  if (kept.length === 0) await blobs.remove(textBlob(fileId));
}

function refuseFile(file: FileRow, param: string, code: string, problem: string): Refusal {
  return new Refusal(400, code, `${param}: the file ${quote(file.filename)} (${file.id}) ${problem}.`, param);
}
