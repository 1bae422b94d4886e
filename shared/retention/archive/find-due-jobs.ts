import type { Sql } from '../../platform/database.ts';
import { firstIdAt } from '../../platform/ids.ts';
import { planAlone } from '../../platform/sql-values.ts';

/** About as many as are in memory at once, and in one part of an archive. */
const jobsInPage = 5000;

/** A job and its steps, which go together, since its cost is theirs. */
interface Family {
  id: string;
  day: string;
  ids: string[];
  is_due: boolean;
}

export interface DuePage {
  /** The jobs that may go, under the day on which they were created. */
  days: Map<string, Family[]>;
  /** Where the next page starts. Null at the end. */
  lastId: string | null;
}

/**
 * A window with steps left may yet end or reopen an attempt, and a running batch may yet read a job. Neither can need
 * a job that had ended before it began. Just after an upgrade, a window's owners may not be known yet.
 */
const horizon = `select least($cutoff::timestamptz,
  (select min(created_at) from windows where next_step_at is not null and (owners = '{}' or $ownerId = any(owners))),
  (select min(created_at) from batches where finished_at is null and owner_id = $ownerId)) as at`;

const isNeeded = `m.erased_at is null or m.finished_at >= (select at from horizon)
  or exists (
    select from attempts where job_id = m.id
      and (finished_at is null or finished_at >= $cutoff or unpriced is not null) ${planAlone})
  or exists (select from jobs where reused_from = m.id and status = 'waiting' ${planAlone})
  or exists (select from batches where id = m.batch_id and erased_at is null ${planAlone})
  or m.id in (select unnest(job_ids) from benchmarks)`;

/** Among the owner's next jobs after `afterId`, those that ended before `cutoff`, are erased, and that nothing needs. */
export async function findDueJobs(db: Sql, ownerId: string, afterId: string, cutoff: Date): Promise<DuePage> {
  const families = await db.query<Family>(
    `with horizon as (${horizon})
     select j.id, j.created_at::date::text as day, f.ids, f.is_due
     from (
       select * from jobs where owner_id = $ownerId and id > $afterId and id < $beforeId and parent_id is null
       order by id limit ${jobsInPage}
     ) j, lateral (
       select array_agg(m.id) as ids, not bool_or(${isNeeded}) as is_due
       from (
         select j.id, j.batch_id, j.finished_at, j.erased_at
         union all select id, batch_id, finished_at, erased_at from jobs where j.has_steps and parent_id = j.id
       ) m
     ) f
     order by j.id`,
    { ownerId, afterId, cutoff, beforeId: firstIdAt('job_', cutoff) },
  );
  let taken = 0;
  const last = families.find(({ ids }) => (taken += ids.length) >= jobsInPage);
  const due = families.filter((family) => family.is_due && (!last || family.id <= last.id));
  return { days: Map.groupBy(due, ({ day }) => day), lastId: last?.id ?? null };
}
