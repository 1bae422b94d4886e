import { stringify } from 'csv-stringify/sync';
import { textOf, type Cell } from '../table.ts';

/** Also after white space, which some spreadsheets trim, and in the full-width forms that East Asian ones accept. */
const startsFormula = /^[\t\r]|^[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠]/u;
const signedNumber = /^[+-]\d[\d.,]*(e[+-]?\d+)?%?$/i;

/** An apostrophe makes a spreadsheet take the rest as text. A plain number such as -5 needs none. */
function defused(text: string): string {
  return startsFormula.test(text) && !signedNumber.test(text) ? `'${text}` : text;
}

/** Excel reads a file as UTF-8 only if it has a byte-order mark. Where it expects semicolons, it expects 0,5 too. */
export async function* writeCsv(
  header: string[],
  rows: AsyncIterable<Cell[][]>,
  delimiter: string,
): AsyncGenerator<Buffer> {
  const write = (cell: Cell): string => {
    const isNumber = typeof cell === 'object' && /^-?\d+\.\d+%?$/.test(cell.text);
    return defused(isNumber && delimiter === ';' ? cell.text.replace('.', ',') : textOf(cell));
  };
  const options = { delimiter, record_delimiter: '\r\n', quoted_match: /[,;\t\r\n]/ };
  yield Buffer.from(`\uFEFF${stringify([header.map(defused)], options)}`);
  for await (const portion of rows)
    yield Buffer.from(
      stringify(
        portion.map((cells) => cells.map(write)),
        options,
      ),
    );
}
