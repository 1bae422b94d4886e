import type { JobCounts } from '../../ledger/batch-progress.ts';
import { only, type Sql } from '../../platform/database.ts';
import type { BatchRow, Counts } from '../batch.ts';
import { stateOf, type RowCounts, type TableState } from './table-run.ts';

/** Only the holder of the batch's lease writes its state, so nothing comes between the read and the write. */
async function changeRowCounts(sql: Sql, batchId: string, change: (tally: RowCounts) => void): Promise<void> {
  const { state } = only(
    await sql.query<{ state: TableState }>('select state from batches where id = $batchId', { batchId }),
  );
  change(state.tally);
  await sql.query('update batches set state = $state where id = $batchId', { batchId, state: JSON.stringify(state) });
}

export function addRowCounts(tx: Sql, batchId: string, more: Partial<RowCounts>): Promise<void> {
  return changeRowCounts(tx, batchId, (tally) => {
    for (const [name, count] of Object.entries(more)) tally[name as keyof RowCounts] += count;
  });
}

/** While a table runs, its rows are taken to end as its jobs do. That is exact where each row has one job. */
export function rowsSoFar(batch: BatchRow, jobs: JobCounts): Counts {
  const { tally } = stateOf(batch);
  const share = (ended: number): number => Math.floor((tally.sent * ended) / Math.max(1, tally.jobs));
  const completed = Math.min(tally.sent, share(jobs.completed));
  const failed = Math.min(tally.sent - completed, share(jobs.failed + jobs.cancelled + jobs.expired));
  return { completed: tally.answered + completed, failed: tally.invalid + failed };
}

/** Also corrects `reused`, since a row that followed another may have had to be bought after all. */
export async function countRows(sql: Sql, batchId: string): Promise<Counts> {
  const { reused, ...counts } = only(
    await sql.query<Counts & { reused: number }>(
      `select count(answer) as completed, count(*) - count(answer) as failed, count(answer) filter (where reused) as reused
       from table_rows where batch_id = $batchId`,
      { batchId },
    ),
  );
  await changeRowCounts(sql, batchId, (tally) => (tally.reused = reused));
  return counts;
}
