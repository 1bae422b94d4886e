import type { Archive } from '../../../../files/office/archive.ts';
import { isBlank, limits, rowTooLong, textOf, tooManyColumns, type Cell, type Row } from '../../table.ts';
import { unpacksTooFar } from './archive-rules.ts';
import { plainNumber } from './number-format.ts';
import { stringGatherer, type SharedStrings } from './shared-strings.ts';
import type { Workbook } from './workbook.ts';

interface StoredCell {
  column: number;
  type: string;
  style: number;
  value: string;
  formula: boolean;
}

export interface Lookups extends Pick<Workbook, 'formats' | 'uncalculated'> {
  strings: SharedStrings;
}

/** A sheet leaves out its empty rows and cells, and need not number the others. */
export async function* sheetRows(archive: Archive, part: string, lookups: Lookups): AsyncGenerator<Row> {
  const gatherer = stringGatherer();
  // Shared strings are looked up a row at a time, since one small chunk can point at a great deal of text.
  const ready: { number: number; stored: StoredCell[] }[] = [];
  let [number, rowCharacters, characters] = [0, 0, 0];
  let stored: StoredCell[] = [];
  let cell: StoredCell | undefined;

  const chunks = archive.walk(part, {
    open(name, { r, t = 'n', s }) {
      if (name === 'row') [number, stored, cell, rowCharacters] = [rowOf(r) ?? number + 1, [], undefined, 0];
      else if (name === 'c') {
        const column = r ? columnOf(r) : (cell?.column ?? -1) + 1;
        cell = { column, type: t, style: Number(s ?? 0), value: '', formula: false };
      } else if (name === 'f' && cell) cell.formula = true;
      else gatherer.open(name, {});
    },
    text: gatherer.text,
    close(name) {
      if (name === 'row' && stored.length > 0) ready.push({ number, stored });
      else if (name === 'c' && cell) {
        cell.value = gatherer.take();
        if (cell.value === '' && !cell.formula) return;
        if (cell.column >= limits.columns || stored.push(cell) > limits.columns) throw tooManyColumns(number);
        if ((rowCharacters += cell.value.length) > limits.rowCharacters) throw rowTooLong(number);
      } else gatherer.close(name);
    },
  });

  try {
    while (!(await chunks.next()).done) {
      for (const row of ready.splice(0)) {
        const cells: Cell[] = [];
        let length = 0;
        for (const each of row.stored) {
          while (cells.length < each.column) cells.push('');
          length += textOf((cells[each.column] = cellOf(each, lookups))).length;
          if (length > limits.rowCharacters) throw rowTooLong(row.number);
        }
        if ((characters += length + cells.length) > limits.bytes) throw unpacksTooFar();
        if (cells.some((each) => typeof each === 'object' || !isBlank(each))) yield { number: row.number, cells };
      }
    }
  } finally {
    await chunks.return();
  }
}

const rowOf = (given = ''): number | undefined => (/^[1-9]\d{0,7}$/.test(given) ? Number(given) : undefined);

/** "AB12" is column 27, from 0. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]*/.exec(reference.toUpperCase())?.[0] || 'A';
  return [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function cellOf({ type, style, value, formula }: StoredCell, { strings, formats, uncalculated }: Lookups): Cell {
  if (formula && (value === '' ? type !== 'str' : uncalculated && type === 'n' && value === '0')) {
    return {
      text: '',
      fault: 'has a formula that was never calculated. Recalculate the workbook in a spreadsheet, and save it',
    };
  }
  switch (type) {
    case 's':
      return strings(Number(value));
    case 'b':
      return value === '1' || value === 'true' ? 'TRUE' : 'FALSE';
    case 'e':
      return { text: value, fault: `shows the error ${value.slice(0, 20)}` };
    case 'd':
      return value.replace(/T00:00:00(\.0+)?Z?$/, '').replace('T', ' ');
    case 'n': {
      const number = Number(value);
      if (!Number.isFinite(number)) return value;
      return { text: (formats[style] ?? plainNumber)(value), number: Number(number.toPrecision(15)) };
    }
    default:
      return value;
  }
}
