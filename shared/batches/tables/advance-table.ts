import type { JobError } from '../../jobs/job.ts';
import type { Portion } from '../source.ts';
import { addRowCounts } from './count-rows.ts';
import { judgeRows, type RowVerdict } from './judge-rows.ts';
import { readyRows, resendRows, sendRows } from './send-rows.ts';
import { readRows, updateRows, type RowState } from './stored-rows.ts';
import type { TableRun } from './table-run.ts';

const cancelled: JobError = { code: 'cancelled', message: 'The batch was cancelled before this row was answered.' };
const notRun: JobError = { code: 'not_run', message: 'The batch stopped before this row was sent.' };

export async function* feedRows(run: TableRun): AsyncGenerator<Portion> {
  const { batch } = run;
  for await (const rows of readRows(run, { after: batch.fed, where: 'open' })) {
    const { ready, refused } = await readyRows(run, rows);
    yield {
      fed: rows.at(-1)?.position ?? batch.fed,
      async save(tx) {
        const tally = await sendRows(run, tx, ready);
        await updateRows(tx, batch.id, refused);
        await addRowCounts(tx, batch.id, { ...tally, invalid: refused.length });
      },
    };
  }
}

/** Once the jobs have ended: gives each row its answer or its error, or sends it again. */
export async function* reviewRows(run: TableRun): AsyncGenerator<Portion> {
  const { batch } = run;
  const cancelling = batch.status === 'cancelling';

  for await (const rows of readRows(run, { where: 'open' })) {
    const verdicts = await judgeRows(run, rows);
    const again = verdicts.filter((verdict) => verdict.again && !cancelling).map(({ row }) => row);
    const { ready, refused } = await readyRows(run, again);
    const closed = verdicts.filter(({ again }) => !again || cancelling).map((verdict) => closing(verdict, cancelling));
    yield {
      fed: batch.fed,
      async save(tx) {
        await updateRows(tx, batch.id, [...closed, ...refused]);
        if (ready.length > 0) await addRowCounts(tx, batch.id, await resendRows(run, tx, ready));
      },
    };
  }
}

function closing({ row, reused, answer, error, again }: RowVerdict, cancelling: boolean): RowState {
  const place = { position: row.position, jobId: row.job_id, slot: row.slot };
  if (answer !== undefined) return { ...place, reused, answer };
  return { ...place, reused: false, error: error && !again ? error : cancelling ? cancelled : notRun };
}
