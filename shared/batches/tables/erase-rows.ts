import type { Sql } from '../../platform/database.ts';

export async function eraseTable(sql: Sql, batchId: string): Promise<void> {
  await sql.query('delete from table_rows where batch_id = $1', [batchId]);
}

/** For jobs that are being erased: their rows lose their cells and answers. A later table keeps its own copy. */
export async function eraseRows(tx: Sql, jobIds: string[]): Promise<void> {
  const tables = await tx.query<{ batch_id: string; ids: string[] }>(
    `select batch_id, array_agg(id) as ids from jobs
     where id = any($1) and batch_id is not null and profile is not null group by batch_id`,
    [jobIds],
  );
  // One pass over each table, which spares every row an index by job for something so rare.
  for (const { batch_id, ids } of tables) {
    await tx.query(
      `update table_rows
       set cells = '[]', input = null, answer = null, key = null,
         error_code = 'deleted', error_message = 'The job of this row was deleted.'
       where batch_id = $1 and job_id = any($2)`,
      [batch_id, ids],
    );
  }
}
