import { isOverdueSql, ownerIsEnabledSql } from '../jobs/job.ts';
import { escalateJobs } from '../jobs/transitions/escalate-jobs.ts';
import { expireJobs } from '../jobs/transitions/expire-jobs.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { only, type Sql } from '../platform/database.ts';
import { planAlone, relation } from '../platform/sql-values.ts';
import { concurrencyOf, type LaneServices } from '../providers/registry.ts';
import { leadSeconds, leaveAt, type DueJobs, type SyncCapacity } from './escalation.ts';
import type { BatchLaneServices } from './window.ts';

interface Waiting extends DueJobs {
  provider: string;
  /** Null for jobs that are in no window. */
  window_id: string | null;
  stop_at: Date | null;
  stop_reason: string | null;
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
  const { db } = services;
  const margin = services.settings.deadlineMarginSeconds;
  await expireJobs(services);

  const stops = new Map<string, Stop>();
  for (const [provider, groups] of Map.groupBy(await readWaiting(db, margin), (group) => group.provider)) {
    const capacity = await readCapacity(services, provider);
    const byOwner = Map.groupBy(groups, (group) => group.owner_id);
    for (const [ownerId, theirs] of byOwner) {
      let cutoff = 0;
      for (const group of theirs) {
        const { window_id: id, stop_at: before, now } = group;
        const lead = leadSeconds(group, byOwner, capacity, margin);
        const at = addSeconds(group.first_deadline, -lead);
        if (!id) {
          if (at <= now) cutoff = Math.max(cutoff, Math.min(+group.last_deadline, +addSeconds(now, lead)));
        } else if (!before || before > now) {
          if (+at < +(stops.get(id)?.at ?? Infinity)) stops.set(id, { id, at, before });
        } else if (group.stop_reason !== 'admin' && leaveAt(before, margin) <= now) {
          // The jobs of a window that an admin has cancelled are not wanted at full price.
          await escalateJobs(db, { ownerId, windowId: id, dueBy: addSeconds(now, lead) });
        }
      }
      if (cutoff) await escalateJobs(db, { ownerId, provider, dueBy: new Date(cutoff) });
    }
  }
  const hasMoved = ({ at, before }: Stop) => !before || Math.abs(secondsBetween(before, at)) > margin / 100;
  await setStops(db, [...stops.values()].filter(hasMoved));
  await stopEmptyWindows(db);
}

function readWaiting(db: Sql, marginSeconds: number): Promise<Waiting[]> {
  return db.query(
    `select due.*, w.stop_at, w.stop_reason, now()
     from (
       select provider, owner_id, case when status = 'batched' then window_id end as window_id, count(*) as jobs,
         min(deadline) as first_deadline, max(deadline) as last_deadline, min(created_at) as created_at
       from jobs where finished_at is null and on_deadline = 'escalate' and deadline is not null
         and status in ('queued', 'batched') and ${ownerIsEnabledSql}
       group by 1, 2, 3, case when status = 'queued' then date_bin(make_interval(secs => $sliceSeconds), deadline, 'epoch') end
     ) due
     left join windows w on w.id = due.window_id`,
    { sliceSeconds: marginSeconds / 20 },
  );
}

async function readCapacity({ db, providers, settings }: LaneServices, provider: string): Promise<SyncCapacity> {
  const { seconds } = only(
    await db.query<{ seconds: number | null }>(
      `select avg(latency_ms)::float8 / 1000 as seconds from (
         select latency_ms from attempts where lane = 'sync' and status = 'succeeded' and provider = $provider
         order by job_id desc limit 200
       ) recent`,
      { provider },
    ),
  );
  return {
    concurrency: concurrencyOf(providers, provider),
    // Until there are calls to measure: ten seconds, at the default margin.
    latencySeconds: seconds ?? settings.deadlineMarginSeconds / 120,
  };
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
       and (select 1 from attempts a,
              lateral (select status, attempt, ${isOverdueSql} as overdue from jobs where id = a.job_id ${planAlone}) j
            where a.window_id = w.id and j.status = 'batched' and j.attempt = a.number and not j.overdue
            limit 1) is null`,
  );
}
