import { hash } from 'node:crypto';
import type { DocumentFormat } from '../files/files.ts';
import { Refusal } from '../platform/errors.ts';
import { formatOf } from './formats.ts';
import { maxCharacters, tooMuchText, unreadable, type Content, type Reading } from './reading.ts';

/** This may keep its thread busy for as long as the file likes, so the service calls `readDocument`. It uses up `content`. */
export async function parseDocument(content: Uint8Array): Promise<Reading> {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  const sha256 = hash('sha256', bytes);
  try {
    const { text: found, pages = 0, restricted = false, ...more } = await contentOf(bytes);
    // A sign that a PDF's font does not name comes as a control character. It may be a minus, so it leaves a mark.
    // eslint-disable-next-line no-control-regex
    const text = found.replace(/[\0-\x08\x0e-\x1f]/g, '\ufffd').toWellFormed();
    if (text.length > maxCharacters) throw unreadable('document_too_large', tooMuchText);
    const hasText = /\S/.test(text);
    if (!hasText && pages === 0) {
      throw unreadable('document_has_no_text', 'has no text. If its content is pictures, save it as PDF');
    }
    // A report has a photo on its cover, and is still its text. With a third of its pages in pictures, it is not.
    const isScan = 3 * (more.scannedPages ?? 0) >= Math.max(1, pages);
    const size = { characters: hasText && !isScan ? text.length : 0, textBytes: Buffer.byteLength(text) };
    return { facts: { ...more, pages, restricted, ...size, sha256, textSha256: hash('sha256', text) }, text };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { code: error.code, problem: error.message };
  }
}

async function contentOf(bytes: Buffer): Promise<Content & { format: DocumentFormat }> {
  const format = formatOf(bytes);
  if (format === 'zip') return (await import('./office/parse-office.ts')).parseOffice(bytes);
  if (format === 'text') return (await import('./text/parse-text.ts')).parseText(bytes);
  if (format === 'pdf') return { format, ...(await (await import('./pdf/parse-pdf.ts')).parsePdf(bytes)) };
  return { format, ...(await import('./parse-picture.ts')).parsePicture(bytes, format) };
}
