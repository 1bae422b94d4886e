import { only, type Sql } from '../platform/database.ts';
import { planAlone, relation } from '../platform/sql-values.ts';
import { formatMoney, type Money } from '../prices/money.ts';
import type { Draft } from './draft.ts';
import { ranks, type JobRow } from './job.ts';

// The changes to a job that leave its status as it is.

/**
 * An original is served no later than these followers would have been: it takes their priority, waits no longer for its
 * window to fill, and takes their deadline where that cannot raise its price. So do its steps, and the jobs that those
 * follow.
 */
export async function hurryOriginals(tx: Sql, followerIds: string[]): Promise<void> {
  if (followerIds.length === 0) return;
  const sooner =
    "j.lane = 'batch' and j.status in ('queued', 'waiting') and g.open_by < coalesce(j.open_by, 'infinity')";
  const dueSooner = `j.lane = 'sync' and j.on_deadline is distinct from 'expire' and g.deadline < coalesce(j.deadline, 'infinity')`;
  await tx.query(
    `with recursive awaited as (
       select reused_from as id, priority, open_by, rank = ${ranks.urgent} as urgent,
         case when on_deadline = 'escalate' then deadline end as deadline
       from jobs where id = any($followerIds)
       union
       select next.id, a.priority, a.open_by, a.urgent, a.deadline from awaited a, lateral (
         select id from jobs where parent_id = a.id
         union all select reused_from from jobs where id = a.id and reused_from is not null
         ${planAlone}
       ) next
     )
     update jobs j
     set priority = greatest(j.priority, g.priority),
       rank = case when g.urgent and ${dueSooner} then ${ranks.urgent} when j.rank = ${ranks.lastOfAll} then j.rank
         else least(j.rank, ${ranks.ofPriority(0)} - g.priority) end,
       deadline = case when ${dueSooner} then g.deadline else j.deadline end,
       due_at = case when ${dueSooner} then least(j.due_at, now()) else j.due_at end,
       on_deadline = case when ${dueSooner} then 'escalate' else j.on_deadline end,
       open_by = case when ${sooner} then g.open_by else j.open_by end,
       flush = j.flush or j.has_steps and (${sooner}) is true
     from (
       select id, max(priority) as priority, min(open_by) as open_by, bool_or(urgent) as urgent, min(deadline) as deadline
       from awaited group by id
     ) g
     where j.id = g.id and j.status || '' in ('queued', 'waiting', 'processing')
       and (j.priority < g.priority or ${sooner} or ${dueSooner})`,
    { followerIds },
  );
}

export async function renewLeases(db: Sql, held: Pick<JobRow, 'id' | 'attempt'>[], seconds: number): Promise<void> {
  const given = relation(held, { id: ['text', (job) => job.id], attempt: ['integer', (job) => job.attempt] });
  await db.query(
    `update jobs set lease_until = now() + make_interval(secs => $seconds)
     where id in (
       select j.id from jobs j join $given g on j.id = g.id and j.attempt = g.attempt
       where j.status = 'processing' for update of j skip locked
     )`,
    { given, seconds },
  );
}

/** Ends the wait of every job that waits for a window to fill. Returns how many there are. */
export async function flushJobs(db: Sql): Promise<number> {
  const flushed = await db.query<{ jobs: number }>(
    `with flushed as (
       update jobs set open_by = now()
       where id in (select id from jobs where status = 'queued' and lane = 'batch' for update skip locked) returning 1
     )
     select count(*) as jobs from flushed`,
  );
  return only(flushed).jobs;
}

/** Takes the estimates of steps that have just been created off their parents', since each now holds its own. */
export async function handOnEstimates(tx: Sql, steps: { draft: Draft; estimate: Money | null }[]): Promise<void> {
  const given = relation(steps, {
    parent_id: ['text', ({ draft }) => draft.parentId],
    usd: ['numeric', ({ estimate }) => formatMoney(estimate ?? 0n)],
  });
  await tx.query(
    `update jobs j set estimate_usd = j.estimate_usd - least(j.estimate_usd, steps.usd)
     from (select parent_id, sum(usd) as usd from $given g group by parent_id) steps where j.id = steps.parent_id`,
    { given },
  );
}
