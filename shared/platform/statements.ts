import { hash } from 'node:crypto';
import pg from 'pg';
import { Unavailable } from './errors.ts';
import { SettingsError } from './setting-values.ts';
import { Relation } from './sql-values.ts';

/** The pool, or one transaction. `$ownerId` in a statement's text stands for the member `ownerId` of its `values`. */
export interface Sql {
  query<Row = never>(text: string, values?: object): Promise<Row[]>;
  /**
   * For a statement whose rows nobody reads. A transaction does not wait for it: it travels with the next query, or
   * ahead of the commit, and its failure is thrown from there.
   */
  execute(text: string, values?: object): Promise<void>;
  /** Runs `action` once the work so far is committed, and once only however often it is given. It must not reject. */
  afterCommit(action: () => Promise<void>): void;
}

/** The statement as PostgreSQL takes it, with numbered parameters. A list of values is taken to have those already. */
function bind(text: string, named: object | undefined): { text: string; values?: unknown[] } {
  if (!named || Array.isArray(named)) return { text, values: named };
  const values: unknown[] = [];
  const parameter = (value: unknown): string => `$${values.push(value)}`;
  const bound: Record<string, string> = {};
  const numbered = text.replace(/\$([a-z]\w*)/g, (_, name: string) => {
    if (!(name in named)) throw new TypeError(`The statement is given no value for $${name}.`);
    const value: unknown = named[name as keyof object];
    return (bound[name] ??= value instanceof Relation ? value.toSql(parameter) : parameter(value));
  });
  return { text: numbered, values };
}

export function sqlOn(client: pg.Pool | pg.ClientBase, prepared = false): Sql {
  async function query<Row>(statement: string, named?: object): Promise<Row[]> {
    const { text, values } = bind(statement, named);
    const name = prepared && (values || text.startsWith('select')) ? hash('sha1', text) : undefined;
    const result = await client.query({ text, values, name }).catch(rethrow);
    return result.rows as Row[];
  }
  return {
    query,
    execute: async (text, values) => void (await query(text, values)),
    afterCommit: (action) => void action(),
  };
}

interface Pipeline extends Pick<Sql, 'query' | 'execute'> {
  /** Resolves once every statement so far has succeeded. */
  confirm: () => Promise<unknown>;
}

/**
 * One transaction's statements. Those that are given with no wait between them leave in one write, and PostgreSQL runs
 * them in order. After a failure each reports that one, and not that the transaction has been aborted.
 */
export function pipelineOn(client: pg.PoolClient, prepared: boolean): Pipeline {
  const sql = sqlOn(client, prepared);
  const { stream } = client.connection;
  let latest: Promise<unknown> = Promise.resolve();

  function query<Row>(text: string, values?: object): Promise<Row[]> {
    stream.cork();
    process.nextTick(() => stream.uncork());
    const rows = sql.query<Row>(text, values);
    const inOrder = latest.then(() => rows);
    for (const unwatched of [rows, inOrder]) unwatched.catch(() => undefined);
    latest = inOrder;
    return inOrder;
  }
  return { query, execute: (text, values) => Promise.resolve(void query(text, values)), confirm: () => latest };
}

/** SQLSTATE classes that speak of the server or the connection, not of the statement. */
const outage = /^(08|28|3D|53|57|58|25P03|25006)/;

export function rethrow(error: unknown): never {
  const ours =
    error instanceof TypeError ||
    error instanceof SettingsError ||
    (error instanceof pg.DatabaseError && !outage.test(error.code ?? ''));
  throw ours ? error : new Unavailable('database', error);
}
