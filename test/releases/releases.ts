import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

export const folderOf = (number) => path.join(import.meta.dirname, number);

/** Every release that has a folder here, oldest first. */
export const releases = readdirSync(import.meta.dirname)
  .filter((name) => /^\d+$/.test(name))
  .sort((a, b) => a - b)
  .map((number) => {
    const text = (file) => readFileSync(path.join(folderOf(number), file), 'utf8').replaceAll('\r\n', '\n');
    return { number: Number(number), text, read: (file) => JSON.parse(text(file)) };
  });
