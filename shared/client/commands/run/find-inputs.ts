import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { inspect, openFile, readText } from '../input/read-files.ts';
import { misuse } from '../terminal/exit-codes.ts';

/** A PDF on this machine, or with no `open`, a URL for the service to fetch. */
export interface Document {
  source: string;
  open?: () => Promise<Blob>;
}

export interface Table {
  source: string;
  content: Blob;
}

export type Inputs = { documents: Document[]; table?: undefined } | { table: Table };

export const isUrl = (text: string): boolean => /^https?:\/\/\S/i.test(text);
const isPdfName = (name: string): boolean => /\.pdf$/i.test(name);
const mayBeTable = (name: string): boolean =>
  /^(\.(csv|tsv|tab|txt|xls[xm]?|jsonl?|ndjson))?$/i.test(path.extname(name));
const onDisk = (source: string): Document => ({ source, open: () => openFile(source) });
const byName = new Intl.Collator('en', { numeric: true }).compare;

/** Tells what each argument is. `takesDocuments` is false for a profile whose table may just as well start with a URL. */
export async function findInputs(args: string[], takesDocuments: boolean): Promise<Inputs> {
  const documents = new Map<string, Document>();
  for (const arg of args) {
    const found = await classify(arg, takesDocuments);
    if (!Array.isArray(found)) {
      if (args.length === 1) return { table: found };
      throw misuse(`${arg} is neither a PDF nor a list of URLs. If it is a table, run it by itself.`);
    }
    // What is named twice, as by a folder and a file in it, runs once.
    for (const each of found) documents.set(each.open ? path.resolve(each.source) : each.source, each);
  }
  return { documents: [...documents.values()] };
}

async function classify(arg: string, takesDocuments: boolean): Promise<Document[] | Table> {
  if (isUrl(arg)) return [{ source: arg }];
  const found = arg === '-' ? undefined : await inspect(arg);
  if (found?.isDirectory()) {
    const files = await pdfsIn(arg);
    if (files.length === 0) throw misuse(`There are no PDFs in ${arg}.`);
    return files.sort(byName).map(onDisk);
  }
  if (found?.isFile() && isPdfName(arg)) return [onDisk(arg)];

  const [source, content] = [arg === '-' ? 'stdin' : arg, await openFile(arg)];
  const head = await readText(content.slice(0, 65_536));
  if (head.startsWith('%PDF-')) return [{ source, open: () => Promise.resolve(content) }];
  const [first] = entriesOf(head);
  if (!first && content.size <= 65_536) throw misuse(`${source} is empty.`);
  if (!takesDocuments) return { source, content };
  if (!isUrl(first?.text ?? '')) {
    if (mayBeTable(source)) return { source, content };
    throw misuse(`${source} is not a PDF, a list of URLs or a table. A document must be converted to PDF first.`);
  }

  return entriesOf(await readText(content)).map(({ text, line }) => {
    if (text.includes('\ufffd')) throw misuse(`Line ${line} of ${source} is not UTF-8. Save the list as UTF-8.`);
    if (isUrl(text) && !/[\s,;]https?:\/\//i.test(text)) return { source: text };
    throw misuse(`Line ${line} of ${source} is not one URL. A list has one a line, starting with https:// or http://.`);
  });
}

/** The lines that are neither blank nor comments, without the quotation marks that a spreadsheet may add. */
function entriesOf(list: string): { text: string; line: number }[] {
  return list
    .split(/\r\n|\r|\n/)
    .map((text, index) => ({
      text: text
        .trim()
        .replace(/^"(.*)"$/, '$1')
        .trim(),
      line: index + 1,
    }))
    .filter(({ text }) => text && !text.startsWith('#'));
}

/** Hidden files are left out, macOS's "._name.pdf" among them. Links to folders are not followed, since they may loop. */
async function pdfsIn(folder: string): Promise<string[]> {
  const files: string[][] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.name.startsWith('.')) continue;
    if (entry.isDirectory()) files.push(await pdfsIn(file));
    // A broken link stays, to be reported like any file that cannot be read.
    else if (isPdfName(entry.name) && (await stat(file).catch(() => undefined))?.isFile() !== false) files.push([file]);
  }
  return files.flat();
}
