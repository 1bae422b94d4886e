import { discountNowSql, ownerIsEnabledSql, queueOrder, suspectAfter } from '../jobs/job.ts';
import { claimJobs } from '../jobs/transitions/claim-jobs.ts';
import { lock, only, type Sql } from '../platform/database.ts';
import { planAlone } from '../platform/sql-values.ts';
import type { Prices } from '../prices/prices.ts';
import { concurrencyOf, type LaneServices } from '../providers/registry.ts';
import { leaveHeldModels } from './leave-held-models.ts';
import { jobsInFlight, lineUp, type InLine } from './limit-concurrency.ts';
import { shareSlots, type Candidate, type InFlight, type Room } from './share-slots.ts';

/** Each provider, model and owner with jobs waiting, found by skipping through the index: one step for each. */
const queues = `
  queues as (
    (select provider, model, owner_id from jobs where status = 'queued' and lane = 'sync'
     order by provider, model, owner_id limit 1)
    union all
    select next.* from queues q, lateral (
      select provider, model, owner_id from jobs
      where status = 'queued' and lane = 'sync' and (provider, model, owner_id) > (q.provider, q.model, q.owner_id)
      order by provider, model, owner_id limit 1
    ) next
  )`;
const ofQueue =
  "status = 'queued' and lane = 'sync' and provider = q.provider and model = q.model and owner_id = q.owner_id";
const holdsOfQueue = "(h.provider, h.model, h.lane, h.owner_id) = (q.provider, q.model, 'sync', q.owner_id)";
const openQueues = `(select * from queues where ${ownerIsEnabledSql}) q left join holds h on ${holdsOfQueue} and h.tier = ''`;
const tierNow = `coalesce(${discountNowSql}, tier)`;
const tierIsOpen = `(${tierNow} is null or ${tierNow} <> all(array(select tier from holds h where ${holdsOfQueue} and held_until > now())))`;

const candidatesSql = `
  with recursive ${queues}
  select j.*, q.*, floor(h.max_in_flight)::integer as max_in_flight
  from ${openQueues}
  cross join lateral (
    select id, rank, deadline, bytes, crashes >= ${suspectAfter} as suspect from jobs
    where ${ofQueue} and due_at <= now() and (crashes < ${suspectAfter} or not $suspectRuns)
      and (on_deadline is distinct from 'expire' or deadline > now()) and ${tierIsOpen}
    order by ${queueOrder} limit $limit
  ) j
  where h.held_until is null or h.held_until <= now()`;

/**
 * Claims the due jobs that fit a process with room for `slots` calls and about `bytes` of requests. The jobs that are
 * `answered` and not yet settled take no place at their providers.
 */
export async function claimDueJobs(
  services: LaneServices & { prices: Prices },
  slots: number,
  bytes = Infinity,
  running: Room['running'] = [],
  answered: string[] = [],
): Promise<InLine[]> {
  const { db, settings, providers } = services;
  const limitOf = (name: string) => concurrencyOf(providers, name);
  await leaveHeldModels(services);
  return db.transaction(async (tx) => {
    // Counting and claiming are one step across instances, or two could each take a provider's last slot.
    await lock(tx, 'claimJobs');
    // Attempts and not jobs, since the call of a job that has been cancelled still takes its place at the provider.
    const inFlight = await tx.query<InFlight & { direct: number; suspect: boolean }>(
      `select provider, model, owner_id, count(*) as jobs, count(*) filter (where j.lane_reason = 'direct') as direct,
         max(j.crashes) >= ${suspectAfter} as suspect
       from attempts, lateral (select crashes, lane_reason from jobs where id = job_id ${planAlone}) j
       where lane = 'sync' and status = 'running' and sent and job_id <> all($answered) group by provider, model, owner_id`,
      { answered },
    );
    const sum = (name: string, count: 'jobs' | 'direct') =>
      inFlight.reduce((total, group) => total + (group.provider === name ? group[count] : 0), 0);
    // Direct calls line up without end, and would shut the queue out. So they count for half of the limit at most, and
    // jobs that are claimed past it wait in the same line.
    const uncounted = (name: string) => Math.max(0, sum(name, 'direct') - Math.floor(limitOf(name) / 2));
    const mostLeased = (name: string) => limitOf(name) + uncounted(name);
    const mostFree = Math.max(1, ...settings.providers.map(({ name }) => mostLeased(name) - sum(name, 'jobs')));
    const candidates = await tx.query<Candidate>(candidatesSql, {
      limit: Math.min(slots - running.length, mostFree),
      // Only one runs at a time, so that jobs that merely ran beside it do not lose their attempts the same way.
      suspectRuns: inFlight.some(({ suspect }) => suspect),
    });
    const ids = shareSlots(candidates, inFlight, { slots, bytes, running }, mostLeased);
    if (ids.length === 0) return [];

    const jobs = await claimJobs(tx, ids, settings.leaseSeconds);
    const isPastLimit = inFlight.some(({ provider }) => uncounted(provider) > 0);
    return isPastLimit ? lineUp(jobs, await jobsInFlight(tx)) : jobs.map((job) => ({ ...job, ahead: [] }));
  });
}

/** Seconds until a job on the sync lane is next due: 0 if one is now, null if none is waiting. */
export async function nextDueSeconds(db: Sql): Promise<number | null> {
  const next = await db.query<{ seconds: number | null }>(
    `with recursive ${queues}
     select extract(epoch from min(greatest(now(), h.held_until, j.due_at)) - now())::float8 as seconds
     from ${openQueues}
     cross join lateral (
       select coalesce(
         (select due_at from jobs where ${ofQueue} and due_at <= now() order by ${queueOrder} limit 1),
         (select min(due_at) from jobs where ${ofQueue})
       ) as due_at
     ) j`,
  );
  return only(next).seconds;
}
