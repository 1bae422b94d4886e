import { hash } from 'node:crypto';
import { extractText, getDocumentProxy } from 'unpdf';
import { ApiError } from '../faults/api-error.ts';
import { countTokens, imageContent, type Content } from './prompt.ts';

interface Pdf {
  text: string;
  pages: number;
}

// A batch often sends one document thousands of times. Sharing between simulators is safe: the key is the content.
const recent = new Map<string, Promise<Pdf | null>>();
const keptDocuments = 64;

/** `param` names the part of the request in a refusal. */
export async function pdfContent(base64: string, param: string, maxPages = 600): Promise<Content> {
  const key = hash('sha1', base64);
  const reading = recent.get(key) ?? readPdf(base64);
  recent.delete(key);
  recent.set(key, reading);
  if (recent.size > keptDocuments) recent.delete(recent.keys().next().value ?? key);

  const pdf = await reading;
  const details = { code: 'invalid_file', param };
  if (!pdf) throw new ApiError(400, `${param}: The file is not a valid base64-encoded PDF.`, details);
  if (pdf.pages > maxPages)
    throw new ApiError(400, `${param}: A maximum of ${maxPages} PDF pages may be provided.`, details);
  // The providers show the model each page's picture as well as its text.
  return { kind: 'document', text: pdf.text, tokens: countTokens(pdf.text) + pdf.pages * imageContent.tokens };
}

async function readPdf(base64: string): Promise<Pdf | null> {
  const bytes = Buffer.from(base64, 'base64');
  // Node's decoder skips what is not base64; the providers' decoders do not.
  if (bytes.toString('base64') !== base64 || !bytes.subarray(0, 1024).includes('%PDF-')) return null;
  try {
    const document = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    try {
      const { text, totalPages } = await extractText(document);
      return { text: text.join('\n\n'), pages: totalPages };
    } finally {
      await document.loadingTask.destroy();
    }
  } catch {
    return null;
  }
}
