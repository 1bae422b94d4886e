import { readdir } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { withLogSink } from '../../../shared/platform/logging.ts';
import { migrate } from '../../../shared/platform/migrate.ts';
import { instances, keepOpen, release, untilWaiting } from './migration-rig.ts';

const first = { '001-notes.sql': "create table notes (text text); insert into notes values ('kept');" };
const second = { '002-tags.sql': 'alter table notes add column tag text' };

test('instances that start together on an empty database apply each migration once, in order', async () => {
  const all = await instances(6);
  const lines = [];
  await withLogSink({ info: (line) => lines.push(JSON.parse(line)) }, () => Promise.all(all.map((db) => migrate(db))));
  const shipped = await readdir(new URL('../../../shared/platform/migrations/', import.meta.url));
  expect(lines.map(({ migration }) => migration)).toEqual(shipped.sort());
  expect(await all[0].query('select count(*) from jobs')).toEqual([{ count: 0 }]);
  expect(await all[0].query('select from migration_steps')).toEqual([]);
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

test('a migration that meets a long transaction lets traffic pass, and is applied once that has ended', async () => {
  const [db, other] = await instances(2);
  await migrate(db, await release(first));
  const end = await keepOpen(db.url, 'select from notes');
  const migrating = migrate(db, await release({ ...first, ...second }));
  await untilWaiting(other, 'alter table');
  expect(await other.query('select * from notes')).toEqual([{ text: 'kept' }]);
  await end();
  await migrating;
  expect(await other.query('select * from notes')).toEqual([{ text: 'kept', tag: null }]);
});
