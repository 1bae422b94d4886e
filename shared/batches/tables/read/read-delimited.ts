import { unguarded } from '../formula-guard.ts';
import { limits, textOf, tooManyColumns, tooManyRows, widthOf, type Row, type Table } from '../table.ts';
import { withoutBackslashQuotes } from './backslash-quotes.ts';
import type { Text } from './decode-text.ts';
import { findDialect } from './find-dialect.ts';
import { rowsUnder, type Wanted } from './find-header.ts';
import { records } from './records.ts';

export async function readDelimited(given: Text, wanted: Wanted): Promise<Table> {
  const first = await findDialect(given, wanted);
  const text = (await withoutBackslashQuotes(given, first.dialect)) ?? given;
  const { dialect, header } = text === given ? first : await findDialect(text, wanted);
  const { delimiter, spaced } = dialect;
  const names = header.cells.map(textOf);
  if (names.length > limits.columns) throw tooManyColumns(header.number);
  // Twolane's own results have this column. In another file, '@home' is a word in quotes.
  const isResults = names.some((name) => /^error(_\d+)?$/.test(name));
  // As around a table that was copied from a chat.
  const isFenced = /^\s*```/.test(text.start);

  async function* rows(): AsyncGenerator<Row> {
    for await (const row of rowsUnder(header.number, records(text, dialect))) {
      const width = widthOf(row.cells);
      if (isFenced && width === 1 && row.cells[0] === '```') continue;
      if (width > limits.columns) throw tooManyColumns(row.number);
      if (width > names.length) row.fault ??= tooWide(width, names.length, delimiter);
      yield isResults ? { ...row, cells: row.cells.map((cell) => unguarded(textOf(cell))) } : row;
    }
  }
  if (await hasMoreLines(text, limits.rows)) await checkRowCount(rows());

  return {
    layout: {
      format: delimiter === '\t' ? 'tsv' : 'csv',
      encoding: text.encoding,
      delimiter,
      sheet: null,
      header_row: header.number,
    },
    header: spaced ? names.map((name) => name.trim().replace(/^"(.*)"$/, '$1')) : names,
    rows,
  };
}

const tooWide = (cells: number, columns: number, delimiter: string | null): string =>
  `has ${cells} cells where the header has ${columns}. Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;

/** Lines are far quicker to count than rows, and are never fewer. */
async function hasMoreLines(text: Text, limit: number): Promise<boolean> {
  let lines = 0;
  for await (const chunk of text.chunks()) if ((lines += chunk.match(/\r\n?|\n/g)?.length ?? 0) > limit) return true;
  return false;
}

async function checkRowCount(rows: AsyncIterator<Row>): Promise<void> {
  for (let count = 1; !(await rows.next()).done; count++) if (count > limits.rows) throw tooManyRows();
}
