import { buffer } from 'node:stream/consumers';
import { contentBlob, findFile, textBlob, type FileRow, type DocumentFacts } from '../files/files.ts';
import type { Stores } from '../platform/blobs.ts';
import { notFound, quote, Refusal } from '../platform/errors.ts';
import { chooseForm, type Form, type Reader } from './choose-form.ts';
import { readDocument } from './read-document.ts';
import { maxDocumentBytes, type Reading } from './reading.ts';

/** A file that has been read, and the form in which one provider is given it. */
export interface Document {
  file: FileRow;
  facts: DocumentFacts;
  form: Form;
}

export async function examineFile(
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
  reader: Reader,
  param: string,
): Promise<Document> {
  const { file, facts } = await examineFile(stores, ownerId, fileId, param);

  const choice = chooseForm(file, facts, reader);
  if ('problem' in choice) throw refuseFile(file, param, choice.code, choice.problem);
  return { file, facts, form: choice.form };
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
const extracting = new Map<string, Promise<Reading>>();

async function extract(stores: Stores, file: FileRow, param: string): Promise<{ facts: DocumentFacts; text: string }> {
  if (file.bytes > maxDocumentBytes)
    throw refuseFile(file, param, 'pdf_too_large', `is over ${maxDocumentBytes / 1e6} MB`);
  const work = extracting.get(file.id) ?? readAndKeep(stores, file, param).finally(() => extracting.delete(file.id));
  extracting.set(file.id, work);
  const reading = await work;
  if ('problem' in reading) throw refuseFile(file, param, reading.code, reading.problem);
  return reading;
}

async function readAndKeep(stores: Stores, file: FileRow, param: string): Promise<Reading> {
  const reading = await readDocument(file.owner_id, () => fileBytes(stores, file, param));
  if ('facts' in reading) await keepReading(stores, file.id, reading);
  return reading;
}

export async function keepReading(
  { db, blobs }: Stores,
  fileId: string,
  { facts, text }: { facts: DocumentFacts; text: string },
): Promise<void> {
  await blobs.write(textBlob(fileId), [Buffer.from(text)]);
  const kept = await db.query('update files set pdf = $facts where id = $fileId returning id', { fileId, facts });
  // The file was deleted while it was being read.
  if (kept.length === 0) await blobs.remove(textBlob(fileId));
}

function refuseFile(file: FileRow, param: string, code: string, problem: string): Refusal {
  return new Refusal(400, code, `${param}: the file ${quote(file.filename)} (${file.id}) ${problem}.`, param);
}
