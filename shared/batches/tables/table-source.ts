import type { TableOptions } from '../batch-request.ts';
import type { BatchRow } from '../batch.ts';
import type { Source } from '../source.ts';
import { feedRows, reviewRows } from './advance-table.ts';
import { countRows, rowsSoFar } from './count-rows.ts';
import { planTable } from './plan-table.ts';
import { eraseTable } from './stored-rows.ts';
import { surveyTable } from './survey-table.ts';
import { outputLines, tableResults } from './table-results.ts';
import { openRun, stateOf } from './table-run.ts';
import type { TableView } from './table-view.ts';
import { validateTable } from './validate-table.ts';

/** A batch that runs a profile over the rows of a table. */
export const tableSource: Source = {
  plan: planTable,

  validate: async (services, batch) => validateTable(await openRun(services, batch)),

  async *feed(services, batch) {
    yield* feedRows(await openRun(services, batch));
  },

  async *review(services, batch) {
    yield* reviewRows(await openRun(services, batch));
  },

  count: (db, batch, jobs, final) => (final ? countRows(db, batch.id) : rowsSoFar(batch, jobs)),

  outputLines,

  results: async (services, batch, format, delimiter) =>
    tableResults(await openRun(services, batch), format, delimiter),

  async *drafts(services, batch) {
    for await (const { drafts } of surveyTable(await openRun(services, batch))) yield drafts;
  },

  erase: eraseTable,
};

/** Null until the table's file has been read. */
export function showTable(batch: BatchRow): TableView | null {
  if (!batch.state) return null;
  const { layout, bound, added, tally } = stateOf(batch);
  const { version, rows_per_request } = batch.options as TableOptions;
  const settled = { profile_version: version, rows_per_request, columns: bound, output_columns: added };
  return { ...layout, ...settled, reused_rows: tally.reused };
}
