import { Refusal } from '../../../platform/errors.ts';
import { unguarded } from '../formula-guard.ts';
import { textOf, type Row } from '../table.ts';
import type { Text } from './decode-text.ts';
import { checkRowsAbove, findHeader, noHeader, topRows, type Wanted } from './find-header.ts';
import { records, type Dialect } from './records.ts';

interface Reading {
  dialect: Dialect;
  top: Row[];
  header: Row | undefined;
  /** What cut `top` short. Under the wrong delimiter a sound file has broken quotes. */
  refusal: Refusal | undefined;
}

/** The delimiter is the one under which a header appears, with the most columns. */
export async function findDialect(text: Text, wanted: Wanted): Promise<{ dialect: Dialect; header: Row }> {
  const declared = /^"?sep=([\t -~])"?[,;\t]*[\r\n]/i.exec(text.start)?.[1];
  const dialects: Dialect[] = declared
    ? [{ delimiter: declared, declared: true }]
    : [null, ',', ';', '\t', '|'].map((delimiter) => ({ delimiter }));

  const readings = [];
  for (const dialect of dialects) readings.push(await readTop(text, dialect, wanted));
  const [best] = readings.toSorted((a, b) => (b.header?.cells.length ?? 0) - (a.header?.cells.length ?? 0));
  if (!best?.header) throw await whyNoHeader(text, readings, wanted);
  checkRowsAbove(best.top, best.header);

  const { cells } = best.header;
  const spaced = cells.length > 1 && cells.slice(1).every((name) => textOf(name)[0] === ' ');
  return { dialect: { ...best.dialect, spaced }, header: best.header };
}

async function readTop(text: Text, dialect: Dialect, wanted: Wanted): Promise<Reading> {
  let refusal: Refusal | undefined;
  async function* untilRefused(): AsyncGenerator<Row> {
    try {
      for await (const { number, cells } of records(text, dialect)) {
        yield { number, cells: cells.map((cell) => unguarded(textOf(cell))) };
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusal = error;
    }
  }
  const top = await topRows(untilRefused(), wanted);
  return { dialect, top, header: findHeader(top, wanted), refusal };
}

/** A quote is to blame where it leaves nothing to read, or where the header is there once quotes are ignored. */
async function whyNoHeader(text: Text, readings: Reading[], wanted: Wanted): Promise<Refusal> {
  const unquoted = { ...text, chunks: () => withoutQuotes(text.chunks()) };
  const nothingRead = readings.every(({ top }) => top.length === 0);
  for (const { dialect, refusal } of readings) {
    if (refusal && (nothingRead || (await readTop(unquoted, dialect, wanted)).header)) return refusal;
  }
  const tops = readings.filter(({ dialect, top }) => dialect.declared || !splitsSentences(top)).map(({ top }) => top);
  return noHeader(tops, wanted);
}

async function* withoutQuotes(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const chunk of chunks) yield chunk.replaceAll('"', '');
}

/** Under a header of one name, a comma is in only some of the rows, or has a space after it. */
function splitsSentences(top: Row[]): boolean {
  const first = top.findIndex(({ cells }) => cells.length > 1);
  if (first < 1) return false;
  const split = top.filter(({ cells }) => cells.length > 1 && textOf(cells[1])[0] !== ' ');
  return split.length <= (top.length - first) / 2;
}
