import { pipeline, Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { CsvError, parse, type Options, type Parser } from 'csv-parse';
import { Refusal } from '../../../platform/errors.ts';
import { limits, rowTooLong, unreadable, widthOf, type Row } from '../table.ts';
import type { Text } from './decode-text.ts';

export interface Dialect {
  /** Null in a table of one column, where a comma is only a comma. */
  delimiter: string | null;
  /** Spaces follow each delimiter, and so may stand before a quote. */
  spaced?: boolean;
  /** The first line is Excel's `sep=`, which is not a row. */
  declared?: boolean;
}

/** The rows of delimited text that are not empty. */
export async function* records(text: Text, dialect: Dialect): AsyncGenerator<Row> {
  let unclosedAfter: number | undefined;
  const parser = parserOf(text, dialect, {
    // As in: 5" nails
    relax_quotes: true,
    raw: true,
    // An error on the stream would discard the sound records before it, the header among them.
    skip_records_with_error: true,
    on_skip: () => void (unclosedAfter ??= parser.info.records),
  });
  const skipped = dialect.declared ? 1 : 0;
  let number = -skipped;

  for await (const { record, raw } of parser as AsyncIterable<{ record: string[]; raw: string }>) {
    if (++number === 0) continue;
    if (raw.length > limits.rowCharacters) throw rowTooLong(number);
    const broken = record.filter((cell) => cell[0] === '"' && !raw.includes(`"${cell.replaceAll('"', '""')}"`));
    // A stray quote opened such a cell, which then swallowed the rows up to the next quote.
    if (broken.some((cell) => /[\r\n]/.test(cell))) throw openQuote(number);
    const cells = record.map(unwrapped);
    const width = widthOf(cells);
    if (width === 0) continue;
    // One cell past the limit is enough to refuse the row by, once the delimiter is known.
    const kept = cells.slice(0, limits.columns).concat(width > limits.columns ? cells.slice(width - 1, width) : []);
    if (broken.some((cell) => cell.includes('\\"'))) yield { number, cells: kept, fault: strayBackslash };
    else yield { number, cells: kept };
  }
  if (unclosedAfter !== undefined) throw openQuote(unclosedAfter + 1 - skipped);
}

/** Whether each quote opens a cell, closes one, or is doubled inside one. */
export async function quotesAreSound(text: Text, dialect: Dialect): Promise<boolean> {
  try {
    await finished(parserOf(text, dialect, {}).resume());
    return true;
  } catch (error) {
    if (error instanceof CsvError || error instanceof Refusal) return false;
    throw error;
  }
}

function parserOf(text: Text, { delimiter, spaced, declared }: Dialect, options: Options): Parser {
  const parser = parse({
    // No text holds this noncharacter.
    delimiter: delimiter ?? '\uFFFF',
    record_delimiter: ['\r\r\n', '\r\n', '\n', '\r'],
    relax_column_count: true,
    ltrim: spaced,
    ...options,
  });

  /** The parser's own limit counts neither delimiters nor the raw text. */
  async function* bounded(): AsyncGenerator<string> {
    let [seen, pending] = [0, 0];
    for await (const chunk of text.chunks()) {
      [seen, pending] = [parser.info.records, parser.info.records === seen ? pending + chunk.length : 0];
      if (pending > 2 * limits.rowCharacters) throw rowTooLong(declared ? seen : seen + 1);
      yield chunk;
    }
  }
  pipeline(Readable.from(bounded(), { highWaterMark: 1 }), parser, () => undefined);
  return parser;
}

const strayBackslash = 'has a backslash before a quote, unlike the rest of the file. Write a quote in a cell as "".';

const openQuote = (number: number): Refusal =>
  unreadable(
    'unclosed_quote',
    `A cell in row ${number} opens a quote and does not close it, so the rows after it cannot be told apart. ` +
      'Put the whole cell in quotes, and double each quote inside it, with no backslash.',
  );

/** Exports write ="007" so that Excel keeps the zeros, and DOS programs end a file with Ctrl-Z. */
function unwrapped(cell: string): string {
  if (cell === '\x1a') return '';
  return cell[0] === '=' ? (/^="([^"]*)"$/.exec(cell)?.[1] ?? cell) : cell;
}
