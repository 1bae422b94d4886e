import { stat } from 'node:fs/promises';
import path from 'node:path';
import type { ProfileField } from '../../types/profile.ts';
import { openFile, readText } from '../input/read-files.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { note } from '../terminal/print.ts';

/** The text of paper.focus.md, or of paper.pdf.focus.md, for paper.pdf. */
export async function focusBeside(document: string): Promise<string | undefined> {
  for (const name of [document.slice(0, document.length - path.extname(document).length), document]) {
    const file = `${name}.focus.md`;
    if (!(await stat(file).catch(() => undefined))?.isFile()) continue;
    const text = await readText(await openFile(file));
    if (text.includes('\ufffd')) throw misuse(`${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
    return text.trim() || undefined;
  }
  return undefined;
}

const choosesFigure = (line: string): boolean => /^\s*(?:[-*] +)?image(_caption)? *:/i.test(line);

/** Each document's own focus as the profile takes it. Its words replace those of `--set focus`, which is `common`. */
export function fitFocus<Document extends { focus?: string }>(
  documents: Document[],
  fields: Omit<ProfileField, 'required'>[],
  common: unknown,
): Document[] {
  const field = fields.find(({ name }) => name === 'focus');
  if (field?.type !== 'text' && documents.some(({ focus }) => focus)) {
    note('The profile has no text field named focus, so the focus given for a document is not used.');
  }
  return documents.map((document) => {
    if (field?.type !== 'text' || !document.focus) return { ...document, focus: undefined };
    const lines = document.focus.split(/\r\n|\r|\n/);
    const words =
      lines
        .filter((line) => !choosesFigure(line))
        .join('\n')
        .trim() || (typeof common === 'string' ? common : '');
    return { ...document, focus: [words, ...(field.sets ? lines.filter(choosesFigure) : [])].join('\n') };
  });
}
