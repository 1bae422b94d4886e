import { placerOf } from '../../intake/place-job.ts';
import type { Work } from '../../jobs/draft.ts';
import { canFollow, lockOriginals, reuseKeyOf, type Timing } from '../../jobs/reuse/find-originals.ts';
import type { Sql } from '../../platform/database.ts';
import type { Input } from '../../profiles/read-input.ts';
import { termsOf } from '../batch.ts';
import type { EarlierRow } from './earlier-rows.ts';
import { packRows, preparePack, type Prepared } from './pack-rows.ts';
import type { TableRun } from './table-run.ts';

export interface ReadyRow extends Prepared {
  position: number;
}

/** A job to admit, and the slot of each row that it answers. */
export interface PlannedJob {
  work: Work;
  slots: Map<ReadyRow, number | null>;
}

export const alone = (row: ReadyRow): PlannedJob => ({ work: row.work, slots: new Map([[row, null]]) });

/**
 * The jobs for rows that differ from each other. A row that an earlier job covers, alone or in another table's pack,
 * makes the very same request: the intake then reuses that job, and sees to it being cancelled. The rest are packed.
 */
export async function planJobs(
  run: TableRun,
  tx: Sql,
  rows: ReadyRow[],
  earlier: Map<string, EarlierRow>,
): Promise<PlannedJob[]> {
  const { batch, options } = run;
  const packIds = rows.flatMap(({ key }) => earlier.get(key)?.job_id ?? []);
  const packs = await rebuildPacks(run, tx, packIds);
  // Rows that would go alone anyway are looked up by the intake.
  const candidates = [...packs.values(), ...(options.reuse && options.rows_per_request > 1 ? rows : [])];
  const keys = candidates.map(({ key }) => key);
  const originals = keys.length > 0 ? await lockOriginals(tx, batch.owner_id, keys) : undefined;
  const timings = await timingsOf(
    run,
    tx,
    candidates.filter(({ key }) => originals?.has(key)),
  );
  const mayFollow = (prepared: Prepared): boolean => {
    const [original, timing] = [originals?.get(prepared.key), timings.get(prepared)];
    return original !== undefined && timing !== undefined && canFollow(timing, original);
  };

  const following = new Map<Prepared, PlannedJob>();
  const unanswered: ReadyRow[] = [];
  for (const row of rows) {
    const { job_id: jobId = '', slot = null } = earlier.get(row.key) ?? {};
    const pack = packs.get(jobId);
    if (mayFollow(row)) following.set(row, alone(row));
    else if (pack && mayFollow(pack)) {
      const slots = following.get(pack)?.slots ?? new Map<ReadyRow, number | null>();
      following.set(pack, { work: pack.work, slots: slots.set(row, slot) });
    } else unanswered.push(row);
  }
  const bought = (await packRows(run, unanswered)).map(({ work, rows }) => {
    return { work, slots: new Map(rows.map((row, at) => [row, rows.length > 1 ? at + 1 : null])) };
  });
  return [...following.values(), ...bought];
}

async function timingsOf({ services, batch }: TableRun, tx: Sql, all: Prepared[]): Promise<Map<Prepared, Timing>> {
  const drafts = all.map((prepared) => ({ ...termsOf(batch), work: prepared.work, prepared }));
  const place = await placerOf(services, await services.prices.load(tx), tx, batch.owner_id, drafts);
  const due = { deadline: batch.expires_at, on_deadline: batch.on_deadline };
  return new Map(
    drafts.map((draft) => {
      const { lane, laneReason, discount } = place(draft);
      return [draft.prepared, { lane, lane_reason: laneReason, discount, ...due }];
    }),
  );
}

async function rebuildPacks(run: TableRun, tx: Sql, jobIds: string[]): Promise<Map<string, Prepared>> {
  const packs = new Map<string, Prepared>();
  if (jobIds.length === 0) return packs;
  const stored = await tx.query<{ job_id: string; input: string }>(
    'select job_id, input from job_requests where job_id = any($jobIds)',
    { jobIds: [...new Set(jobIds)] },
  );
  for (const { job_id, input } of stored) {
    const work = await preparePack(run, (JSON.parse(input) as { rows: Input[] }).rows);
    packs.set(job_id, { work, key: reuseKeyOf(run.batch.owner_id, work) });
  }
  return packs;
}
