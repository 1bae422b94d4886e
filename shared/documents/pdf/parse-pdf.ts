import { fileURLToPath } from 'node:url';
import { getDocumentProxy } from 'unpdf';
import { Refusal } from '../../platform/errors.ts';
import { maxCharacters, pageBreak, tooMuchText, unreadable, unsupported, type Content } from '../reading.ts';
import { withAnnotations, type Annotation } from './annotations.ts';
import { isScanned } from './scanned-page.ts';
import { joinRuns, runsOf } from './text-runs.ts';

const maxPdfPages = 5000;

/** Readers accept the header anywhere in the first kilobyte, and some padding after the last marker. */
const [headerWithin, endWithin] = [1024, 64 * 1024];

/** Chinese, Japanese and Korean fonts name a table of characters, which is read when one does. The build copies them. */
function cMapFolder(): string {
  const base = import.meta.url.endsWith('.mjs') ? import.meta.url : import.meta.resolve('pdfjs-dist/package.json');
  return `${fileURLToPath(new URL('cmaps', base))}/`;
}

export async function parsePdf(bytes: Buffer): Promise<Content> {
  // The reader would repair what it can, and the model would summarise half a document without a word.
  if (!bytes.subarray(-endWithin).includes('%%EOF') || isShorterThanDeclared(bytes)) {
    throw unreadable('truncated_pdf', 'is a truncated PDF: its end is missing. Upload the whole file');
  }
  // All are given, since the defaults depend on which packages are installed. No picture is decoded.
  const fonts = { cMapUrl: cMapFolder(), cMapPacked: true, useSystemFonts: true, standardFontDataUrl: undefined };
  try {
    const document = await getDocumentProxy(bytes, { ...fonts, maxImageSize: 0, verbosity: 0 });
    return await contentOf(document).finally(() => document.loadingTask.destroy());
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw error instanceof Error && error.name === 'PasswordException'
      ? unreadable('encrypted_pdf', 'is an encrypted PDF that needs a password. Upload a copy without one')
      : unreadable('damaged_pdf', 'is a damaged or truncated PDF that cannot be read');
  }
}

async function contentOf(document: Awaited<ReturnType<typeof getDocumentProxy>>): Promise<Content> {
  const pages = document.numPages;
  if (pages > maxPdfPages) throw unreadable('pdf_too_long', `has ${pages} pages, over the limit of ${maxPdfPages}`);
  const texts: string[] = [];
  let [characters, scannedPages] = [0, 0];
  for (let number = 1; number <= pages; number++) {
    const page = await document.getPage(number);
    const runs = runsOf((await page.getTextContent()).items);
    const annotations = (await page.getAnnotations()) as Annotation[];
    let text = joinRuns(withAnnotations(runs, annotations)).replaceAll(pageBreak, '\n').trim();
    if (await isScanned(page, runs)) {
      scannedPages++;
      text = `${text}\n[Page ${number} is a scan or a picture, which is not included here.]`.trim();
    }
    page.cleanup();
    texts.push(text);
    if ((characters += text.length) > maxCharacters) throw unreadable('pdf_too_long', tooMuchText);
  }

  const text = texts.join(pageBreak);
  const info = (await document.getMetadata()).info as { EncryptFilterName?: string; IsXFAPresent?: boolean };
  if (info.IsXFAPresent && pages === 1 && /^Please wait\.\.\.|requires Adobe Reader/.test(text)) {
    throw unsupported("is an XFA form, which only Adobe's reader can show. Print it to a new PDF there");
  }
  return { text, pages, scannedPages, restricted: Boolean(info.EncryptFilterName) };
}

/** A linearised PDF has an end marker near its start too, but also states its whole length there. */
function isShorterThanDeclared(bytes: Buffer): boolean {
  const declared = /\/Linearized\b[^>]*?\/L\s+(\d+)/.exec(bytes.toString('latin1', 0, 2 * headerWithin))?.[1];
  return declared !== undefined && bytes.length < Number(declared) && !bytes.subarray(-32).includes('%%EOF');
}
