import type { Archive } from '../../../../files/office/archive.ts';
import { relationId } from '../../../../files/office/relations.ts';
import { isBlank, limits, rowTooLong, textOf, tooManyColumns, type Cell, type Row } from '../../table.ts';
import { unpacksTooFar } from './archive-rules.ts';
import { addressIn, linked, type LinkedRange } from './links.ts';
import { columnOf, rangeOf, type Range } from './ranges.ts';
import { stringGatherer } from './shared-strings.ts';
import { cellOf, type Lookups, type StoredCell } from './stored-cell.ts';

/** What a sheet lists after its rows. */
export interface Listed {
  merges: Range[];
  links: LinkedRange[];
}

/** Excel's own limit. */
const maxFormulaLength = 8192;

/** A sheet leaves out its empty rows and cells, and need not number the others. */
export async function* sheetRows(
  archive: Archive,
  part: string,
  lookups: Lookups,
  listed?: Listed,
): AsyncGenerator<Row> {
  const gatherer = stringGatherer();
  // Shared strings are looked up a row at a time, since one small chunk can point at a great deal of text.
  const ready: { number: number; stored: StoredCell[] }[] = [];
  let [number, rowCharacters, characters] = [0, 0, 0];
  let stored: StoredCell[] = [];
  let cell: StoredCell | undefined;
  let openFormula: StoredCell['formula'];
  const sharedFormulas = new Map<string | undefined, StoredCell['formula']>();

  const chunks = archive.walk(part, {
    open(name, attributes) {
      const { r, t = 'n', s, si, ref, location } = attributes;
      if (name === 'row') [number, stored, cell, rowCharacters] = [rowOf(r) ?? number + 1, [], undefined, 0];
      else if (name === 'c') {
        const column = r ? columnOf(r) : (cell?.column ?? -1) + 1;
        cell = { column, type: t, style: Number(s ?? 0), value: '' };
      } else if (name === 'f' && cell) {
        openFormula = { text: '', row: number };
        if (t === 'shared' && ref) sharedFormulas.set(si, openFormula);
        cell.formula = (t === 'shared' && sharedFormulas.get(si)) || openFormula;
      } else if (name === 'mergeCell' || name === 'hyperlink') {
        const range = rangeOf(ref);
        if (range && name === 'mergeCell') listed?.merges.push(range);
        else if (range) listed?.links.push({ ...range, relation: relationId(attributes), fragment: location });
      } else gatherer.open(name, {});
    },
    text(text) {
      if (!openFormula) gatherer.text(text);
      else openFormula.text = (openFormula.text + text).slice(0, maxFormulaLength);
    },
    close(name) {
      openFormula = undefined;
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
        for (const { column, formula } of row.stored) {
          if (formula) cells[column] = linked(cells[column] ?? '', addressIn(formula, cells));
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
