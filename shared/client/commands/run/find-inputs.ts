import path from 'node:path';
import { focusEnding } from '../../runs/documents.ts';
import { inspect, openFile, readText } from '../input/read-files.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { count, number } from '../terminal/format.ts';
import { note } from '../terminal/print.ts';
import { outputNames } from '../../runs/output-names.ts';
import { focusBeside } from './focus.ts';
import { kindOf } from './input-kind.ts';
import { readFolder, type LeftOut } from './read-folder.ts';
import { isUrl, urlsIn } from './url-list.ts';

/** A file on this machine, or with no `open`, a URL for the service to fetch. */
export interface Document {
  source: string;
  open?: () => Promise<Blob>;
  /** The emphasis that was given for this one alone. */
  focus?: string;
}

export interface Table {
  source: string;
  content: Blob;
}

export type Inputs = { documents: Document[]; table?: undefined } | { table: Table };

const mostListed = 50;

/**
 * Tells what each argument is. `takesDocuments` is false for a profile whose table may just as well start with a URL.
 * `out` is where the results go.
 */
export async function findInputs(args: string[], takesDocuments: boolean, out?: string): Promise<Inputs> {
  const named = new Map<string, Document>();
  for (const arg of args) {
    // As from `papers/*`.
    if (args.length > 1 && focusEnding.test(arg)) continue;
    const found = await classify(arg, takesDocuments, out);
    if (!Array.isArray(found)) {
      if (args.length === 1) return { table: found };
      throw misuse(`${arg} is neither a document nor a list of URLs. If it is a table, run it by itself.`);
    }
    // What is named twice, as by a folder and a file in it, runs once.
    for (const each of found) {
      if (each.open && arg !== '-') each.focus = await focusBeside(each.source);
      named.set(each.open ? path.resolve(each.source) : `${each.source}\n${each.focus}`, each);
    }
  }
  const documents = [...named.values()];
  if (out !== undefined) checkNotOverwritten(documents, out);
  return { documents };
}

async function classify(arg: string, takesDocuments: boolean, out?: string): Promise<Document[] | Table> {
  if (isUrl(arg)) return [{ source: arg }];
  if (arg !== '-' && (await inspect(arg)).isDirectory()) {
    const { files, leftOut } = await readFolder(arg, out);
    noteLeftOut(leftOut);
    if (files.length === 0) throw misuse(`There are no documents in ${arg}.`);
    return files.map((source) => ({ source, open: () => openFile(source) }));
  }

  const [source, content] = [arg === '-' ? 'stdin' : arg, await openFile(arg)];
  const kind = await kindOf(source, content);
  if (kind === 'empty' || (kind === 'table' && content.size === 0)) throw misuse(`${source} is empty.`);
  if (kind === 'table' || (!takesDocuments && !/\.pdf$/i.test(source))) return { source, content };
  if (kind === 'list of URLs') return urlsIn(await readText(content), source);
  return [{ source, open: () => Promise.resolve(content) }];
}

function noteLeftOut(files: LeftOut[]): void {
  if (files.length > 0) note(`Left out ${count(files.length, 'file')}:`);
  for (const { source, why } of files.slice(0, mostListed)) note(`  ${source}: ${why}`);
  if (files.length > mostListed) note(`  and ${number(files.length - mostListed)} more`);
}

/** The answer to notes.txt is saved as notes.txt. */
function checkNotOverwritten(documents: Document[], out: string): void {
  const names = outputNames(documents.map(({ source }) => source));
  const results = new Set(names.flatMap((name) => ['txt', 'html'].map((type) => path.resolve(out, `${name}.${type}`))));
  const lost = documents.find(({ source }) => results.has(path.resolve(source)));
  if (lost) throw misuse(`--out would overwrite the input ${lost.source}. Name another folder.`);
}
