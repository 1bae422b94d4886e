import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

export const folderOf = (number) => path.join(import.meta.dirname, number);

/** Every release that has a folder here, oldest first. */
export const releases = readdirSync(import.meta.dirname)
  .filter((name) => /^\d+$/.test(name))
  .sort((a, b) => a - b)
  .map((number) => ({
    number: Number(number),
    read: (file) => JSON.parse(readFileSync(path.join(folderOf(number), file), 'utf8')),
  }));
