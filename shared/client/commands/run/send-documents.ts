import path from 'node:path';
import { createLimit } from '../../concurrency/limit.ts';
import { TwolaneError } from '../../http/errors.ts';
import { isOwnFault, withoutFieldName } from '../../runs/documents.ts';
import type { Twolane } from '../../twolane.ts';
import { CommandError, exitCodeOf, exitCodes } from '../terminal/exit-codes.ts';
import { number } from '../terminal/format.ts';
import { createMeter } from '../terminal/meter.ts';
import type { Document } from './find-inputs.ts';

export type Sent<Value> = { source: string } & (
  { value: Value; error?: undefined } | { value?: undefined; error: { code: string; message: string } }
);

export interface Sending<Value> {
  client: Twolane;
  documents: Document[];
  /** The profile's field that takes them. */
  field: string;
  /** Whether an upload is still needed once it has been used. */
  keepsUploads: boolean;
  /** `reference` is the id of the upload, or the URL. */
  use(reference: string, document: Document, index: number): Promise<Value>;
}

const uploadsAtOnce = 4;
/** Two full bulks of documents. */
const documentsAtOnce = 32;

/** Uploads and uses each document. One that is refused stops no other. */
export async function sendDocuments<Value>(sending: Sending<Value>): Promise<Sent<Value>[]> {
  const { client, documents, field, keepsUploads } = sending;
  const [uploading, limited] = [
    createLimit(uploadsAtOnce),
    createLimit(keepsUploads ? documentsAtOnce : uploadsAtOnce),
  ];
  const meter = createMeter();
  let done = 0;
  let oneWasAccepted = false;
  let fatal: Error | undefined;

  async function send(document: Document, index: number): Promise<Sent<Value>> {
    const { source, open } = document;
    let upload: string | undefined;
    let keep = false;
    if (fatal) throw fatal;
    try {
      const filename = path.basename(source);
      if (open) upload = (await uploading(async () => client.files.upload(await open(), { filename }))).id;
      const value = await sending.use(upload ?? source, document, index);
      [oneWasAccepted, keep] = [true, keepsUploads];
      return { source, value };
    } catch (error) {
      if (
        !(error instanceof TwolaneError || error instanceof CommandError) ||
        exitCodeOf(error) === exitCodes.noService
      ) {
        keep = true;
        throw (fatal = error as Error);
      }
      if (error instanceof CommandError) return { source, error: { code: 'unreadable', message: error.message } };
      if (!oneWasAccepted && !isOwnFault(error.param, field, document)) throw error;
      return { source, error: { code: error.code, message: withoutFieldName(error.message, field) } };
    } finally {
      // Housekeeping removes what this leaves behind.
      if (upload && !keep) await client.files.delete(upload).catch(() => undefined);
      const text = `${number(++done)} of ${number(documents.length)} sent`;
      if (done > 1 && done < documents.length) meter.update(() => ({ fraction: done / documents.length, text }));
    }
  }

  try {
    // One at a time until one is accepted, so that a wrong flag is reported once, and before the rest is uploaded.
    const first: Sent<Value>[] = [];
    for (const [index, document] of documents.entries()) if (!oneWasAccepted) first.push(await send(document, index));
    const rest = documents.slice(first.length).map((document, at) => limited(() => send(document, first.length + at)));
    return [...first, ...(await Promise.all(rest))];
  } finally {
    meter.stop();
  }
}
