import { Refusal } from '../../../../shared/platform/errors.ts';
import { bindColumns, wantedColumns } from '../../../../shared/batches/tables/bind-columns.ts';
import { readRow } from '../../../../shared/batches/tables/read-row.ts';
import { openTable } from '../../../../shared/batches/tables/read/open-table.ts';
import { createScratch } from '../../../../shared/batches/tables/read/scratch-file.ts';
import { textOf } from '../../../../shared/batches/tables/table.ts';

const textField = { name: 'text', type: 'text', required: true };

/** A file as a batch reads it: its cells, and for each row the profile's input or the row's error. */
export async function readFile(content, { fields = [textField], ...options } = {}) {
  await using scratch = createScratch();
  const table = await openTable(scratch, [Buffer.from(content)], wantedColumns(fields, options), {
    ownerId: 'user_ada',
    ...options,
  });
  const bindings = await bindColumns(table, fields, options);
  const rows = await Array.fromAsync(table.rows());
  const inputs = rows.map((row) => {
    try {
      return readRow(bindings, row);
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
  });
  const cells = rows.map((row) => row.cells.map(textOf));
  return { ...table.layout, header: table.header, cells, inputs, rows, numbers: rows.map((row) => row.number) };
}
