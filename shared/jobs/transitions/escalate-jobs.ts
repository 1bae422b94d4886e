import type { Database } from '../../platform/database.ts';
import { log } from '../../platform/logging.ts';
import { textArray } from '../../platform/sql-values.ts';
import type { Route } from '../../routing/route.ts';
import { ranks, type JobRow } from '../job.ts';
import { inWindowSql, writeRunningAttempts } from '../window-attempts.ts';

/** An owner's jobs for a model, within a span of deadlines: those in a window, or with none those that are queued. */
export interface AtRisk extends Pick<JobRow, 'owner_id' | 'provider' | 'model' | 'endpoint' | 'tier' | 'lane'> {
  windowId: string | null;
  dueFrom: Date;
  dueBy: Date;
}

/**
 * queued or batched → queued, first in line on the sync lane. Only jobs whose caller allows it move. `route` is that of
 * the first of them. A job that was on the sync lane already may lose its discount, and gets no new one.
 */
export async function escalateJobs(db: Database, atRisk: AtRisk, route: Route): Promise<void> {
  const queued = `status = 'queued' and (rank <> ${ranks.urgent} or discount is not null and $discount::text is null)`;
  const leaves = `route_reason = coalesce(route_reason, $reason), due_at = now(),
    lane_reason = case when route_reason = 'no_batch_api' then route_reason else 'deadline' end,
    discount = $discount, discount_until = deadline - ($dueFrom::timestamptz - $discountUntil::timestamptz)`;
  const stays = `discount = case when discount = $discount then discount end,
    due_at = case when discount is not null and $discount::text is null then least(due_at, now()) else due_at end`;
  const jobs = await db.transaction(async (tx) => {
    const moving = await tx.query<{ id: string }>(
      `select id from jobs
       where finished_at is null and on_deadline = 'escalate' and deadline between $dueFrom and $dueBy
         and (owner_id || '', provider || '', model, endpoint, lane || '') = ($owner_id, $provider, $model, $endpoint, $lane)
         and tier is not distinct from $tier and ${atRisk.windowId ? inWindowSql : queued}
       for update skip locked`,
      { ...route, ...atRisk },
    );
    const ids = moving.map(({ id }) => id);
    await writeRunningAttempts(tx, ids);
    await tx.execute(
      `update jobs set status = 'queued', batched_at = null, rank = ${ranks.urgent}, lane = 'sync',
         ${atRisk.lane === 'batch' ? leaves : stays}
       where id = any($ids::text[])`,
      { ...route, ...atRisk, ids: textArray(ids) },
    );
    return ids.length;
  });
  if (jobs > 0) log('info', 'jobs.escalated', { jobs });
}
