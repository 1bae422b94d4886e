import type { PictureFormat } from '../files/files.ts';
import { unreadable, unsupported } from './reading.ts';

export const formatsRead = 'PDF, DOCX, PPTX, HTML, Markdown, text, PNG, JPEG, WebP or GIF';

const pictures: [start: RegExp, format: PictureFormat][] = [
  [/^\x89PNG\r\n/, 'png'],
  [/^\xff\xd8\xff/, 'jpeg'],
  [/^GIF8[79]a/, 'gif'],
  [/^RIFF.{4}WEBP/s, 'webp'],
];

const asPicture = 'Save it as PNG or JPEG';
export const asPdf = 'Save it as PDF';
export const asTable = 'Run it as a table, or save it as PDF';

/* eslint-disable no-control-regex -- these are the first bytes of files */
const others: [start: RegExp, problem: string][] = [
  [/^\0.{3}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s, `is a HEIC picture. ${asPicture}`],
  [/^\0.{3}ftypavi[fs]/s, `is an AVIF picture. ${asPicture}`],
  [/^(II[*+]\0|MM\0[*+])/, `is a TIFF picture. ${asPicture}, or as PDF`],
  [/^BM.{4}\0{4}/s, `is a BMP picture. ${asPicture}`],
  [/^(<\?xml[^>]*>\s*)?(<!(--[^>]*|DOCTYPE svg[^>]*)>\s*)*<svg\b/, `is an SVG drawing. ${asPicture}`],
  [/^(\0.{3}ftyp|ID3[\0-\x04]|OggS\0|fLaC|RIFF.{4}(WAVE|AVI )|\x1aE\xdf\xa3)/s, 'is sound or video, not a document'],
  [/^\{\\rtf/, 'is Rich Text (.rtf). Save it as DOCX'],
  [/^%!PS/, `is PostScript. ${asPdf}`],
  [/^AT&TFORM/, `is a DjVu file. ${asPdf}`],
  [/^(\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|.{257}ustar)/s, 'is a compressed archive. Unpack it first'],
  // Its text may be in base64, between the attachments.
  [/^([\w-]+:.*\r?\n([ \t].*\r?\n)*)*MIME-Version: *1\.0/i, `is an e-mail (.eml) or a web archive (.mht). ${asPdf}`],
];
/* eslint-enable no-control-regex */

/** Office's files from before 2007 share one container, as do later ones with a password. Its streams tell them apart. */
const compoundStart = '\xd0\xcf\x11\xe0';
const streams: [name: string, problem: string][] = [
  ['__substg1.0_', `is an Outlook message (.msg). ${asPdf}`],
  ['PowerPoint Document', 'is an old PowerPoint file (.ppt). Save it as PPTX'],
  ['WordDocument', 'is an old Word file (.doc). Save it as DOCX'],
  ['Workbook', 'is an old Excel workbook (.xls). Save it as XLSX and run it as a table, or save it as PDF'],
];

const startOf = (bytes: Buffer, length = 1024): string => bytes.toString('latin1', 0, length);

/** Readers accept the header anywhere in the first kilobyte. A text that only speaks of it is no PDF. */
export const isPdf = (bytes: Buffer): boolean => /^\s*%PDF-|%PDF-\d\.\d[ \t]*[\r\n%]/.test(startOf(bytes));

/** Names mislead, so only the content counts. What we know and do not read is refused by its name. */
export function formatOf(bytes: Buffer): PictureFormat | 'pdf' | 'zip' | 'text' {
  const start = startOf(bytes, 16_384);
  if (bytes.length === 0) throw unsupported('is empty');
  if (start.startsWith('PK\x03\x04')) return 'zip';
  const [, picture] = pictures.find(([pattern]) => pattern.test(start)) ?? [];
  if (picture) return picture;
  if (isPdf(bytes)) return 'pdf';

  const has = (stream: string): boolean => bytes.includes(stream, 0, 'utf16le');
  if (start.startsWith(compoundStart) && has('EncryptedPackage')) {
    throw unreadable('encrypted_document', 'is an encrypted Office file. Upload a copy without a password');
  }
  const [, problem] =
    (start.startsWith(compoundStart) ? streams.find(([name]) => has(name)) : others.find(([is]) => is.test(start))) ??
    [];
  if (problem) throw unsupported(problem);
  return 'text';
}
