import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { withLogSink } from '../../../shared/platform/logging.ts';
import { migrate } from '../../../shared/platform/migrate.ts';
import { createResources } from '../../support/stack.ts';

async function instances(count) {
  const { databaseUrl: url } = await createResources();
  const all = Array.from({ length: count }, () => connectDatabase({ url, poolSize: 2 }, undefined));
  onTestFinished(() => Promise.all(all.map((db) => db.close())));
  return all;
}

async function release(files) {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'twolane-migrations-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  for (const [name, sql] of Object.entries(files)) await writeFile(path.join(folder, name), sql);
  return pathToFileURL(`${folder}/`);
}

const first = { '001-notes.sql': "create table notes (text text); insert into notes values ('kept');" };
const second = { '002-tags.sql': 'alter table notes add column tag text' };

test('instances that start together on an empty database apply each migration once, in order', async () => {
  const all = await instances(6);
  const lines = [];
  await withLogSink({ info: (line) => lines.push(JSON.parse(line)) }, () => Promise.all(all.map((db) => migrate(db))));
  const shipped = await readdir(new URL('../../../shared/platform/migrations/', import.meta.url));
  expect(lines.map(({ migration }) => migration)).toEqual(shipped.sort());
  expect(await all[0].query('select count(*) from jobs')).toEqual([{ count: 0 }]);
});

test('an upgrade keeps the data, and the older release then refuses the database', async () => {
  const [db] = await instances(1);
  const older = await release(first);
  await migrate(db, older);
  await migrate(db, await release({ ...first, ...second }));
  await expect(migrate(db, older)).rejects.toThrow(
    'TWOLANE_DATABASE_URL names a database of a newer Twolane: it has migration 002-tags.sql.',
  );
  expect(await db.query('select * from notes')).toEqual([{ text: 'kept', tag: null }]);
});

test('a migration that fails changes nothing, and a later start goes on from it', async () => {
  const [db] = await instances(1);
  const broken = await release({ ...first, '002-tags.sql': `${second['002-tags.sql']}; select 1 / 0` });
  await expect(migrate(db, broken)).rejects.toThrow('division by zero');
  expect(await db.query('select * from notes')).toEqual([{ text: 'kept' }]);
  await migrate(db, await release({ ...first, ...second }));
  expect(await db.query('select * from notes')).toEqual([{ text: 'kept', tag: null }]);
});
