import { globSync, readFileSync } from 'node:fs';
import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '../..');

export const read = (file: string): string => readFileSync(path.join(root, file), 'utf8');

/** Every Markdown file, as a path from the root. */
export const pages = globSync(['*.md', '{docs,.github}/**/*.md'], { cwd: root }).sort();

/** The cells of each row whose first cell starts with code. That leaves out the headers. */
export function tableRows(markdown: string): string[][] {
  return (markdown.match(/^\| `.*/gm) ?? []).map((row) =>
    row
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
}

export const codeSpans = (text: string): string[] => [...text.matchAll(/`([^`]+)`/g)].map(([, span]) => span);
