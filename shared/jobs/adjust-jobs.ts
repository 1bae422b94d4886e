import type { Sql } from '../platform/database.ts';
import { relation } from '../platform/sql-values.ts';
import { recheckStatus } from '../sync-lane/claim-due-jobs.ts';
import { ranks } from './job.ts';
import type { Original } from './reuse.ts';

/** A job that has joined `original`, with the terms that it would have had by itself. */
export interface Joiner {
  original: Original | undefined;
  priority: number;
  openBy: Date | null;
}

/**
 * A job that is joined is served no later than those that join it would have been: it takes their priority, and waits
 * no longer for its window to fill. So do its steps, and the jobs that those have joined.
 */
export async function hurryOriginals(tx: Sql, jobs: Joiner[]): Promise<void> {
  const joiners = jobs.filter(({ original }) => original?.status === 'queued' || original?.status === 'waiting');
  if (joiners.length === 0) return;
  const given = relation(joiners, {
    id: ['text', (job) => job.original?.id],
    priority: ['smallint', (job) => job.priority],
    open_by: ['timestamptz', (job) => job.openBy],
  });
  const sooner = "j.lane = 'batch' and g.open_by < coalesce(j.open_by, 'infinity')";
  await tx.query(
    `with recursive awaited as (
       select id collate "C", priority, open_by from ${given.from} joiners
       union
       select next.id, a.priority, a.open_by from awaited a, lateral (
         select id from jobs where parent_id = a.id
         union all select reused_from from jobs where id = a.id and reused_from is not null
         offset 0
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
    given.values,
  );
}
