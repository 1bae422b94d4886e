import { requireAllowed } from '../../intake/allowed-models.ts';
import { estimatorOf } from '../../intake/estimate-cost.ts';
import type { Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { relation, storable } from '../../platform/sql-values.ts';
import { addMoney, type Money } from '../../prices/money.ts';
import type { Survey } from '../source.ts';
import { eraseTable } from './stored-rows.ts';
import { surveyTable, type SurveyedPortion, type SurveyedRow } from './survey-table.ts';
import type { TableRun, TableState } from './table-run.ts';
import { isBlank } from './table.ts';
import { outputColumns } from './write/result-columns.ts';

/**
 * Stores every row, so that the results are whole however the batch ends and whatever becomes of the file. A row that
 * cannot be run is stored with its error. Only a fault of the whole file fails the batch.
 */
export async function validateTable(run: TableRun): Promise<Survey> {
  const { services, batch, options, profile } = run;
  const estimate = estimatorOf(await services.prices.load(services.db), services.settings);
  const used = new Set<number>();
  let [total, jobs, invalid, carried] = [0, 0, 0, 0];
  let usd: Money | null = 0n;
  let last: SurveyedPortion | undefined;
  try {
    for await (last of surveyTable(run)) {
      // Every row, since one that has an answer at hand now may yet have to be sent.
      await requireAllowed(
        services,
        batch.owner_id,
        last.rows.flatMap(({ work }) => (!work || work instanceof Refusal ? [] : work)),
      );
      await insertRows(services.db, batch.id, last.rows);
      for (const { cells, work, answered } of last.rows) {
        cells.forEach((cell, index) => isBlank(cell) || used.add(index));
        if (work instanceof Refusal) invalid++;
        if (answered) carried++;
      }
      usd = last.drafts.map(estimate).reduce(addMoney, usd);
      total += last.rows.length;
      jobs += last.drafts.length;
    }
  } catch (error) {
    if (error instanceof Refusal) await eraseTable(services.db, batch.id);
    throw error;
  }
  if (!last) throw new Error('A table with no rows was not refused.');

  const kept = keptColumns(last.table.header, used);
  const state: TableState = {
    layout: last.table.layout,
    kept,
    bound: Object.fromEntries(last.bindings.map(({ field, column }) => [field.name, column])),
    added: outputColumns(
      profile.output,
      kept.map(({ name }) => name),
    ).names,
    tally: { invalid, answered: carried, reused: carried, sent: 0, jobs: 0 },
  };
  return { faults: [], total, jobs, usd, model: options.model ?? profile.model, state };
}

function keptColumns(header: string[], used: Set<number>): TableState['kept'] {
  const width = Math.max(header.length, ...[...used].map((index) => index + 1));
  const all = Array.from({ length: width }, (_, index) => ({ name: header[index] ?? '', index }));
  return all.filter(({ name, index }) => !isBlank(name) || used.has(index));
}

/** A worker that takes over reads the file again, and finds these rows there. */
async function insertRows(sql: Sql, batchId: string, rows: SurveyedRow[]): Promise<void> {
  const given = relation(rows, {
    position: ['integer', (row) => row.position],
    number: ['integer', (row) => row.number],
    cells: ['text', (row) => JSON.stringify(row.cells)],
    id: ['text', (row) => row.id && JSON.stringify(row.id)],
    input: ['text', ({ work }) => (work instanceof Refusal ? null : work?.profile?.input)],
    key: ['uuid', ({ answered }) => answered?.key],
    job_id: ['text', ({ answered }) => answered?.job_id],
    answer: ['text', ({ answered }) => answered?.answer],
    reused: ['boolean', ({ answered }) => answered !== undefined],
    error_code: ['text', ({ work }) => (work instanceof Refusal ? work.code : null)],
    error_message: ['text', ({ work }) => (work instanceof Refusal ? storable(work.message) : null)],
  });
  await sql.query(
    `insert into table_rows (batch_id, ${given.names})
     select $batchId, * from $given g on conflict do nothing`,
    { given, batchId },
  );
}
