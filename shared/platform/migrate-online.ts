// The long part of an upgrade: statements that read a whole table, run one at a time while the app serves.
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffSeconds } from './backoff.ts';
import { holdLock, only, type Database, type Sql } from './database.ts';
import { messageOf } from './errors.ts';
import { log, withLogSink } from './logging.ts';

/** A row is a statement that has yet to succeed. */
export const stepsTable = `create table if not exists migration_steps (
  id integer generated always as identity primary key,
  migration text not null,
  statement text not null,
  tries integer not null default 0,
  error text,
  due_at timestamptz not null default now()
)`;

interface Step {
  id: number;
  migration: string;
  statement: string;
  tries: number;
}

const sessionName = 'twolane-migration';

/** A statement ends with a semicolon at the end of a line. */
export async function queueSteps(tx: Sql, migration: string, text: string): Promise<void> {
  const parts = text.replace(/^\s*--.*$/gm, '').split(/;\s*$/m);
  const statements = parts.map((part) => part.trim()).filter(Boolean);
  await tx.execute(
    'insert into migration_steps (migration, statement) select $migration, unnest($statements::text[])',
    {
      migration,
      statements,
    },
  );
}

/** A step that an earlier release began could keep a table from a quick migration for hours. It starts again later. */
export async function interruptSteps(tx: Sql): Promise<void> {
  await tx.execute(
    `select pg_terminate_backend(pid) from pg_stat_activity
     where application_name = $sessionName and datname = current_database() and usename = current_user`,
    { sessionName },
  );
}

/** Where the steps take a moment, they run in this transaction, and the app starts with its whole schema. */
export async function runStepsIfSmall(tx: Sql, smallBytes: number): Promise<void> {
  const steps = await tx.query<Step>(
    'select * from migration_steps where pg_database_size(current_database()) < $smallBytes order by id',
    { smallBytes },
  );
  if (steps.length > 0) await interruptSteps(tx);
  const blocking: Sql = { ...tx, query: (text, values) => tx.query(text.replace(' concurrently ', ' '), values) };
  for (const step of steps) await runStep(blocking, step);
}

async function runStep(sql: Sql, { id, statement }: Step): Promise<void> {
  // A build that was cut short leaves an index that no query can use, and that `if not exists` would accept.
  const index = /index concurrently if not exists (\w+)/.exec(statement)?.[1] ?? null;
  const invalid = await sql.query('select from pg_index where indexrelid = to_regclass($index) and not indisvalid', {
    index,
  });
  if (invalid.length > 0) await sql.query(`drop index concurrently ${index}`);
  // A backfill returns the few rows that it changed.
  while ((await sql.query(statement)).length > 0);
  await sql.query('delete from migration_steps where id = $id', { id });
}

async function runSteps(db: Sql, session: Sql): Promise<void> {
  // A frozen instance must not keep the lock.
  await session.query("set statement_timeout = 0; set lock_timeout = 0; set idle_session_timeout = '30s'");
  if (!(await holdLock(session, 'migrateOnline'))) return;
  for (;;) {
    const [step] = await session.query<Step>(
      `update migration_steps set tries = tries + 1
       where id = (select min(id) from migration_steps) and due_at <= now() returning *`,
    );
    if (!step) return;
    const { id, migration, tries } = step;
    try {
      await runStep(session, step);
      log('info', 'database.migration_step_done', { migration });
    } catch (failure) {
      const error = messageOf(failure instanceof Error ? (failure.cause ?? failure) : failure);
      log('error', 'database.migration_step_failed', { migration, tries, message: error });
      return db.execute(
        "update migration_steps set error = $error, due_at = now() + $seconds * interval '1 second' where id = $id",
        { id, error, seconds: backoffSeconds(30, tries) },
      );
    }
  }
}

/**
 * Runs the queued steps, unless another instance is at it. They may outlast any invocation, so this waits only `waitMs`
 * and leaves them running. If the process dies, PostgreSQL finishes the statement, and a later call goes on from there.
 */
export async function continueMigrations(db: Database, waitMs = 5000): Promise<void> {
  if (only(await db.query<{ steps: number }>('select count(*) as steps from migration_steps')).steps === 0) return;
  const running = withLogSink(console, () => db.session(sessionName, (session) => runSteps(db, session)));
  await Promise.race([running, sleep(waitMs, undefined, { ref: false })]);
}

/** A condition for a query that is better left out than run without its index. */
export const isBuiltSql = (index: string): string =>
  `exists (select from pg_index where indexrelid = to_regclass('${index}') and indisvalid)`;

/** The migrations that have steps left, in their order. Only the first can have been tried. */
export function listPendingMigrations(db: Sql): Promise<object[]> {
  return db.query(
    `select migration as name, count(*) as steps_left, max(tries) as tries, max(error) as error
     from migration_steps group by migration order by min(id)`,
  );
}
