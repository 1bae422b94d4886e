import { only, type Sql } from '../platform/database.ts';
import { planAlone, relation } from '../platform/sql-values.ts';
import { formatMoney, type Money } from '../prices/money.ts';
import type { Draft } from './draft.ts';
import { ranks, recheckStatus, type JobRow } from './job.ts';

// The changes to a job that leave its status as it is.

/** A job that follows `original`, with the terms that it would have had by itself. */
export interface FollowerTerms {
  original: Pick<JobRow, 'id' | 'status'> | undefined;
  priority: number;
  openBy: Date | null;
}

/**
 * An original is served no later than its followers would have been: it takes their priority, and waits
 * no longer for its window to fill. So do its steps, and the jobs that those follow.
 */
export async function hurryOriginals(tx: Sql, jobs: FollowerTerms[]): Promise<void> {
  const followers = jobs.filter(({ original }) => original?.status === 'queued' || original?.status === 'waiting');
  if (followers.length === 0) return;
  const given = relation(followers, {
    id: ['text', (job) => job.original?.id],
    priority: ['smallint', (job) => job.priority],
    open_by: ['timestamptz', (job) => job.openBy],
  });
  const sooner = "j.lane = 'batch' and g.open_by < coalesce(j.open_by, 'infinity')";
  await tx.query(
    `with recursive awaited as (
       select id collate "C", priority, open_by from $given followers
       union
       select next.id, a.priority, a.open_by from awaited a, lateral (
         select id from jobs where parent_id = a.id
         union all select reused_from from jobs where id = a.id and reused_from is not null
         ${planAlone}
       ) next
     )
     update jobs j
     set priority = greatest(j.priority, g.priority),
       rank = case when j.rank = ${ranks.lastOfAll} then j.rank else least(j.rank, ${ranks.ofPriority(0)} - g.priority) end,
       open_by = case when ${sooner} then g.open_by else j.open_by end,
       flush = j.flush or j.has_steps and (${sooner}) is true
     from (select id, max(priority) as priority, min(open_by) as open_by from awaited group by id) g
     where j.id = g.id
       and (j.${recheckStatus('queued')} or j.${recheckStatus('waiting')}) and (j.priority < g.priority or ${sooner})`,
    { given },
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
