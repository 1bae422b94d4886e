import { isOverdueSql, ownerIsEnabledSql, ranks, type JobRow } from '../jobs/job.ts';
import { escalateJobs } from '../jobs/transitions/escalate-jobs.ts';
import { expireJobs } from '../jobs/transitions/expire-jobs.ts';
import { attemptsInSql } from '../jobs/window-attempts.ts';
import { secondsBetween } from '../platform/backoff.ts';
import { only, type Sql } from '../platform/database.ts';
import { planAlone, relation } from '../platform/sql-values.ts';
import { concurrencyOf, type LaneServices } from '../providers/registry.ts';
import { assumedCallSeconds } from '../routing/margins.ts';
import { outlookReader, recentCallsSql } from '../routing/read-outlook.ts';
import { drainSeconds, planEscalation, type SyncCapacity, type Watched } from './escalation.ts';
import type { BatchLaneServices } from './window.ts';

interface Waiting extends Watched, Pick<JobRow, 'provider' | 'model' | 'endpoint'> {
  /** Some are not first in line at full price yet. */
  may_move: boolean;
  now: Date;
}

interface Stop {
  id: string;
  at: Date;
  before: Date | null;
}

/**
 * Expires what is past its deadline, sets when each window must stop, and moves jobs that are short of time to the
 * sync lane. It needs only the database, so a deadline is kept even while a window's own steps are stuck.
 */
export async function keepDeadlines(services: BatchLaneServices): Promise<void> {
  const { db, settings } = services;
  const margin = settings.deadlineMarginSeconds;
  await expireJobs(services);

  const readOutlook = outlookReader(services.providers, await services.prices.load(db), db);
  const stops = new Map<string, Stop>();
  for (const [provider, groups] of Map.groupBy(await readWaiting(db, margin), (group) => group.provider)) {
    const capacity = await readCapacity(services, provider);
    const byOwner = Map.groupBy(groups, (group) => group.owner_id);
    for (const group of groups.filter(({ may_move }) => may_move)) {
      const { window_id: id, stop_at: before, first_deadline: dueFrom } = group;
      const drain = drainSeconds(group, byOwner, capacity, margin);
      const { stopAt: at, leave } = planEscalation(group, drain, await readOutlook(group), group.now, settings);
      if (id && at && +at < +(stops.get(id)?.at ?? Infinity)) stops.set(id, { id, at, before });
      if (leave) await escalateJobs(db, { ...group, windowId: id, dueFrom, dueBy: leave.dueBy }, leave.route);
    }
  }
  const hasMoved = ({ at, before }: Stop) => !before || Math.abs(secondsBetween(before, at)) > margin / 100;
  await setStops(db, [...stops.values()].filter(hasMoved));
  await stopEmptyWindows(db);
}

function readWaiting(db: Sql, marginSeconds: number): Promise<Waiting[]> {
  return db.query(
    `select due.*, w.stop_at, w.stop_reason, case when w.discount is null then w.submitted_at end as submitted_at, now()
     from (
       select provider, model, endpoint, tier, lane, owner_id, case when status = 'batched' then window_id end as window_id,
         count(*) as jobs, bool_or(lane = 'batch' or rank <> ${ranks.urgent} or discount is not null) as may_move,
         min(deadline) as first_deadline, max(deadline) as last_deadline, min(created_at) as created_at
       from jobs where finished_at is null and on_deadline = 'escalate' and deadline is not null
         and status in ('queued', 'batched') and ${ownerIsEnabledSql}
       group by 1, 2, 3, 4, 5, 6, 7,
         case when status = 'queued' then date_bin(make_interval(secs => $sliceSeconds), deadline, 'epoch') end
     ) due
     left join windows w on w.id = due.window_id`,
    { sliceSeconds: marginSeconds / 20 },
  );
}

async function readCapacity({ db, providers, settings }: LaneServices, provider: string): Promise<SyncCapacity> {
  const { seconds } = only(
    await db.query<{ seconds: number | null }>(
      `select avg(latency_ms)::float8 / 1000 as seconds from ${recentCallsSql}`,
      { provider },
    ),
  );
  return { concurrency: concurrencyOf(providers, provider), latencySeconds: seconds ?? assumedCallSeconds(settings) };
}

async function setStops(db: Sql, stops: Stop[]): Promise<void> {
  if (stops.length === 0) return;
  const given = relation(stops, { id: ['text', ({ id }) => id], at: ['timestamptz', ({ at }) => at] });
  await db.query(
    `update windows w set stop_at = g.at, stop_reason = 'deadline', next_step_at = least(next_step_at, g.at)
     from $given g where w.id = g.id and w.finished_at is null and (w.stop_at is null or w.stop_at > now())`,
    { given },
  );
}

/** Nobody wants the rest of a batch whose jobs have all been cancelled or are past their deadline. */
async function stopEmptyWindows(db: Sql): Promise<void> {
  await db.query(
    `update windows w set stop_at = date_trunc('milliseconds', now()), stop_reason = 'no_jobs_left', next_step_at = now()
     where finished_at is null and status <> 'ingesting' and (stop_at is null or stop_at > now())
       and (select 1 from ${attemptsInSql('w.id')} a,
              lateral (select status, attempt, ${isOverdueSql} as overdue from jobs where id = a.job_id ${planAlone}) j
            where j.status = 'batched' and j.attempt = a.number and not j.overdue
            limit 1) is null`,
  );
}
