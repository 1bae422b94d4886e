import type { JobError } from '../../jobs/job.ts';
import type { Sql } from '../../platform/database.ts';
import { relation, storable } from '../../platform/sql-values.ts';
import type { Input } from '../../profiles/read-input.ts';
import type { ResultServices } from '../source.ts';
import { portionBytes, portionRows, type TableRun } from './table-run.ts';

export interface StoredRow {
  position: number;
  number: number;
  cells: string;
  id: string | null;
  input: string | null;
  answer: string | null;
  job_id: string | null;
  slot: number | null;
  reused: boolean;
  error_code: string | null;
  error_message: string | null;
  open: boolean;
}

/** Where a row stands. With neither an answer nor an error, it waits for its job. */
export interface RowState {
  position: number;
  /** Given again each time that the row is sent, since a key changes with the provider that a model is routed to. */
  key?: string;
  jobId: string | null;
  slot: number | null;
  reused: boolean;
  answer?: string;
  error?: JobError;
}

type RowKey = { position: number; key: string };
const keysAtOnce = 10_000;

/** A table's rows in order, a portion at a time. Each is read only when it is asked for. */
export async function* readRows(
  run: TableRun<ResultServices>,
  { after = 0, where = 'true' }: { after?: number; where?: 'true' | 'open' } = {},
): AsyncGenerator<StoredRow[]> {
  const size = portionRows(run);
  while (after < run.batch.total) {
    const rows = await run.services.db.query<StoredRow>(
      `select position, number, cells, id, case when open then input end as input, answer, job_id, slot, reused,
         error_code, error_message, open
       from (
         select *, sum(octet_length(cells) + coalesce(octet_length(answer), 0))
           over (order by position rows between unbounded preceding and 1 preceding) as before
         from table_rows where batch_id = $batchId and position > $after and position <= $last and ${where}
       ) page
       where coalesce(before, 0) < ${portionBytes} order by position`,
      { batchId: run.batch.id, after, last: after + size },
    );
    if (rows.length > 0) yield rows;
    after = rows.at(-1)?.position ?? after + size;
  }
}

/** The keys of the rows up to `last` that have yet to be answered, in order. */
export async function* openKeys(sql: Sql, batchId: string, last: number): AsyncGenerator<RowKey> {
  for (let after = 0; after < last; after += keysAtOnce) {
    yield* await sql.query<RowKey>(
      `select position, replace(key::text, '-', '') as key from table_rows
       where batch_id = $batchId and position > $after and position <= $upTo and open order by position`,
      { batchId, after, upTo: Math.min(last, after + keysAtOnce) },
    );
  }
}

/** An open row's input, in which each URL has become a file. */
export const inputOf = (row: StoredRow): Input => JSON.parse(row.input ?? '{}') as Input;

export async function updateRows(tx: Sql, batchId: string, states: RowState[]): Promise<void> {
  if (states.length === 0) return;
  const given = relation(states, {
    position: ['integer', (row) => row.position],
    key: ['uuid', (row) => row.key],
    job_id: ['text', (row) => row.jobId],
    slot: ['smallint', (row) => row.slot],
    reused: ['boolean', (row) => row.reused],
    answer: ['text', (row) => row.answer],
    error_code: ['text', ({ error }) => error?.code],
    error_message: ['text', ({ error }) => error && storable(error.message)],
  });
  // Statistics know nothing of a new table, and would have a join pass over all of its rows. This can only look each up.
  await tx.query(
    `update table_rows r
     set key = coalesce(g.key, r.key), job_id = g.job_id, slot = g.slot, reused = g.reused, answer = g.answer,
       error_code = g.error_code, error_message = g.error_message,
       input = case when g.answer is null and g.error_code is null then r.input end
     from $given g
     where r.ctid = (select ctid from table_rows where batch_id = $batchId and position = g.position)`,
    { given, batchId },
  );
}

export async function eraseTable(sql: Sql, batchId: string): Promise<void> {
  await sql.query('delete from table_rows where batch_id = $batchId', { batchId });
}

/** For jobs that are being erased: their rows lose their cells and answers. A later table keeps its own copy. */
export async function eraseRows(tx: Sql, jobIds: string[]): Promise<void> {
  const tables = await tx.query<{ batch_id: string; ids: string[] }>(
    `select batch_id, array_agg(id) as ids from jobs
     where id = any($jobIds) and batch_id is not null and profile is not null group by batch_id`,
    { jobIds },
  );
  // One pass over each table, which spares every row an index by job for something so rare.
  for (const { batch_id: batchId, ids } of tables) {
    await tx.query(
      `update table_rows
       set cells = '[]', input = null, answer = null, key = null,
         error_code = 'deleted', error_message = 'The job of this row was deleted.'
       where batch_id = $batchId and job_id = any($ids)`,
      { batchId, ids },
    );
  }
}
