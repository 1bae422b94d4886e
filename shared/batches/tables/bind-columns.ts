import { invalid, quote } from '../../platform/errors.ts';
import type { Field } from '../../profiles/profile.ts';
import type { DecimalMark } from '../batch-request.ts';
import { numberReadings } from './read-number.ts';
import { plainName, type Wanted } from './read/find-header.ts';
import { unreadable, type Table } from './table.ts';

/** What a caller says of a table's columns. */
export interface ColumnOptions {
  /** From a field's name to its column's. */
  columns?: Record<string, string>;
  id_column?: string;
  header_row?: number;
  decimal?: DecimalMark;
}

/** A field, and the column that fills it. */
export interface Binding {
  field: Field;
  index: number;
  column: string;
  /** Settles a number such as 1,500. Undefined where nothing does. */
  decimal?: DecimalMark;
}

/** A mapping that is written from column to field is understood too, where it cannot be the other. */
export function checkColumns(fields: Field[], columns: Record<string, string> = {}): Record<string, string> {
  const names = fields.map(({ name }) => name);
  const pairs = Object.entries(columns);
  const unknown = pairs.find(([name]) => !names.includes(name));
  if (!unknown) return columns;
  const turned = Object.fromEntries(pairs.map(([column, name]) => [name, column]));
  if (names.filter((name) => Object.hasOwn(turned, name)).length === pairs.length) return turned;
  const problem = `names ${quote(unknown[0])}, which is not a field. The profile's fields are ${names.join(', ')}.`;
  throw invalid('columns', 'unknown_field', problem);
}

const mapped = (field: Field, { columns = {} }: ColumnOptions): string | undefined =>
  Object.hasOwn(columns, field.name) ? columns[field.name] : undefined;

export const needsCell = (field: Field): boolean =>
  field.required && (field.type === 'file' || field.default === undefined);

export function wantedColumns(fields: Field[], options: ColumnOptions): Wanted {
  const nameOf = (field: Field): string => mapped(field, options) ?? field.name;
  const needed = fields.filter((field) => mapped(field, options) || needsCell(field));
  const required = [...needed.map(nameOf), ...(options.id_column ? [options.id_column] : [])];
  return { required, any: fields.map(nameOf), row: options.header_row };
}

/** The name as it is spelt, or else the one that differs from it only in case and spacing. */
export function findColumn(header: string[], name: string, param: string): number | undefined {
  const where = (fits: (each: string) => boolean): number[] => header.flatMap((each, at) => (fits(each) ? at : []));
  const exact = where((each) => each === name);
  const found = exact.length > 0 ? exact : where((each) => plainName(each) === plainName(name));
  if (found.length <= 1) return found[0];
  const places = found.slice(0, 5).map((at) => `${at + 1} (${quote(header[at] ?? '')})`);
  throw unreadable(
    'ambiguous_column',
    `Columns ${places.join(' and ')} could each be ${quote(name)}. Rename all but one.`,
    param,
  );
}

export async function bindColumns(table: Table, fields: Field[], options: ColumnOptions): Promise<Binding[]> {
  const bindings = fields.flatMap((field): Binding[] => {
    const index = findColumn(table.header, mapped(field, options) ?? field.name, 'columns');
    return index === undefined ? [] : [{ field, index, column: table.header[index] ?? '', decimal: options.decimal }];
  });
  const numeric = bindings.filter(({ field, decimal }) => field.type === 'number' && !decimal);
  if (numeric.length > 0) await settleDecimals(table, numeric);
  return bindings;
}

/** A column's plain cases, such as 2,5, show which mark it uses. */
async function settleDecimals(table: Table, numeric: Binding[]): Promise<void> {
  const columns = numeric.map((binding) => ({ binding, marks: new Set<string>(), hasCommas: false }));
  for await (const { cells, fault } of table.rows()) {
    for (const column of fault ? [] : columns) {
      const cell = cells[column.binding.index];
      if (typeof cell !== 'string') continue;
      const [mark, other] = Object.keys(numberReadings(cell));
      if (mark && !other) column.marks.add(mark);
      column.hasCommas ||= Boolean(mark) && cell.includes(',');
    }
  }
  for (const { binding, marks, hasCommas } of columns) {
    if (marks.size === 1) binding.decimal = marks.has('.') ? '.' : ',';
    // Where the comma is the decimal mark, spreadsheets put semicolons between cells.
    else if (marks.size === 0 && !hasCommas && table.layout.delimiter !== ';') binding.decimal = '.';
  }
}
