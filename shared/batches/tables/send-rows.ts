import { admitEach } from '../../intake/admit-jobs.ts';
import { reuseKeyOf } from '../../jobs/reuse/find-originals.ts';
import type { NewJob } from '../../jobs/transitions/create-jobs.ts';
import { lockOwner } from '../../ledger/budgets.ts';
import type { Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { fewAtATime } from '../../platform/few-at-a-time.ts';
import { termsOf } from '../batch.ts';
import { findEarlierRows, type EarlierRow } from './earlier-rows.ts';
import { alone, planJobs, type PlannedJob, type ReadyRow } from './plan-jobs.ts';
import { inputOf, updateRows, type RowState, type StoredRow } from './stored-rows.ts';
import { jobsOf, prepareRow, type RowCounts, type TableRun } from './table-run.ts';

/** Outside the transaction, since it may read documents. A row that was sound at validation may no longer be. */
export async function readyRows(run: TableRun, rows: StoredRow[]): Promise<{ ready: ReadyRow[]; refused: RowState[] }> {
  const works = await fewAtATime(rows, async (row) => {
    return { position: row.position, work: await prepareRow(run, () => inputOf(row)) };
  });
  const ready: ReadyRow[] = [];
  const refused: RowState[] = [];
  for (const { position, work } of works) {
    if (work instanceof Refusal) refused.push({ position, jobId: null, slot: null, reused: false, error: work });
    else ready.push({ position, work, key: reuseKeyOf(run.batch.owner_id, work) });
  }
  return { ready, refused };
}

/** Points each row at what answers it, and buys only the rows that nothing does. */
export async function sendRows(run: TableRun, tx: Sql, rows: ReadyRow[]): Promise<Partial<RowCounts>> {
  const { services, batch, options } = run;
  // Two tables that are fed at once take turns, so that each sees what the other has sent.
  await lockOwner(tx, batch.owner_id);
  const earlier = await findEarlierRows(tx, batch.id, options.reuse ? rows.map(({ key }) => key) : []);
  const atHand = ({ key }: ReadyRow): EarlierRow | undefined => {
    const row = earlier.get(key);
    return row && (row.answer !== null || row.batch_id === batch.id) ? row : undefined;
  };
  const known = rows.flatMap((row): RowState[] => {
    const { job_id: jobId, slot = null, answer } = atHand(row) ?? {};
    return jobId
      ? [{ position: row.position, key: row.key, jobId, slot, answer: answer ?? undefined, reused: true }]
      : [];
  });

  const others = rows.filter((row) => !atHand(row));
  const equals = groupEquals(run, others);
  const orders = await planJobs(run, tx, [...equals.keys()], earlier);
  const drafts = orders.map(({ work }) => ({ ...termsOf(batch), work, reuse: options.reuse }));
  const outcomes = await admitEach(services, tx, batch.owner_id, drafts, { reservation: batch.id });
  const states = [...known, ...statesOf(orders, outcomes, equals)];
  await updateRows(tx, batch.id, states);

  const answered = known.filter(({ answer }) => answer !== undefined).length;
  const followers = new Set(outcomes.flatMap((job) => (job instanceof Refusal || !job.original ? [] : job.id)));
  const reused = states.filter((state) => state.reused || followers.has(state.jobId ?? '')).length;
  return { answered, sent: rows.length - answered, jobs: jobsAdded(outcomes), reused };
}

/**
 * Rows that a packed request left unanswered go alone: each is then a job like any other, with its repair, and one
 * bad row cannot hold up its neighbours twice. Nothing was reserved for this, so the budget is asked again.
 */
export async function resendRows(run: TableRun, tx: Sql, rows: ReadyRow[]): Promise<Partial<RowCounts>> {
  const { services, batch, options } = run;
  const equals = groupEquals(run, rows);
  const orders = [...equals.keys()].map(alone);
  const drafts = orders.map(({ work }) => ({ ...termsOf(batch), work, reuse: options.reuse }));
  const outcomes = await admitEach(services, tx, batch.owner_id, drafts).catch((error: unknown) => {
    if (error instanceof Refusal) return drafts.map(() => error);
    throw error;
  });
  await updateRows(tx, batch.id, statesOf(orders, outcomes, equals));
  return { jobs: jobsAdded(outcomes) };
}

type Outcome = NewJob | Refusal;

/** The first row with each key, and all of the rows that share its answer. */
function groupEquals({ options }: TableRun, rows: ReadyRow[]): Map<ReadyRow, ReadyRow[]> {
  const groups = Map.groupBy(rows, (row) => (options.reuse ? row.key : row.position)).values();
  return new Map(groups.flatMap((group) => group.slice(0, 1).map((first) => [first, group] as const)));
}

function statesOf(orders: PlannedJob[], outcomes: Outcome[], equals: Map<ReadyRow, ReadyRow[]>): RowState[] {
  return outcomes.flatMap((job, at) =>
    [...(orders[at]?.slots ?? [])].flatMap(([first, slot]) =>
      (equals.get(first) ?? []).map(({ position, key }): RowState => {
        if (job instanceof Refusal) return { position, jobId: null, slot: null, reused: false, error: job };
        return { position, key, jobId: job.id, slot, reused: position !== first.position };
      }),
    ),
  );
}

function jobsAdded(outcomes: Outcome[]): number {
  return outcomes.reduce(
    (sum, job) => sum + (job instanceof Refusal ? 0 : job.original ? 1 : jobsOf(job.draft.work)),
    0,
  );
}
