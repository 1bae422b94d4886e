import { openArchive, type Archive, type ArchiveRules } from '../../files/office/archive.ts';
import { mainPart } from '../../files/office/relations.ts';
import { asPdf, asTable } from '../formats.ts';
import { maxCharacters, tooMuchText, unreadable, unsupported, type Content } from '../reading.ts';

const maxUnpackedBytes = 300e6;

const tooLarge = (problem: string) => unreadable('document_too_large', `${problem}. Split it, or save it as PDF`);

const documentRules: ArchiveRules = {
  maxBytes: maxUnpackedBytes,
  maxCharacters,
  unpacksTooFar: () => tooLarge(`unpacks to over ${maxUnpackedBytes / 1e6} MB`),
  tooManyParts: (limit) => tooLarge(`has over ${limit} parts`),
  textTooLong: () => tooLarge(tooMuchText),
  damaged: (detail) => unreadable('damaged_document', `is a damaged or truncated Office file or zip (${detail})`),
};

const otherZips: [part: string, problem: string][] = [
  ['xl/workbook.xml', `is an Excel workbook. ${asTable}`],
  ['xl/workbook.bin', `is a binary Excel workbook (.xlsb). ${asPdf}`],
  ['content.xml', 'is an OpenDocument file (.odt, .odp or .ods). Save it as DOCX, PPTX or PDF'],
  ['META-INF/container.xml', `is an e-book (.epub). ${asPdf}`],
  ['Index/Document.iwa', `is an Apple Pages, Keynote or Numbers file. ${asPdf}`],
];

export async function parseOffice(bytes: Buffer): Promise<Content & { format: 'docx' | 'pptx' }> {
  const file = { size: bytes.length, stream: (start: number, end: number) => [bytes.subarray(start, end)] };
  const archive = await openArchive(file, documentRules);
  const main = (await mainPart(archive)) ?? '';
  if (/(^|\/)presentation[^/]*\.xml$/i.test(main)) {
    return { format: 'pptx', text: await (await import('./slides-text.ts')).slidesText(archive, main) };
  }
  if (/^word\/|^document[^/]*\.xml$/i.test(main)) {
    return { format: 'docx', text: await (await import('./word-text.ts')).wordText(archive, main, documentRules) };
  }
  throw unsupported(otherKind(archive));
}

function otherKind(archive: Archive): string {
  return otherZips.find(([part]) => archive.sizeOf(part) !== undefined)?.[1] ?? 'is a zip archive. Unpack it first';
}
