import { readInThread, threadModule, TooHeavy } from '../platform/read-in-thread.ts';
import { isPdf } from './formats.ts';
import type { Reading } from './reading.ts';

const reader = threadModule('document', import.meta.url);

/** `load` is called once it is the owner's turn. */
export async function readDocument(ownerId: string, load: () => Uint8Array | Promise<Uint8Array>): Promise<Reading> {
  let isOfPdf = false;
  try {
    return await readInThread<Uint8Array, Reading>(reader, ownerId, async () => {
      const input = new Uint8Array(await load());
      isOfPdf = isPdf(Buffer.from(input.buffer));
      return { input, fileBytes: input.length, transfer: [input.buffer] };
    });
  } catch (error) {
    if (!(error instanceof TooHeavy)) throw error;
    const problem = `${error.message}. Split it, or print it to a new PDF`;
    return isOfPdf ? { code: 'pdf_too_complex', problem } : { code: 'document_too_large', problem };
  }
}
