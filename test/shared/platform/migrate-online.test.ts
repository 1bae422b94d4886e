import { expect, onTestFinished, test } from 'vitest';
import { continueMigrations, listPendingMigrations } from '../../../shared/platform/migrate-online.ts';
import { migrate } from '../../../shared/platform/migrate.ts';
import { apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { instances, keepOpen, release, untilWaiting } from './migration-rig.ts';

const name = '002-long.online.sql';
const notes = { '001-notes.sql': 'create table notes as select id, 0 as size from generate_series(1, 25) id' };
const build = 'create index concurrently if not exists notes_by_id on notes (id);';
const write = 'insert into notes values (0, 0)';
const indexesOf = (db, index = 'notes_by_id') =>
  db.query('select indexrelid as oid, indisvalid as valid from pg_index where indexrelid = to_regclass($index)', {
    index,
  });

/** Two instances that have started on a database too large for the long migration to be run at once. */
async function upgraded(long) {
  const [db, other] = await instances(2);
  await migrate(db, await release({ ...notes, [name]: long }), 0);
  return { db, other };
}

/** Goes on as the timer does, with no pause after a failure. */
async function finish(db) {
  const tick = async () => {
    await db.query('update migration_steps set due_at = now()');
    await continueMigrations(db);
    return listPendingMigrations(db);
  };
  await expect.poll(tick).toEqual([]);
}

test('a large database starts without its long migrations, and then runs their statements in order', async () => {
  const { db } = await upgraded(`-- A comment;\n${build}
    update notes set size = size + id where id in (select id from notes where size = 0 limit 10) returning id;`);
  expect(await listPendingMigrations(db)).toEqual([{ name, steps_left: 2, tries: 0, error: null }]);
  expect(await indexesOf(db)).toEqual([]);
  await continueMigrations(db, 60_000);
  expect(await listPendingMigrations(db)).toEqual([]);
  expect(await indexesOf(db)).toMatchObject([{ valid: true }]);
  expect(await db.query('select count(*) from notes where size = id')).toEqual([{ count: 25 }]);
});

test('a build outlasts its invocation, and keeps out other instances but no writer', async () => {
  const { db, other } = await upgraded(build);
  const end = await keepOpen(db.url, write);
  await continueMigrations(db, 0);
  await untilWaiting(db, 'create index');
  await continueMigrations(other, 60_000);
  await other.query(write);
  expect(await listPendingMigrations(db)).toMatchObject([{ tries: 1 }]);
  await end();
  await expect.poll(() => listPendingMigrations(db)).toEqual([]);
});

test('a statement that fails says why and rests, and the broken index that it left is built again', async () => {
  const { db } = await upgraded('create unique index concurrently if not exists notes_by_id on notes (size);');
  await continueMigrations(db, 60_000);
  await continueMigrations(db, 60_000);
  const error = 'could not create unique index "notes_by_id"';
  expect(await listPendingMigrations(db)).toEqual([{ name, steps_left: 1, tries: 1, error }]);
  expect(await indexesOf(db)).toMatchObject([{ valid: false }]);
  await db.query('update notes set size = id');
  await finish(db);
  expect(await indexesOf(db)).toMatchObject([{ valid: true }]);
});

test('the next release does not wait for a build that the last one began', async () => {
  const { db, other } = await upgraded(build);
  const end = await keepOpen(db.url, 'set transaction isolation level repeatable read; select 1');
  await continueMigrations(db, 0);
  await untilWaiting(db, 'create index');
  await migrate(other, await release({ ...notes, [name]: build, '003-tags.sql': 'alter table notes add tag text' }), 0);
  expect(await indexesOf(db)).toMatchObject([{ valid: false }]);
  await end();
  await finish(other);
  expect(await indexesOf(db)).toMatchObject([{ valid: true }]);
});

test('the app serves and reports during a build, and killing it loses none of that work', async () => {
  const stack = await startTestStack({ settings: { TWOLANE_HOUSEKEEPING_SCHEDULE: '* * * * * *' } });
  onTestFinished(() => stack.stop());
  const [db] = await instances(1, stack.databaseUrl);
  const end = await keepOpen(db.url, 'lock jobs in row exclusive mode');
  await db.query('insert into migration_steps (migration, statement) values ($name, $statement)', {
    name,
    statement: 'create index concurrently if not exists jobs_by_size on jobs (bytes)',
  });
  await untilWaiting(db, 'create index');
  const api = apiOf(stack.url, stack.adminKey);
  expect(await api.post('/v1/jobs', chat('Hello'))).toMatchObject({ status: 'completed' });
  expect((await api.get('/health')).detail.pending_migrations).toEqual([
    { name, steps_left: 1, tries: 1, error: null },
  ]);

  const [{ oid }] = await indexesOf(db, 'jobs_by_size');
  await stack.killApp();
  await end();
  await finish(db);
  expect(await indexesOf(db, 'jobs_by_size')).toEqual([{ oid, valid: true }]);
});
