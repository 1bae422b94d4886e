import { readInThread, threadModule, TooHeavy } from '../platform/read-in-thread.ts';
import type { PdfReading } from './parse-pdf.ts';

export const maxPdfBytes = 100e6;

const reader = threadModule('pdf', import.meta.url);

/** `load` is called once it is the owner's turn. */
export async function readPdf(ownerId: string, load: () => Uint8Array | Promise<Uint8Array>): Promise<PdfReading> {
  try {
    return await readInThread<Uint8Array, PdfReading>(reader, ownerId, async () => {
      const input = new Uint8Array(await load());
      return { input, fileBytes: input.length, transfer: [input.buffer] };
    });
  } catch (error) {
    if (!(error instanceof TooHeavy)) throw error;
    return { code: 'pdf_too_complex', problem: `${error.message}. Split it, or print it to a new PDF` };
  }
}
