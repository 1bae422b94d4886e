import { stringify } from 'csv-stringify/sync';
import { guarded } from '../formula-guard.ts';
import { textOf, type Cell } from '../table.ts';

/** Excel reads a file as UTF-8 only if it has a byte-order mark. Where it expects semicolons, it expects 0,5 too. */
export async function* writeCsv(
  header: string[],
  rows: AsyncIterable<Cell[][]>,
  delimiter: string,
): AsyncGenerator<Buffer> {
  const write = (cell: Cell): string => {
    const isNumber = typeof cell === 'object' && (cell.number !== undefined || /^[-\d.]+$/.test(cell.json ?? ''));
    return guarded(isNumber && delimiter === ';' ? cell.text.replace(/^(\D*\d+)\.(?=\d+\D*$)/, '$1,') : textOf(cell));
  };
  const options = { delimiter, record_delimiter: '\r\n', quoted_match: /[,;\t\r\n]/ };
  yield Buffer.from(`\uFEFF${stringify([header.map(guarded)], options)}`);
  for await (const portion of rows)
    yield Buffer.from(
      stringify(
        portion.map((cells) => cells.map(write)),
        options,
      ),
    );
}
