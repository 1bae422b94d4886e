import { quote, type Refusal } from '../../../platform/errors.ts';
import { isBlank, textOf, unreadable, type Row } from '../table.ts';

/** The column names by which a header is known. */
export interface Wanted {
  /** All of these. */
  required: string[];
  /** And at least one of these. */
  any: string[];
  /** The caller's word on which row it is. */
  row?: number;
}

/** How many rows with something in them are searched for the header. */
const searchedRows = 50;

/** One spelling for names that differ in case, spacing or separators: "Customer ID" is `customer_id`. */
export function plainName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\-.:*\p{Cf}]/gu, '');
}

export async function topRows(rows: AsyncIterable<Row>, wanted: Wanted): Promise<Row[]> {
  const top: Row[] = [];
  for await (const row of rows) {
    if (row.number < (wanted.row ?? 0)) continue;
    if (top.push(row) === searchedRows || wanted.row) break;
  }
  return top;
}

const filled = (row: Row): number => row.cells.filter((cell) => !isBlank(cell)).length;

function lacking(row: Row | undefined, { required, any }: Wanted): string[] {
  const names = new Set(row?.cells.map((cell) => plainName(textOf(cell))));
  const absent = (name: string): boolean => !names.has(plainName(name));
  const missing = required.filter(absent);
  return missing.length === 0 && any.every(absent) ? any : missing;
}

/** The first row that holds the wanted names, unless that is a title of one word just above a fuller one. */
export function findHeader(top: Row[], wanted: Wanted): Row | undefined {
  const fitting = top.filter((row) => lacking(row, wanted).length === 0 && row.number === (wanted.row ?? row.number));
  const [first, second] = fitting;
  const isTitle =
    first && second && filled(first) === 1 && filled(second) > 1 && top[top.indexOf(first) + 1] === second;
  return isTitle ? second : first;
}

/** Rows above the header are left out, so they must not be the table's own, above a cell that looks like a name. */
export function checkRowsAbove(top: Row[], header: Row): void {
  const at = top.indexOf(header);
  const adjoining = top.slice(0, at).filter((row, index) => header.number - row.number === at - index);
  const rival = adjoining.find((row) => filled(row) >= Math.max(2, filled(header)));
  if (!rival) return;
  throw unreadable(
    'ambiguous_header',
    `Row ${header.number} has the names of the columns, but row ${rival.number} is as wide and may be the header. ` +
      `Set header_row to ${header.number}, or name row ${rival.number}'s columns in columns.`,
    'header_row',
  );
}

/** `readings` are the top rows of each sheet, or under each delimiter. */
export function noHeader(readings: Row[][], wanted: Wanted): Refusal {
  const closeness = (row: Row): number => Math.min(filled(row), 2) - 3 * lacking(row, wanted).length;
  const [likeliest] = readings.flat().sort((a, b) => closeness(b) - closeness(a) || a.number - b.number);
  if (!likeliest) return unreadable('empty_table', 'The table is empty. It needs a header and at least one row.');
  const choices = likeliest.cells.filter((cell) => !isBlank(cell)).map(textOf);
  const names = choices.map((name) => quote(name));
  const missing = lacking(likeliest, wanted).map(quote).join(' or ');
  if (!missing) return unreadable('missing_column', `Row ${wanted.row} is empty. Correct header_row.`, 'header_row');
  const refusal = unreadable(
    'missing_column',
    `The table has no column ${missing}. Its header has ${names.slice(0, 20).join(', ')}${names.length > 20 ? ', …' : ''}. ` +
      'Rename a column, or say which one fills a field: "columns": {"field": "Column"}.',
    'columns',
  );
  return Object.assign(refusal, { choices });
}

export async function* rowsUnder(header: Row, rows: AsyncIterable<Row>): AsyncGenerator<Row> {
  for await (const row of rows) if (row.number > header.number) yield row;
}
