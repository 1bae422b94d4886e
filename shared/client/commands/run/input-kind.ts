import path from 'node:path';
import { readText } from '../input/read-files.ts';
import { documentEnding } from '../../runs/output-names.ts';
import { entriesOf, isUrl } from './url-list.ts';

export type InputKind = 'document' | 'list of URLs' | 'table' | 'empty' | 'other';

const headBytes = 65_536;
/** PDF, PNG, JPEG, GIF and WebP. */
const documentStart = /^(%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP)/s;
const tableEnding = /\.(csv|tsv|tab|xls[xm]?|jsonl?|ndjson)$/i;
const plainEnding = /^(\.txt)?$/i;

const latin1 = async (part: Blob): Promise<string> => Buffer.from(await part.arrayBuffer()).toString('latin1');

/** Enough to tell what to send where. The service has the last word, and names what is wrong with a document. */
export async function kindOf(name: string, content: Blob): Promise<InputKind> {
  const start = await latin1(content.slice(0, 12));
  if (documentStart.test(start)) return 'document';
  if (start.startsWith('PK\x03\x04')) {
    // A zip lists its parts at its end.
    const parts = await latin1(content.slice(-1e6));
    if (/word\/document\d*\.xml|ppt\/presentation\.xml/.test(parts)) return 'document';
    if (parts.includes('xl/workbook')) return 'table';
  }
  if (tableEnding.test(name)) return 'table';

  const head = await readText(content.slice(0, headBytes));
  if (!head.trim() && content.size <= headBytes) return /\.pdf$/i.test(name) ? 'document' : 'empty';
  // Colour codes, tabs and line ends aside, text has no control characters.
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x08]/.test(head)) return documentEnding.test(name) ? 'document' : 'other';
  const lines = entriesOf(head).map(({ text }) => text);
  if (isUrl(lines[0] ?? '') && mostOf(lines, isUrl)) return 'list of URLs';
  return plainEnding.test(path.extname(name)) && isTable(lines.slice(0, 20)) ? 'table' : 'document';
}

const mostOf = (lines: string[], test: (line: string) => boolean): boolean =>
  lines.length > 0 && lines.filter(test).length >= lines.length / 2;

/** It is JSONL, its rows name documents, or they all have its header's columns. */
function isTable([header = '', ...rows]: string[]): boolean {
  if (/^\{\s*".*\}$/.test(header)) return true;
  if (mostOf(rows, (row) => /(^|[\t,;|])"?(https?:\/\/\S+|file-\w+)"?($|[\t,;|])/i.test(row))) return true;
  const delimiter = /\t|[,;](?=\S)/.exec(header)?.[0];
  if (!delimiter || rows.length === 0) return false;
  const cellsIn = (line: string): number => line.replace(/"[^"]*"/g, '').split(delimiter).length;
  return rows.every((row) => cellsIn(row) === cellsIn(header));
}
