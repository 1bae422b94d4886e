import { readContent } from '../../files/files.ts';
import type { Draft, Work } from '../../jobs/draft.ts';
import { reuseKeyOf } from '../../jobs/reuse/find-originals.ts';
import { quote, Refusal } from '../../platform/errors.ts';
import { fewAtATime } from '../../platform/few-at-a-time.ts';
import { termsOf } from '../batch.ts';
import { bindColumns, findColumn, wantedColumns, type Binding } from './bind-columns.ts';
import { answeredKeys, answeredRows, type AnsweredRow } from './earlier-rows.ts';
import { createRepeatFinder } from './find-repeats.ts';
import { packRows, type Prepared } from './pack-rows.ts';
import { byColumn, readRow } from './read-row.ts';
import { openTable } from './read/open-table.ts';
import { createScratch } from './read/scratch-file.ts';
import { openKeys } from './stored-rows.ts';
import { portionBytes, portionRows, prepareRow, withinLimit, type TableRun } from './table-run.ts';
import { isBlank, textOf, unreadable, type Row, type Table } from './table.ts';

export interface SurveyedRow extends Row {
  position: number;
  id: string | undefined;
  work: Work | Refusal | undefined;
  /** The reuse key of its work. */
  key: string | undefined;
  /** In place of `work`: a retry takes over the answers of the batch before it, even with `reuse` off. */
  answered: AnsweredRow | undefined;
}

export interface SurveyedPortion {
  table: Table;
  bindings: Binding[];
  rows: SurveyedRow[];
  /** The jobs that these rows would add, if nothing else is answered before they are sent. */
  drafts: Draft[];
}

/**
 * Reads a batch's file, and writes nothing. Validation and estimates both stand on this. Of the first `stored` rows,
 * which have been judged before, only the ids and keys are noted, since a later row may repeat one.
 */
export async function* surveyTable(run: TableRun, stored = 0): AsyncIterable<SurveyedPortion> {
  const { services, batch, options, profile } = run;
  await using scratch = createScratch();
  const content = await readContent(services.blobs, batch.input_file_id);
  const wanted = wantedColumns(profile.fields, options);
  const table = await openTable(scratch, content, wanted, { ...options, ownerId: batch.owner_id });
  const bindings = await bindColumns(table, profile.fields, options);
  const idOf = idReader(table, options.id_column);
  const firstWithKey = createRepeatFinder();
  for await (const { key, position } of openKeys(services.db, batch.id, stored)) firstWithKey(key, position);
  let position = 0;

  for await (const portion of inPortions(withinLimit(run, table.rows()), portionRows(run))) {
    const numbered = portion.map((row) => ({ ...row, position: ++position, id: idOf(row) }));
    if (position <= stored) continue;
    const unjudged = numbered.filter((row) => row.position > stored);
    const before = await answeredRows(services.db, batch.retry_of, position - unjudged.length + 1, position);
    const rows = await fewAtATime(unjudged, async (row): Promise<SurveyedRow> => {
      const answered = before.get(row.position);
      const work = answered ? undefined : await prepareRow(run, () => readRow(bindings, row));
      if (work instanceof Refusal) return { ...row, answered, work: byColumn(bindings, work), key: undefined };
      return { ...row, answered, work, key: work && reuseKeyOf(batch.owner_id, work) };
    });
    const sendable = rows.flatMap(({ work, key, position }): Prepared[] => {
      if (!key || !work || work instanceof Refusal) return [];
      return options.reuse && firstWithKey(key, position) !== position ? [] : [{ key, work }];
    });
    const answered = await answeredKeys(services.db, options.reuse ? sendable.map(({ key }) => key) : []);
    const requests = await packRows(
      run,
      sendable.filter(({ key }) => !answered.has(key)),
    );
    yield { table, bindings, rows, drafts: requests.map(({ work }) => ({ ...termsOf(batch), work })) };
  }
  if (position === 0) throw unreadable('empty_table', 'The table has a header and no rows.');
}

async function* inPortions(rows: AsyncIterable<Row>, size: number): AsyncGenerator<Row[]> {
  let characters = 0;
  let portion: Row[] = [];
  for await (const row of rows) {
    characters = row.cells.reduce((sum: number, cell) => sum + textOf(cell).length + 1, characters);
    if (portion.push(row) < size && characters < portionBytes) continue;
    yield portion;
    [portion, characters] = [[], 0];
  }
  if (portion.length > 0) yield portion;
}

/** An id names a row in the batch's output file, so no two rows may have the same. */
function idReader({ header }: Table, column: string | undefined): (row: Row) => string | undefined {
  const index = column === undefined ? undefined : findColumn(header, column, 'id_column');
  if (index === undefined) return () => undefined;
  const firstWithId = createRepeatFinder();
  return ({ cells, number }) => {
    if (isBlank(cells[index])) return undefined;
    const id = textOf(cells[index]).trim();
    const first = firstWithId(id, number);
    if (first === number) return id;
    const message = `Rows ${first} and ${number} both have the id ${quote(id)}. Give each its own, or leave out id_column.`;
    throw unreadable('duplicate_id', message, 'id_column');
  };
}
