import { readdir, readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasState, lock, type Database, type Sql } from './database.ts';
import { Unavailable } from './errors.ts';
import { log } from './logging.ts';
import { interruptSteps, queueSteps, runStepsIfSmall, stepsTable } from './migrate-online.ts';
import { SettingsError } from './setting-values.ts';

const shipped = new URL('./migrations/', import.meta.url);

/**
 * How long each try may wait for a table, while every other statement on that table queues behind it. Autovacuum gives
 * way only to one that has waited a second.
 */
const lockWaitsMs = [200, 200, 1500, 200, 200, 200, 200, 200, 200, 1500];

/**
 * Applies the numbered SQL files that the database lacks, each in a transaction of its own. The statements of an
 * `.online.sql` file are only queued, for `continueMigrations`, unless the database is smaller than `smallBytes`.
 */
export async function migrate(db: Database, folder: URL = shipped, smallBytes = 64e6): Promise<void> {
  const files = (await readdir(folder)).filter((name) => /^\d+-.*\.sql$/.test(name)).sort();
  for (const name of await inTurn(db, (tx) => listMissing(tx, files))) {
    const text = await readFile(new URL(name, folder), 'utf8');
    await inTurn(db, (tx) => apply(tx, name, text));
  }
  await inTurn(db, (tx) => runStepsIfSmall(tx, smallBytes));
}

async function listMissing(tx: Sql, files: string[]): Promise<string[]> {
  await tx.execute(
    'create table if not exists migrations (name text primary key, applied_at timestamptz not null default now())',
  );
  await tx.execute(stepsTable);
  const applied = (await tx.query<{ name: string }>('select name from migrations')).map(({ name }) => name);
  const newer = applied.find((name) => !files.includes(name));
  if (newer) {
    throw new SettingsError(`TWOLANE_DATABASE_URL names a database of a newer Twolane: it has migration ${newer}.`);
  }
  return files.filter((name) => !applied.includes(name));
}

async function apply(tx: Sql, name: string, text: string): Promise<void> {
  const record = 'insert into migrations (name) values ($name) on conflict do nothing returning name';
  if ((await tx.query(record, { name })).length === 0) return;
  if (name.endsWith('.online.sql')) {
    await queueSteps(tx, name, text);
  } else {
    await interruptSteps(tx);
    await tx.query(text);
  }
  log('info', 'database.migrated', { migration: name });
}

/** A transaction that other instances wait for, and that steps back from a busy table to let traffic pass. */
async function inTurn<T>(db: Database, work: (tx: Sql) => Promise<T>, tries = 0): Promise<T> {
  const waitMs = lockWaitsMs[tries];
  if (!waitMs) throw new Unavailable('database', new Error('A long transaction holds a table that a migration needs.'));
  try {
    return await db.transaction(async (tx) => {
      await lock(tx, 'migrate');
      await tx.execute(`set local lock_timeout = ${waitMs}`);
      return work(tx);
    });
  } catch (error) {
    if (!hasState(error, '55P03')) throw error;
    log('warn', 'database.migration_blocked', { tries: tries + 1 });
    await sleep(waitMs * 2);
    return inTurn(db, work, tries + 1);
  }
}
