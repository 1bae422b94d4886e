import * as z from 'zod';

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
  profile_version: z.int(),
  rows_per_request: z.int(),
  columns: z.record(z.string(), z.string()).describe('The column that fills each field.'),
  output_columns: z.array(z.string()).describe('The columns that the results add. The last holds the errors.'),
  reused_rows: z.int().describe('Rows answered at no cost, from an earlier request or an equal row.'),
});
export type TableView = z.output<typeof tableView>;
