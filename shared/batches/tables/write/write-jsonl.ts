import { objectText } from '../../../platform/json-text.ts';
import { isBlank, textOf, type Cell } from '../table.ts';
import { distinctNames } from './result-columns.ts';

/** A spreadsheet's cells are strings, so that no reader loses a zero or a digit. JSON values stay as they were written. */
export async function* writeJsonl(header: string[], rows: AsyncIterable<Cell[][]>): AsyncGenerator<Buffer> {
  const keys = distinctNames(header.map((name, at) => (isBlank(name) ? `column_${at + 1}` : name)));
  const json = (cell: Cell | undefined): string =>
    (typeof cell === 'object' && cell.json) || JSON.stringify(textOf(cell));
  for await (const portion of rows) {
    yield Buffer.from(
      portion.map((cells) => `${objectText(keys.map((key, at) => [key, json(cells[at])]))}\n`).join(''),
    );
  }
}
