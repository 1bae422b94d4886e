import type { Chunks } from '../../../platform/blobs.ts';
import { invalid } from '../../../platform/errors.ts';
import { unreadable, type Table } from '../table.ts';
import { decodeText, detectEncoding, notText } from './decode-text.ts';
import type { Wanted } from './find-header.ts';
import { looksLikeJsonl, readJsonl } from './read-jsonl.ts';
import type { Scratch } from './scratch-file.ts';
import { openWorkbook } from './xlsx/open-workbook.ts';

export interface ReadOptions {
  /** Whose turn at the readers it takes. */
  ownerId: string;
  encoding?: string;
  sheet?: string;
}

const zipMark = '504b0304';

/** Files that get taken for tables, by a pattern of their first bytes in hex. */
const otherFormats: [mark: string, problem: string][] = [
  ['d0cf11e0', 'is an old Excel workbook (.xls), or a workbook with a password. Save it as XLSX with no password'],
  ['255044462d', 'is a PDF, not a table. Upload a CSV, TSV, XLSX or JSONL file'],
  [
    '89504e47|ffd8ff|474946383[79]61|49492a00|4d4d002a|52494646.{8}57454250',
    'is a picture, not a table. Upload a CSV, TSV, XLSX or JSONL file',
  ],
  ['425a683.3141|fd377a585a|28b52ffd|377abcaf|526172211a', 'is compressed. Upload it unpacked'],
  ['53514c69746520666f726d6174203300', 'is an SQLite database. Export a table of it as CSV'],
  ['1f8b', 'is compressed with gzip. Upload it unpacked'],
  ['50415231', 'is Parquet. Save it as CSV or JSONL'],
];

/** And by their first characters. */
const otherTexts: [pattern: RegExp, problem: string][] = [
  [/^\s*\[\s*[{\]]/, 'is one JSON array. Write it as JSONL, one object on each line: jq -c ".[]"'],
  [/^\s*<(\?xml|!doctype|html|table)/i, 'is XML or a web page. Open it in a spreadsheet and save it as XLSX or CSV'],
  [/^\{\\rtf/, 'is an RTF document, not a table. Save it as plain text'],
  [/\0[^\0]*\0[^\0]*\0/, notText],
];

/** The format is told from the content, since names mislead: Excel saves tab-separated UTF-16 as .txt. */
export async function openTable(
  scratch: Scratch,
  content: Chunks,
  wanted: Wanted,
  options: ReadOptions,
): Promise<Table> {
  const file = await scratch.create();
  for await (const chunk of content) await file.append(chunk);
  const mark = file.slice(0, 16).toString('hex');
  if (mark.startsWith(zipMark)) return openWorkbook(scratch, file, wanted, options);
  refuse(otherFormats.find(([start]) => new RegExp(`^(${start})`).test(mark)));
  if (options.sheet !== undefined) throw invalid('sheet', 'invalid_value', 'is for XLSX files, and this is not one.');

  const encoding = await detectEncoding(file, options.encoding);
  const start = new TextDecoder(encoding).decode(file.slice(0, 4096));
  refuse(otherTexts.find(([pattern]) => pattern.test(start)));
  const text = { encoding, start, chunks: () => decodeText(file, encoding) };
  if (looksLikeJsonl(start)) return readJsonl(text, wanted);
  const { readDelimited } = await import('./read-delimited.ts');
  return readDelimited(text, wanted);
}

function refuse(found: [unknown, problem: string] | undefined): void {
  if (found) throw unreadable('unsupported_format', `The file ${found[1]}.`);
}
