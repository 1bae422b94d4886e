import * as z from 'zod';
import { messageCharacters, mostExamined, type Failure } from '../../jobs/views/failure-causes.ts';
import { syncOrUnansweredOf } from '../../jobs/views/search-jobs.ts';
import type { Sql } from '../../platform/database.ts';
import { isBuiltSql } from '../../platform/migrate-online.ts';
import { planAlone } from '../../platform/sql-values.ts';
import type { ResultServices } from '../source.ts';
import { judgeRows, type RowVerdict } from './judge-rows.ts';
import type { StoredRow } from './stored-rows.ts';
import { portionBytes, stateOf, type TableRun } from './table-run.ts';
import { limits, textOf, type Cell } from './table.ts';
import { outputColumns } from './write/result-columns.ts';

const cellCharacters = 2000;

export const rowsQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  after: z.coerce.number().int().min(0).max(limits.rows).default(0).describe('The position of the last row read'),
  status: z.literal('failed').optional(),
});

const rowView = z.object({
  position: z.int().describe('From 1, with no gaps.'),
  number: z.int().describe('As a spreadsheet numbers it.'),
  status: z.enum(['pending', 'completed', 'failed']),
  input: z.array(z.string()).describe(`Each cell is cut at ${cellCharacters} characters. The results have all of it.`),
  output: z.array(z.string()).nullable(),
  error: z.object({ code: z.string(), message: z.string() }).nullable(),
  job_id: z.string().nullable(),
  reused: z.boolean(),
});

export const rowsView = z
  .object({
    object: z.literal('list'),
    input_columns: z.array(z.string()),
    output_columns: z.array(z.string()),
    data: z.array(rowView),
    has_more: z.boolean(),
  })
  .meta({ id: 'TableRows' });
export type RowsView = z.output<typeof rowsView>;

const shown = 'position, number, cells, id, null as input, answer, job_id, slot, reused, open';

/** The running batch's jobs that have ended with no answer. */
const unansweredJobs = `array(
    select j.id from (
      select distinct owner_id, status, lane, batch_id from job_tallies
      where batch_id = $batchId and status in ('failed', 'cancelled', 'expired')
        and exists (select from batches where id = $batchId and finished_at is null)
        and ${isBuiltSql('jobs_sync_or_unanswered')}
    ) g, lateral (${syncOrUnansweredOf()}) j
  )`;

/**
 * The first `limit` rows past `$after` with an error, or with a job whose error they will take. A failed packed request
 * is sent again. No index has rows by job, so the second kind takes a pass over the table, while there are such jobs.
 */
const failedRows = (columns: string, limit: string): string =>
  `with unanswered as materialized (select unnest(${unansweredJobs}))
   (select ${columns}, error_code, error_message from table_rows
    where batch_id = $batchId and position > $after and error_code is not null order by position limit ${limit})
   union all
   (select ${columns}, j.error_code, j.error_message from (
      -- As a value, the test is made against a hash of the jobs, and cannot become a join.
      select * from table_rows where batch_id = $batchId and position > $after and open
        and (job_id in (table unanswered)) is true
    ) r, lateral (
      select error_code, error_message from jobs where id = r.job_id and (status <> 'failed' or r.slot is null) ${planAlone}
    ) j
    where exists (table unanswered) order by position limit ${limit})
   order by position limit ${limit}`;

/** A page of the table with its answers so far. Very long rows make for a shorter page. */
export async function listRows(
  run: TableRun<ResultServices>,
  { limit, after, status }: z.output<typeof rowsQuery>,
): Promise<RowsView> {
  const wanted = status
    ? failedRows(shown, '$limit::integer + 1')
    : `select ${shown}, error_code, error_message from table_rows
       where batch_id = $batchId and position > $after and position <= $after::integer + $limit::integer + 1`;
  const found = await run.services.db.query<StoredRow & { found: number }>(
    `select * from (
       select *, count(*) over () as found, sum(octet_length(cells) + coalesce(octet_length(answer), 0))
         over (order by position rows between unbounded preceding and 1 preceding) as before
       from (${wanted}) wanted
     ) page where coalesce(before, 0) < ${portionBytes} order by position limit $limit`,
    { batchId: run.batch.id, after, limit },
  );

  const { kept } = stateOf(run.batch);
  const header = kept.map(({ name }) => name);
  const added = outputColumns(run.profile.output, header);
  function viewOf({ row, reused, answer, error, again }: RowVerdict): z.output<typeof rowView> {
    const cells = JSON.parse(row.cells) as Cell[];
    const failure = error && !again ? { code: error.code, message: error.message } : null;
    return {
      position: row.position,
      number: row.number,
      status: answer !== undefined ? 'completed' : failure ? 'failed' : 'pending',
      input: kept.map(({ index }) => shortText(cells[index])),
      output: answer === undefined ? null : added.cellsOf(answer).map(shortText),
      error: failure,
      job_id: row.job_id,
      reused,
    };
  }
  return {
    object: 'list',
    input_columns: header,
    output_columns: added.names.slice(0, -1),
    data: (await judgeRows(run, found)).map(viewOf),
    has_more: (found[0]?.found ?? 0) > found.length,
  };
}

function shortText(cell: Cell | undefined): string {
  const text = textOf(cell);
  return text.length > cellCharacters ? `${text.slice(0, cellCharacters).toWellFormed()}…` : text;
}

export function rowFailures(db: Sql, batchId: string): Promise<Failure[]> {
  return db.query(
    `select number, job_id, error_code as code, left(coalesce(error_message, ''), ${messageCharacters}) as message
     from (${failedRows('position, number, job_id', String(mostExamined))}) failed order by position`,
    { batchId, after: 0 },
  );
}
