import { quote, type Refusal } from '../../../platform/errors.ts';
import { isBlank, textOf, unreadable, widthOf, type Row } from '../table.ts';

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

const below = (top: Row[], row: Row): Row | undefined => top[top.indexOf(row) + 1];

/** A header as pandas and R write it: its first column has no name, and holds the rows' numbers or dates. */
function headsIndex(row: Row, next: Row | undefined): boolean {
  if (next?.number !== row.number + 1 || widthOf(next.cells) !== widthOf(row.cells)) return false;
  return isBlank(row.cells[0]) && /^\d[\d\s:.+/TZ-]*$/.test(textOf(next.cells[0]));
}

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
  if (!first || !second || below(top, first) !== second) return first;
  return filled(first) === 1 && filled(second) > 1 && !headsIndex(first, second) ? second : first;
}

/** Rows above the header are left out, so they must not be the table's own, above a cell that looks like a name. */
export function checkRowsAbove(top: Row[], header: Row): void {
  const at = top.indexOf(header);
  const adjoining = top.slice(0, at).filter((row, index) => header.number - row.number === at - index);
  const last = widthOf(header.cells) - 1;
  const lastName = (row: Row): string => plainName(textOf(row.cells[last]));
  const rival = adjoining.find(
    (row) =>
      filled(row) >= Math.max(2, filled(header)) ||
      headsIndex(row, below(top, row)) ||
      // A title would not stand right over the last column, and be its name.
      (filled(row) === 1 && isBlank(row.cells[0]) && !isBlank(header.cells[0]) && lastName(row) === lastName(header)),
  );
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
  const rated = readings.flatMap((top) =>
    top.map((row) => {
      const isWide = filled(row) > 1 || headsIndex(row, below(top, row));
      return { row, closeness: Number(isWide) - 2 * lacking(row, wanted).length };
    }),
  );
  const likeliest = rated.sort((a, b) => b.closeness - a.closeness || a.row.number - b.row.number)[0]?.row;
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

export async function* rowsUnder(number: number, rows: AsyncIterable<Row>): AsyncGenerator<Row> {
  for await (const row of rows) if (row.number > number) yield row;
}
