import type { Source } from '../source.ts';
import { feedRows, reviewRows } from './advance-table.ts';
import { eraseTable } from './erase-rows.ts';
import { planTable } from './plan-table.ts';
import { surveyTable } from './survey-table.ts';
import type { TableOptions } from './table-options.ts';
import { outputLines, tableResults } from './table-results.ts';
import { openRun, stateOf } from './table-run.ts';
import type { TableView } from './table-view.ts';
import { countRows, rowsSoFar } from './count-rows.ts';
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

  count: ({ db }, batch, jobs, final) => (final ? countRows(db, batch.id) : rowsSoFar(batch, jobs)),

  describe(batch): { table: TableView | null } {
    if (!batch.state) return { table: null };
    const { layout, bound, added, tally } = stateOf(batch);
    const { version, rows_per_request } = batch.options as TableOptions;
    const settled = { profile_version: version, rows_per_request, columns: bound, output_columns: added };
    return { table: { ...layout, ...settled, reused_rows: tally.reused } };
  },

  outputs: (services, batch, { completed, failed }) => ({
    output: completed
      ? { filename: `${batch.id}_output.jsonl`, content: outputLines(services, batch, 'output') }
      : undefined,
    errors: failed
      ? { filename: `${batch.id}_error.jsonl`, content: outputLines(services, batch, 'errors') }
      : undefined,
  }),

  results: async (services, batch, format, delimiter) =>
    tableResults(await openRun(services, batch), format, delimiter),

  async *drafts(services, batch) {
    for await (const { drafts } of surveyTable(await openRun(services, batch))) yield drafts;
  },

  erase: ({ db }, batchId) => eraseTable(db, batchId),
};
