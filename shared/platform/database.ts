import pg from 'pg';
import { tokenFor, type GetCredential } from './credential.ts';
import { Unavailable } from './errors.ts';
import { createFairQueue, type FairQueue } from './fair-queue.ts';
import { errorFields, log, withLogSink } from './logging.ts';
import type { Settings } from './settings.ts';
import { pipelineOn, rethrow, sqlOn, type Sql } from './statements.ts';

export type { Sql };

export interface Database extends Sql {
  /** `work` runs again after a deadlock, so it must do nothing but query. */
  transaction<T>(work: (tx: Sql) => Promise<T>): Promise<T>;
  /** The same, for small statements that run all the time: each is parsed and planned once, not for each call. */
  preparedTransaction<T>(work: (tx: Sql) => Promise<T>): Promise<T>;
  /** One statement that runs all the time, and whose plan no statistics could change: a look-up by a unique key. */
  preparedQuery: Sql['query'];
  /** Calls `onNotice` for each NOTIFY on `channel`, on a connection of its own, until that is lost or closed. */
  listen(channel: string, onNotice: () => void, onLost: () => void): Promise<() => Promise<void>>;
  /** Gives `work` a connection of its own, which `pg_stat_activity` shows by `name`, and no time limit. */
  session<T>(name: string, work: (session: Sql) => Promise<T>): Promise<T>;
  /** Users' turns at the pool, which `onBehalfOf` takes. */
  connections: FairQueue;
  close(): Promise<void>;
}

export interface CoreServices {
  db: Database;
  settings: Settings;
}

/** Advisory locks. */
const locks = { migrateOnline: 0, migrate: 1, claimJobs: 2, openWindows: 3, foldTallies: 4, saveProfile: 5 };
const lockSpace = 0x74776f6c;

/** Waits for the lock, and keeps it until the transaction ends. */
export async function lock(tx: Sql, name: keyof typeof locks): Promise<void> {
  await tx.execute('select pg_advisory_xact_lock($lockSpace, $lock)', { lockSpace, lock: locks[name] });
}

/** Takes the lock if it is free, and keeps it until the session ends. */
export async function holdLock(session: Sql, name: keyof typeof locks): Promise<boolean> {
  const take = 'select pg_try_advisory_lock($lockSpace, $lock) as held';
  return only(await session.query<{ held: boolean }>(take, { lockSpace, lock: locks[name] })).held;
}

const sessionSettings = [
  // Queue tables go from empty to huge between two ANALYZE runs. Every statement here is written for an index, and
  // these stop stale statistics from turning one into a scan, or a compilation that takes longer than the work.
  'enable_seqscan=off',
  'jit=off',
  'random_page_cost=1.1',
  'work_mem=32MB',
  'timezone=UTC',
  // A frozen instance must not keep its locks.
  'idle_in_transaction_session_timeout=30s',
];

const tokenScope = 'https://ossrdbms-aad.database.windows.net/.default';

function signIn({ url, entra }: Settings['database'], credential: GetCredential): pg.ClientConfig {
  if (!entra) return { connectionString: url };
  // Given in parts, because `pg` lets a connection string's empty password override the function.
  const { hostname, port, username, pathname } = new URL(url);
  return {
    host: hostname,
    port: Number(port || 5432),
    user: decodeURIComponent(username),
    database: decodeURIComponent(pathname.slice(1)),
    password: () => tokenFor(credential, tokenScope),
    // Whatever the URL says: the token would open every server that trusts this identity.
    ssl: { rejectUnauthorized: true },
  };
}

/** `pg` asks for a parser for each column of each result. */
function parserOf(oid: Parameters<typeof pg.types.getTypeParser>[0]): (text: string) => unknown {
  if (oid === pg.types.builtins.INT8) return Number;
  const parse = pg.types.getTypeParser(oid) as (text: string) => unknown;
  if (oid !== pg.types.builtins.TIMESTAMPTZ) return parse;
  // Rows that were written together repeat their times, and parsing one costs more than the rest of its row.
  let last: { text: string; time: unknown } | undefined;
  return (text) => {
    if (last?.text !== text) last = { text, time: parse(text) };
    return last.time instanceof Date ? new Date(last.time) : last.time;
  };
}

export function connectDatabase(settings: Settings['database'], credential: GetCredential): Database {
  const config: pg.PoolConfig = {
    ...signIn(settings, credential),
    application_name: 'twolane',
    options: sessionSettings.map((setting) => `-c ${setting}`).join(' '),
    connectionTimeoutMillis: 10_000,
    query_timeout: 120_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: { getTypeParser: (oid) => parserOf(oid) as never },
  };
  const pool = new pg.Pool({ ...config, max: settings.poolSize, pipeline: true, allowExitOnIdle: true });
  // An idle connection still carries the scope of the invocation that opened it, which has long ended.
  pool.on('error', (error) => withLogSink(console, () => log('warn', 'database.connection_lost', errorFields(error))));
  // A connection that dies while checked out emits an event as well as failing its query.
  pool.on('connect', (client) => client.on('error', () => undefined));

  async function transaction<T>(work: (tx: Sql) => Promise<T>, prepared: boolean, triesLeft = 3): Promise<T> {
    const client = await pool.connect().catch(rethrow);
    const actions = new Set<() => Promise<void>>();
    const { confirm, ...statements } = pipelineOn(client, prepared);
    const tx: Sql = { ...statements, afterCommit: (action) => actions.add(action) };
    let committed: { result: T } | undefined;
    let healthy = true;
    try {
      await tx.execute(prepared ? beginPrepared(client) : 'begin');
      const result = await work(tx);
      // PostgreSQL cannot know of a statement that failed before it was sent, and would commit the rest.
      await confirm();
      await tx.query('commit');
      committed = { result };
    } catch (error) {
      healthy = !(error instanceof Unavailable) && (await client.query('rollback').then(Boolean, () => false));
      if (!hasState(error, '40P01') || triesLeft === 1) throw error;
    } finally {
      client.release(!healthy);
    }
    if (!committed) return transaction(work, prepared, triesLeft - 1);
    await Promise.all([...actions].map((action) => action()));
    return committed.result;
  }

  return {
    ...sqlOn(pool),
    preparedQuery: (text, values) => sqlOn(pool, true).query(text, values),
    transaction: (work) => transaction(work, false),
    preparedTransaction: (work) => transaction(work, true),
    async listen(channel, onNotice, onLost) {
      const client = new pg.Client(config);
      client.on('error', () => undefined).on('notification', onNotice);
      await client.connect().catch(rethrow);
      client.on('end', onLost);
      await sqlOn(client).query(`listen ${pg.escapeIdentifier(channel)}`);
      return () => client.end();
    },
    async session(name, work) {
      const client = new pg.Client({ ...config, application_name: name, query_timeout: undefined });
      client.on('error', () => undefined);
      await client.connect().catch(rethrow);
      return work(sqlOn(client)).finally(() => client.end());
    },
    // One is always left for the lanes and for checking keys.
    connections: createFairQueue(Math.max(1, settings.poolSize - 1), {
      seconds: 30,
      error: () => new Unavailable('database', new Error('No connection came free.')),
    }),
    close: () => pool.end(),
  };
}

/** The same services, with every transaction prepared: for one job, planning takes as long as the work. */
export function withPreparedStatements<Services extends { db: Database }>(services: Services): Services {
  return { ...services, db: { ...services.db, transaction: (work) => services.db.preparedTransaction(work) } };
}

/** A plan that was made for an empty table is wrong for a full one, long before ANALYZE says so. */
const planLifetimeMs = 2000;
const plannedAt = new WeakMap<pg.ClientBase, number>();

function beginPrepared(client: pg.ClientBase): string {
  const isStale = performance.now() - (plannedAt.get(client) ?? -Infinity) > planLifetimeMs;
  if (isStale) plannedAt.set(client, performance.now());
  return `begin; set local plan_cache_mode = force_generic_plan${isStale ? '; discard plans' : ''}`;
}

export function hasState(error: unknown, sqlState: string): boolean {
  return error instanceof pg.DatabaseError && error.code === sqlState;
}

/** The statement's only row, for statements that always return one. */
export function only<Row>(rows: Row[]): Row {
  const [row] = rows;
  if (row === undefined) throw new Error('The statement returned no row.');
  return row;
}
