import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { createResources } from '../../support/stack.ts';

/** Connections to one database, as several instances of the app would have them. */
export async function instances(count, given?: string) {
  const url = given ?? (await createResources()).databaseUrl;
  const all = Array.from({ length: count }, () => ({ ...connectDatabase({ url, poolSize: 2 }, undefined), url }));
  onTestFinished(() => Promise.all(all.map((db) => db.close())));
  return all;
}

/** A folder with these migrations. */
export async function release(files) {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'twolane-migrations-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [name, sql] of Object.entries(files)) await writeFile(path.join(folder, name), sql);
  return pathToFileURL(`${folder}/`);
}

/** Runs the statement in a transaction that stays open, and gives the function that ends it. */
export async function keepOpen(url, statement) {
  const client = new pg.Client(url);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`begin; ${statement}`);
  return () => client.query('rollback');
}

/** Resolves once a statement that starts so waits for another transaction. */
export async function untilWaiting(db, start) {
  const waiting = `select from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock' and starts_with(query, $start)`;
  await expect.poll(() => db.query(waiting, { start }), { interval: 20 }).toHaveLength(1);
}
