import { isAscii, isUtf8 } from 'node:buffer';
import { quote } from '../../../platform/errors.ts';
import { unreadable } from '../table.ts';
import type { ScratchFile } from './scratch-file.ts';
import { readsAsWestern } from './western-words.ts';

export interface Text {
  encoding: string;
  start: string;
  chunks(): AsyncIterable<string>;
}

export const notText = 'is not text, so it is not a table. Upload a CSV, TSV, XLSX or JSONL file';

const saveAsUtf8 = 'Save the table as "CSV UTF-8" or as XLSX';

/** A byte-order mark decides, then the caller, then the bytes of the whole file: its first accent may come late. */
export async function detectEncoding(file: ScratchFile, given: string | undefined): Promise<string> {
  const head = file.slice(0, 4096);
  const mark = head.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff)/.test(mark)) throw unreadable('invalid_encoding', `The file is UTF-32. ${saveAsUtf8}.`);
  if (mark.startsWith('efbbbf')) return 'utf-8';
  if (mark.startsWith('fffe')) return 'utf-16le';
  if (mark.startsWith('feff')) return 'utf-16be';
  if (given) return given;

  // Every table has delimiters or line breaks, whose other byte in UTF-16 is zero.
  const zeros = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 20 + 4 * zeros(0)) return 'utf-16le';
  if (zeros(0) > head.length / 20 + 4 * zeros(1)) return 'utf-16be';
  if ((await firstBadLine(file, 'utf-8')) === undefined) return 'utf-8';
  // No code page has a use for these control characters. They are a twelfth of compressed data.
  const controls = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls > 2 + head.length / 50) throw unreadable('unsupported_format', `The file ${notText}.`);
  return westernOrRefuse(file);
}

export async function* decodeText(file: ScratchFile, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = async (chunk?: Buffer): Promise<string> => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      const line = await firstBadLine(file, encoding);
      throw unreadable('invalid_encoding', `Line ${line} is not valid ${encoding}. ${saveAsUtf8}.`);
    }
  };
  for await (const chunk of file.stream()) yield await decode(chunk);
  yield await decode();
}

async function firstBadLine(file: ScratchFile, encoding: string): Promise<number | undefined> {
  const [strict, lenient] = [new TextDecoder(encoding, { fatal: true }), new TextDecoder(encoding)];
  let [line, text] = [1, ''];
  try {
    for await (const chunk of file.stream()) {
      text = lenient.decode(chunk, { stream: true });
      strict.decode(chunk, { stream: true });
      line += lineBreaks(text);
    }
    text = '';
    strict.decode();
    return undefined;
  } catch {
    return line + lineBreaks(text.slice(0, text.indexOf('\uFFFD') + 1));
  }
}

/** A carriage return at the end of a chunk may be half of a line break. */
const lineBreaks = (text: string): number => text.match(/\n|\r(?=[^\r\n])/g)?.length ?? 0;

/** Nothing in a file names its code page. Windows-1252 is taken only where the words read well in it. */
async function westernOrRefuse(file: ScratchFile): Promise<string> {
  const western = new TextDecoder('windows-1252');
  // Excel for Mac ends lines with a carriage return alone, in the format that has the Mac's code page.
  const fromMac = /^[^\n]*\r[^\r\n]/.test(file.slice(0, 4096).toString('latin1'));
  let [line, words, doubts, example] = [1, 0, 0, ''];
  for await (const chunk of file.stream()) {
    const bytes = chunk.toString('latin1');
    for (const { 0: word, index } of isAscii(chunk) ? [] : bytes.matchAll(/[A-Za-z\x80-\xff]+/g)) {
      const raw = Buffer.from(word, 'latin1');
      if (isAscii(raw)) continue;
      words++;
      const reading = western.decode(raw, { stream: true });
      if (!isUtf8(raw) && readsAsWestern(reading, fromMac)) continue;
      doubts++;
      example ||= `line ${line + lineBreaks(bytes.slice(0, index + 1))} would read ${quote(reading)}`;
    }
    line += lineBreaks(bytes);
  }
  if (doubts <= words / 10) return 'windows-1252';
  throw unreadable(
    'ambiguous_encoding',
    `The file is not UTF-8 (see line ${await firstBadLine(file, 'utf-8')}), and in Windows-1252 ${example}. ` +
      `${saveAsUtf8}, or name its code page in encoding, such as macintosh, windows-1250, windows-1251, ` +
      'windows-1254 or shift_jis. If that reading is right, name windows-1252.',
    'encoding',
  );
}
