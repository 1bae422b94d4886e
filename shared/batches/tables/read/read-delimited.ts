import { pipeline, Readable } from 'node:stream';
import { parse } from 'csv-parse';
import { Refusal } from '../../../platform/errors.ts';
import { isBlank, limits, rowTooLong, textOf, tooManyColumns, unreadable, type Row, type Table } from '../table.ts';
import { checkRowsAbove, findHeader, noHeader, rowsUnder, topRows, type Wanted } from './find-header.ts';

export interface Text {
  encoding: string;
  start: string;
  chunks(): AsyncIterable<string>;
}

interface Dialect {
  /** Null in a table of one column, where a comma is only a comma. */
  delimiter: string | null;
  /** Spaces follow each delimiter, and so may stand before a quote. */
  spaced?: boolean;
  /** The first line is Excel's `sep=`, which is not a row. */
  declared?: boolean;
}

/** The delimiter is the one under which a header appears, with the most columns. */
export async function readDelimited(text: Text, wanted: Wanted): Promise<Table> {
  const declared = /^"?sep=([\t -~])"?[,;\t]*[\r\n]/i.exec(text.start)?.[1];
  const dialects: Dialect[] = declared
    ? [{ delimiter: declared, declared: true }]
    : [null, ',', ';', '\t', '|'].map((delimiter) => ({ delimiter }));

  const readings = [];
  const refusals: Refusal[] = [];
  for (const dialect of dialects) {
    const top = await topRows(untilRefused(records(text, dialect), refusals), wanted);
    readings.push({ dialect, top, header: findHeader(top, wanted) });
  }
  const [best] = readings.toSorted((a, b) => (b.header?.cells.length ?? 0) - (a.header?.cells.length ?? 0));
  if (!best?.header) {
    const tops = readings.map(({ top }) => top);
    throw (tops.flat().length === 0 && refusals[0]) || noHeader(tops, wanted);
  }
  checkRowsAbove(best.top, best.header);

  const { header } = best;
  const names = header.cells.map(textOf);
  if (names.length > limits.columns) throw tooManyColumns(header.number);
  const dialect = { ...best.dialect, spaced: names.length > 1 && names.slice(1).every((name) => name[0] === ' ') };
  const { delimiter } = dialect;
  return {
    layout: {
      format: delimiter === '\t' ? 'tsv' : 'csv',
      encoding: text.encoding,
      delimiter,
      sheet: null,
      header_row: header.number,
    },
    header: dialect.spaced ? names.map((name) => name.trim().replace(/^"(.*)"$/, '$1')) : names,
    async *rows() {
      for await (const row of rowsUnder(header, records(text, dialect))) {
        const width = row.cells.findLastIndex((cell) => !isBlank(cell)) + 1;
        if (width > limits.columns) throw tooManyColumns(row.number);
        if (width <= names.length) yield row;
        else yield { ...row, fault: tooWide(width, names.length, delimiter) };
      }
    },
  };
}

const tooWide = (cells: number, columns: number, delimiter: string | null): string =>
  `has ${cells} cells where the header has ${columns}. Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`;

/** Under the wrong delimiter a sound file has broken quotes. Under the right one the fault shows again later. */
async function* untilRefused(rows: AsyncIterable<Row>, refusals: Refusal[]): AsyncGenerator<Row> {
  try {
    yield* rows;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refusals.push(error);
  }
}

async function* records(text: Text, { delimiter, spaced, declared }: Dialect): AsyncGenerator<Row> {
  let unclosedAfter: number | undefined;
  const parser = parse({
    // No text holds this noncharacter.
    delimiter: delimiter ?? '\uFFFF',
    record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
    relax_column_count: true,
    // As in: 5" nails
    relax_quotes: true,
    ltrim: spaced,
    raw: true,
    // An error on the stream would discard the sound records before it, the header among them.
    skip_records_with_error: true,
    on_skip: () => void (unclosedAfter ??= parser.info.records),
  });
  let number = declared ? -1 : 0;
  const skipped = -number;

  /** The parser's own limit counts neither delimiters nor the raw text. */
  async function* bounded(): AsyncGenerator<string> {
    let [seen, pending] = [0, 0];
    for await (const chunk of text.chunks()) {
      [seen, pending] = [parser.info.records, parser.info.records === seen ? pending + chunk.length : 0];
      if (pending > 2 * limits.rowCharacters) throw rowTooLong(seen + 1 - skipped);
      yield chunk;
    }
  }
  pipeline(Readable.from(bounded(), { highWaterMark: 1 }), parser, () => undefined);

  for await (const { record, raw } of parser as AsyncIterable<{ record: string[]; raw: string }>) {
    if (++number === 0) continue;
    if (raw.length > limits.rowCharacters) throw rowTooLong(number);
    if (record.some((cell) => ranOn(cell, raw))) throw openQuote(number);
    const cells = record.map(unwrapped);
    const width = cells.findLastIndex((cell) => !isBlank(cell)) + 1;
    // One cell past the limit is enough to refuse the row by, once the delimiter is known.
    const kept = cells.slice(0, limits.columns).concat(width > limits.columns ? cells.slice(width - 1, width) : []);
    if (width > 0) yield { number, cells: kept };
  }
  if (unclosedAfter !== undefined) throw openQuote(unclosedAfter + 1 - skipped);
}

/** A stray quote opened this cell, which then swallowed the rows up to the next quote. */
function ranOn(cell: string, raw: string): boolean {
  return cell[0] === '"' && /[\r\n]/.test(cell) && !raw.includes(`"${cell.replaceAll('"', '""')}"`);
}

const openQuote = (number: number): Refusal =>
  unreadable(
    'unclosed_quote',
    `A cell in row ${number} opens a quote and does not close it, so the rows after it cannot be told apart. ` +
      'Put the whole cell in quotes, and double each quote inside it.',
  );

/** Exports write ="007" so that Excel keeps the zeros, and DOS programs end a file with Ctrl-Z. */
function unwrapped(cell: string): string {
  if (cell === '\x1a') return '';
  return cell[0] === '=' ? (/^="([^"]*)"$/.exec(cell)?.[1] ?? cell) : cell;
}
