import * as z from 'zod';
import { Refusal } from '../../platform/errors.ts';

export const limits = {
  rows: 500_000,
  columns: 1000,
  rowCharacters: 1_000_000,
  /** Of a file, of a workbook's parts unpacked, and of its cells once each has its own copy of a shared string. */
  bytes: 300e6,
};

/** A cell is its text, with more where the file says more. */
export type Cell = string | TypedCell;

export interface TypedCell {
  text: string;
  /** What a workbook stores behind the text. */
  number?: number;
  /** How the workbook shows a number that is no date: a format's code, or the id of a built-in one. */
  format?: string | number;
  /** Where the text alone would not tell a workbook how to store it. */
  type?: 'text' | 'boolean';
  /** The address that the text links to. */
  link?: string;
  /** A JSONL value that is not a string, as it was written. */
  json?: string;
  /** Why the text is not a value: it completes "The cell …". */
  fault?: string;
}

export interface Row {
  /** As a spreadsheet numbers it, empty rows included. In JSONL, the line. */
  number: number;
  cells: Cell[];
  /** Why the cells cannot be trusted to stand in their columns. */
  fault?: string;
}

export interface Table {
  layout: Layout;
  header: string[];
  /** The rows under the header that are not empty, from the top each time. */
  rows(): AsyncIterable<Row>;
}

export const textOf = (cell: Cell | undefined): string => (typeof cell === 'object' ? cell.text : (cell ?? ''));

export const isBlank = (cell: Cell | undefined): boolean => textOf(cell).trim() === '';

/** Without the blank cells at the end. */
export const widthOf = (cells: Cell[]): number => cells.findLastIndex((cell) => !isBlank(cell)) + 1;

export function jsonCell(json = 'null'): Cell {
  if (json.startsWith('"')) return JSON.parse(json) as string;
  return { text: json === 'null' ? '' : json, json };
}

export function unreadable(code: string, message: string, param = 'input_file_id'): Refusal {
  return new Refusal(400, code, message, param);
}

export function tooLarge(subject: string, limit: number, unit: string, remedy: string): Refusal {
  const message = `${subject} more than the limit of ${limit.toLocaleString('en-US')} ${unit}. ${remedy}`;
  return new Refusal(413, 'table_too_large', message, 'input_file_id');
}

export const tooManyRows = (): Refusal => tooLarge('The table has', limits.rows, 'rows', 'Split it.');

export const rowTooLong = (number: number): Refusal =>
  tooLarge(`Row ${number} has`, limits.rowCharacters, 'characters', 'Shorten it, or close a quote that is left open.');

export const tooManyColumns = (number: number): Refusal =>
  tooLarge(`Row ${number} has`, limits.columns, 'columns', 'Remove the columns that are not needed.');

const layout = z.object({
  format: z.enum(['csv', 'tsv', 'xlsx', 'jsonl']),
  encoding: z.string().nullable(),
  delimiter: z.string().nullable(),
  sheet: z.string().nullable(),
  header_row: z.int().nullable(),
});

/** How a file was read. Callers are shown this, since all of it is detected. */
export type Layout = z.output<typeof layout>;

/** A batch's `table`, once its file has been read. */
export const tableView = z.object({
  ...layout.shape,
  profile_version: z.int().describe('0 for a profile that came with the request.'),
  rows_per_request: z.int(),
  limit: z.int().nullable(),
  columns: z.record(z.string(), z.string()).describe('The column that fills each field.'),
  output_columns: z.array(z.string()).describe('The columns that the results add. The last holds the errors.'),
  reused_rows: z.int().describe('Rows answered at no cost, from an earlier request or an equal row.'),
});
export type TableView = z.output<typeof tableView>;
