import { readdir, readFile } from 'node:fs/promises';
import { lock, type Database } from './database.ts';
import { log } from './logging.ts';
import { SettingsError } from './setting-values.ts';

const shipped = new URL('./migrations/', import.meta.url);

/** Applies the numbered SQL files that the database lacks, all or none, while other instances wait their turn. */
export async function migrate(db: Database, folder: URL = shipped): Promise<void> {
  const files = (await readdir(folder)).filter((name) => /^\d+-.*\.sql$/.test(name)).sort();
  await db.transaction(async (tx) => {
    await lock(tx, 'migrate');
    await tx.query(
      'create table if not exists migrations (name text primary key, applied_at timestamptz not null default now())',
    );
    const applied = (await tx.query<{ name: string }>('select name from migrations')).map(({ name }) => name);
    const newer = applied.find((name) => !files.includes(name));
    if (newer) {
      throw new SettingsError(`TWOLANE_DATABASE_URL names a database of a newer Twolane: it has migration ${newer}.`);
    }
    for (const name of files.filter((file) => !applied.includes(file))) {
      await tx.query(await readFile(new URL(name, folder), 'utf8'));
      await tx.query('insert into migrations (name) values ($name)', { name });
      log('info', 'database.migrated', { migration: name });
    }
  });
}
