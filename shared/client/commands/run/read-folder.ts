import { readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import { focusEnding, isAside } from '../../runs/documents.ts';
import { openFile } from '../input/read-files.ts';
import { documentEnding } from '../../runs/output-names.ts';
import { kindOf, type InputKind } from './input-kind.ts';

export interface LeftOut {
  source: string;
  why: string;
}

const reasons: Record<InputKind, string | undefined> = {
  document: undefined,
  'list of URLs': 'a list of URLs, which runs when it is named',
  table: 'a table or data, which runs by itself',
  empty: 'empty',
  other: 'not a PDF, DOCX, PPTX, HTML, text or picture file',
};

const byName = new Intl.Collator('en', { numeric: true }).compare;
const isWithin = (folder: string, file: string): boolean => path.relative(folder, file).split(path.sep)[0] !== '..';

/** `out` is where the results go. If that is in the folder, an earlier run's are not taken for documents. */
export async function readFolder(folder: string, out?: string): Promise<{ files: string[]; leftOut: LeftOut[] }> {
  const isResult = (file: string): boolean =>
    out !== undefined && isWithin(folder, out) && isWithin(out, file) && /\.(txt|md|html|json)$/i.test(file);
  const [files, leftOut]: [string[], LeftOut[]] = [[], []];
  for (const source of (await filesIn(folder)).sort(byName)) {
    const why = isResult(source) ? 'taken for a result, as --out is there' : await whyNot(source);
    if (why) leftOut.push({ source, why });
    else files.push(source);
  }
  return { files, leftOut };
}

async function whyNot(file: string): Promise<string | undefined> {
  try {
    if (!(await stat(file)).isFile()) return 'a link to a folder, or not a file';
    return reasons[await kindOf(file, await openFile(file))];
  } catch {
    // A document stays, to be reported as one that failed.
    return documentEnding.test(file) ? undefined : 'not readable';
  }
}

/** Links to folders are not followed, since they may loop. */
async function filesIn(folder: string): Promise<string[]> {
  const files: string[][] = [];
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (!isAside(entry.name) && !focusEnding.test(entry.name))
      files.push(entry.isDirectory() ? await filesIn(file) : [file]);
  }
  return files.flat();
}
