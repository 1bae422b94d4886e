import { requireAllowed } from '../../intake/allowed-models.ts';
import { estimatorOf } from '../../intake/estimate-cost.ts';
import type { Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { relation, storable } from '../../platform/sql-values.ts';
import { addMoney, parseMoney, showMoney, type Money } from '../../prices/money.ts';
import type { Checkpoint, Survey } from '../source.ts';
import { eraseTable } from './stored-rows.ts';
import { surveyTable, type SurveyedPortion, type SurveyedRow } from './survey-table.ts';
import type { TableRun, TableState } from './table-run.ts';
import { isBlank } from './table.ts';
import { outputColumns } from './write/result-columns.ts';

/**
 * Stores every row, so that the results are whole however the batch ends and whatever becomes of the file. A row that
 * cannot be run is stored with its error. Only a fault of the whole file fails the batch.
 */
export async function validateTable(run: TableRun, checkpoint: Checkpoint): Promise<Survey> {
  const { services, batch, options, profile } = run;
  const estimate = estimatorOf(await services.prices.load(services.db), services.settings);
  let state = batch.state as TableState | null;

  for await (const portion of surveyTable(run, totalsOf(state).total)) {
    // Every row, since one that has an answer at hand now may yet have to be sent.
    const works = portion.rows.flatMap(({ work }) => (!work || work instanceof Refusal ? [] : work));
    await requireAllowed(services, batch.owner_id, works);
    const isFirst = !state;
    state = addPortion(run, state, portion, portion.drafts.map(estimate).reduce(addMoney, 0n));
    await checkpoint(state, async (tx) => {
      // Release 1 stored rows with no checkpoint.
      if (isFirst) await eraseTable(tx, batch.id);
      await insertRows(tx, batch.id, portion.rows);
    });
  }
  return { faults: [], ...totalsOf(state), model: options.model ?? profile.model, state };
}

function totalsOf(state: TableState | null): Pick<Survey, 'total' | 'jobs' | 'usd'> {
  const { total = 0, jobs = 0, usd = '0' } = state?.surveyed ?? {};
  return { total, jobs, usd: usd === null ? null : parseMoney(usd) };
}

/** The state that the table would have if it ended with this portion. */
function addPortion(
  run: TableRun,
  before: TableState | null,
  portion: SurveyedPortion,
  cost: Money | null,
): TableState {
  const { table, bindings, rows, drafts } = portion;
  const used = new Set(before?.kept.map(({ index }) => index));
  let { invalid = 0, answered = 0 } = before?.tally ?? {};
  for (const row of rows) {
    row.cells.forEach((cell, index) => isBlank(cell) || used.add(index));
    if (row.work instanceof Refusal) invalid++;
    if (row.answered) answered++;
  }
  const kept = keptColumns(table.header, used);
  const names = kept.map(({ name }) => name);
  const { total, jobs, usd } = totalsOf(before);
  return {
    layout: table.layout,
    kept,
    bound: Object.fromEntries(bindings.map(({ field, column }) => [field.name, column])),
    added: outputColumns(run.profile.output, names).names,
    tally: { invalid, answered, reused: answered, sent: 0, jobs: 0 },
    surveyed: { total: total + rows.length, jobs: jobs + drafts.length, usd: showMoney(addMoney(usd, cost)) },
  };
}

function keptColumns(header: string[], used: Set<number>): TableState['kept'] {
  const width = Math.max(header.length, ...[...used].map((index) => index + 1));
  const all = Array.from({ length: width }, (_, index) => ({ name: header[index] ?? '', index }));
  return all.filter(({ name, index }) => !isBlank(name) || used.has(index));
}

async function insertRows(sql: Sql, batchId: string, rows: SurveyedRow[]): Promise<void> {
  const given = relation(rows, {
    position: ['integer', (row) => row.position],
    number: ['integer', (row) => row.number],
    cells: ['text', (row) => JSON.stringify(row.cells)],
    id: ['text', (row) => row.id && JSON.stringify(row.id)],
    input: ['text', ({ work }) => (work instanceof Refusal ? null : work?.profile?.input)],
    key: ['uuid', ({ key, answered }) => key ?? answered?.key],
    job_id: ['text', ({ answered }) => answered?.job_id],
    answer: ['text', ({ answered }) => answered?.answer],
    reused: ['boolean', ({ answered }) => answered !== undefined],
    error_code: ['text', ({ work }) => (work instanceof Refusal ? work.code : null)],
    error_message: ['text', ({ work }) => (work instanceof Refusal ? storable(work.message) : null)],
  });
  await sql.query(`insert into table_rows (batch_id, ${given.names}) select $batchId, * from $given g`, {
    given,
    batchId,
  });
}
