import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Owned {
  id: string;
  account: string;
  /** Milliseconds since the epoch, as all stored times are. */
  createdAt: number;
  /** Deleted records stay, so that they still serve as paging cursors and their bills are still found. */
  deleted: boolean;
}

export interface Records<T extends Owned> {
  /** Oldest first. */
  all(): T[];
  get(id: string): T | undefined;
  /** The record as the given account sees it. */
  find(account: string, id: string): T | undefined;
  save(record: T): void;
  /** Where a record keeps one of its data files. */
  path(id: string, part: string): string;
}

/**
 * Small records, held in memory and written through. A save is synchronous and ends in a rename, so that saves cannot
 * interleave and a killed process leaves the old record or the new one.
 */
export function openRecords<T extends Owned>(directory: string): Records<T> {
  mkdirSync(directory, { recursive: true });
  const stored = readdirSync(directory)
    .filter((name) => name.endsWith('.record'))
    .map((name) => JSON.parse(readFileSync(join(directory, name), 'utf8')) as T)
    .sort((a, b) => a.createdAt - b.createdAt);
  const byId = new Map(stored.map((record) => [record.id, record]));
  const path = (id: string, part: string): string => join(directory, `${id}.${part}`);

  return {
    path,
    all: () => [...byId.values()],
    get: (id) => byId.get(id),
    find(account, id) {
      const record = byId.get(id);
      return record?.account === account && !record.deleted ? record : undefined;
    },
    save(record) {
      writeFileSync(path(record.id, 'draft'), JSON.stringify(record));
      renameSync(path(record.id, 'draft'), path(record.id, 'record'));
      byId.set(record.id, record);
    },
  };
}
