import { only } from '../../platform/database.ts';
import { log } from '../../platform/logging.ts';
import type { Sql } from '../../platform/statements.ts';
import { inWindowSql, ranks } from '../job.ts';

/** An owner's jobs up to a deadline: those in a window, or those that are queued for a provider. */
export type AtRisk = { ownerId: string; dueBy: Date } & ({ windowId: string } | { provider: string });

/** queued or batched → queued, first in line on the sync lane. Only jobs whose caller allows it move. */
export async function escalateJobs(db: Sql, atRisk: AtRisk): Promise<void> {
  const queued = `status = 'queued' and rank <> ${ranks.urgent}  and provider = $provider`;
  const moved = await db.query<{ jobs: number }>(
    `with escalated as (
       update jobs
       set status = 'queued', rank = ${ranks.urgent}, lane = 'sync',
         lane_reason = case when lane = 'batch' then 'deadline' else lane_reason end,
         due_at = case when lane = 'batch' then now() else due_at end
       where id in (
         select id from jobs
         where finished_at is null and on_deadline = 'escalate' and deadline <= $dueBy and owner_id || '' = $ownerId
           and ${'windowId' in atRisk ? inWindowSql : queued}
         for update skip locked
       )
       returning 1
     )
     select count(*) as jobs from escalated`,
    atRisk,
  );
  if (only(moved).jobs > 0) log('info', 'jobs.escalated', only(moved));
}
