import { hash } from 'node:crypto';
import type { PdfFacts } from '../files/files.ts';

const maxPdfPages = 5000;
/** The text goes back to the main thread whole. */
const maxCharacters = 50e6;

export type PdfReading =
  | { facts: PdfFacts; text: string }
  /** Finishes the sentence "The file …". */
  | { code: string; problem: string };

/** Pages in the extracted text are parted by a form feed. */
const pageBreak = '\f';

/** Readers accept the header anywhere in the first kilobyte, and some padding after the last marker. */
const [headerWithin, endWithin] = [1024, 64 * 1024];

/** This may keep its thread busy for as long as the file likes, so the service calls `readPdf`. It uses up `content`. */
export async function parsePdf(content: Uint8Array): Promise<PdfReading> {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  if (!bytes.subarray(0, headerWithin).includes('%PDF-')) return { code: 'not_a_pdf', problem: 'is not a PDF' };
  const truncated = { code: 'truncated_pdf', problem: 'is a truncated PDF: its end is missing. Upload the whole file' };
  // The reader would repair what it can, and the model would summarise half a document without a word.
  if (!bytes.subarray(-endWithin).includes('%%EOF') || isShorterThanDeclared(bytes)) return truncated;

  const sha256 = hash('sha256', bytes);
  const { getDocumentProxy } = await import('unpdf');
  try {
    const document = await getDocumentProxy(content, { verbosity: 0 });
    try {
      if (document.numPages > maxPdfPages) {
        return { code: 'pdf_too_long', problem: `has ${document.numPages} pages, over the limit of ${maxPdfPages}` };
      }
      const pages: string[] = [];
      let characters = 0;
      for (let number = 1; number <= document.numPages; number++) {
        const { items } = await (await document.getPage(number)).getTextContent();
        const text = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : '')).join('');
        const page = text.replaceAll(pageBreak, '\n').trim().toWellFormed();
        pages.push(page);
        if ((characters += page.length) > maxCharacters) {
          return { code: 'pdf_too_long', problem: `has over ${maxCharacters / 1e6} million characters of text` };
        }
      }
      const { info } = await document.getMetadata();
      const facts = {
        pages: pages.length,
        characters,
        textBytes: pages.reduce((sum, page) => sum + Buffer.byteLength(page), 0),
        sha256,
        restricted: 'EncryptFilterName' in info && Boolean(info.EncryptFilterName),
      };
      return { facts, text: pages.join(pageBreak) };
    } finally {
      await document.loadingTask.destroy();
    }
  } catch (error) {
    return error instanceof Error && error.name === 'PasswordException'
      ? { code: 'encrypted_pdf', problem: 'is an encrypted PDF that needs a password. Upload a copy without one' }
      : { code: 'damaged_pdf', problem: 'is a damaged or truncated PDF that cannot be read' };
  }
}

/** A linearised PDF has an end marker near its start too, but also states its whole length there. */
function isShorterThanDeclared(bytes: Buffer): boolean {
  const declared = /\/Linearized\b[^>]*?\/L\s+(\d+)/.exec(bytes.toString('latin1', 0, 2 * headerWithin))?.[1];
  return declared !== undefined && bytes.length < Number(declared) && !bytes.subarray(-32).includes('%%EOF');
}
