// Runs each migration and asks PostgreSQL what it did, since the text does not tell which statements read a table.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { continueMigrations, listPendingMigrations } from '../../../shared/platform/migrate-online.ts';
import { migrate } from '../../../shared/platform/migrate.ts';
import { instances, release } from './migration-rig.ts';

const folder = new URL('../../../shared/platform/migrations/', import.meta.url);
const files = readdirSync(folder)
  .sort()
  .map((name) => [name, readFileSync(new URL(name, folder), 'utf8')]);
const isOnline = ([name]) => name.endsWith('.online.sql');
const isOfRelease1 = ([name]) => name < '016';

/** These do not grow with the years. Any other table is taken to be large, unless the same upgrade made it. */
const small = `api_keys duties holds job_tallies migrations migration_steps prices profile_versions redactions
  reservations users wakeups`.split(/\s+/);

const useOfTables = `
  select relname as name, pg_relation_filenode(relid) as file, seq_scan + coalesce(idx_scan, 0) as scans,
    exists (select from pg_locks where pid = pg_backend_pid() and relation = relid and mode = 'RowExclusiveLock') as written
  from pg_stat_xact_user_tables where relname = any($large) order by 1`;

async function onRelease1() {
  const [db] = await instances(1);
  await migrate(db, await release(Object.fromEntries(files.filter(isOfRelease1))));
  const tables = await db.query('select relname from pg_stat_user_tables where relname <> all($small)', { small });
  const large = tables.map(({ relname }) => relname);
  /** Applies the SQL, and names the large tables that it read, changed rows of or rewrote. */
  const largeTablesOf = (sql) =>
    db.transaction(async (tx) => {
      const before = new Set((await tx.query(useOfTables, { large })).map((use) => JSON.stringify(use)));
      await tx.query(sql);
      const after = await tx.query(useOfTables, { large });
      return after.filter((use) => !before.has(JSON.stringify(use))).map(({ name }) => name);
    });
  return { db, largeTablesOf };
}

test('no migration that runs at the start reads or rewrites a large table', async () => {
  const { largeTablesOf } = await onRelease1();
  for (const [name, sql] of files.filter((file) => !isOfRelease1(file) && !isOnline(file))) {
    expect.soft(await largeTablesOf(sql), `${name} needs an .online.sql file, as CONTRIBUTING.md says`).toEqual([]);
  }
});

test('that check knows the long statements from the quick ones', async () => {
  const { largeTablesOf } = await onRelease1();
  const long = [
    'create index on jobs (bytes)',
    'alter table jobs add check (bytes >= 0)',
    'alter table jobs alter metadata set not null',
    'alter table jobs alter tokens type bigint',
    'alter table jobs add luck float8 default random()',
    'alter table jobs add foreign key (owner_id) references users',
    "update jobs set bytes = 0 where id > ''",
    'create table sizes as select bytes from jobs',
  ];
  for (const sql of long) expect.soft(await largeTablesOf(sql), sql).toEqual(['jobs']);
  const quick = 'alter table jobs add size integer not null default 0, add check (tokens >= 0) not valid';
  expect(await largeTablesOf(quick)).toEqual([]);
});

test('each long statement is of a kind that blocks no traffic, and can run twice', async () => {
  const { db } = await onRelease1();
  await migrate(db, folder, 0);
  const online = [
    /^create (unique )?index concurrently if not exists \w+\s/,
    /^drop index concurrently if exists \w+$/,
    /^alter table \w+ validate constraint \w+$/,
    /^(with|insert|update|delete)\s.*\slimit \d.*\sreturning\s/s,
  ];
  const steps = await db.query('select statement from migration_steps');
  expect(steps.filter(({ statement }) => !online.some((kind) => kind.test(statement)))).toEqual([]);

  await db.query(`with once as (delete from migration_steps returning *)
    insert into migration_steps (migration, statement) select migration, statement from once, generate_series(1, 2) order by id`);
  await continueMigrations(db, 60_000);
  expect(await listPendingMigrations(db)).toEqual([]);
});
