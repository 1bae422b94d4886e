import type { Sql } from '../../platform/database.ts';
import { relation } from '../../platform/sql-values.ts';
import type { Services } from '../../services.ts';
import { hurryOriginals } from '../adjust-jobs.ts';
import type { JobRow } from '../job.ts';
import { endJobs } from './end-jobs.ts';
import type { Ending } from '../../settlement/next-move.ts';
import { canFollow, lockOriginals, type Original } from '../reuse.ts';
import { showError } from '../views/show-job.ts';

interface Follower extends Original, Pick<JobRow, 'owner_id' | 'priority' | 'has_steps' | 'open_by'> {
  key: string;
  reused_from: string;
  /** How it ends with its original. Null where it still wants an answer. */
  outcome: 'completed' | 'failed' | null;
  error_code: string | null;
  error_message: string | null;
}

/** A direct call gets only one attempt, and the follower may have its own copy of a file that has gone. */
const ownFailure = `o.lane_reason = 'direct' or o.error_code in ('file_not_found', 'file_missing')
  and not exists (select from job_requests where job_id = o.id and body = r.body and input is not distinct from r.input)`;

/**
 * Moves on those of the jobs that reuse another, once that has ended. They share its answer or its failure, unless it
 * was stopped or erased, or the failure was its own. The caller holds the jobs' row locks.
 */
export async function followOriginals(services: Services, tx: Sql, ids: string[]): Promise<void> {
  const followers = await tx.query<Follower>(
    `select j.id, j.owner_id, j.status, j.lane, j.lane_reason, j.deadline, j.on_deadline, j.priority, j.has_steps,
       j.open_by, j.reused_from, replace(r.joined_key::text, '-', '') as key, o.error_code, o.error_message,
       case when o.erased_at is null and (o.status = 'completed' or o.status = 'failed' and (${ownFailure}) is not true)
         then o.status end as outcome
     from (select * from jobs where id = any($1) offset 0) j,
       lateral (select * from jobs where id = j.reused_from offset 0 for key share) o,
       lateral (select * from job_requests where job_id = j.id offset 0) r
     where j.status = 'waiting' and o.finished_at is not null
     order by j.lane = 'batch', j.on_deadline, j.deadline, j.id`,
    [ids],
  );
  const endings = followers.flatMap((job): Ending[] =>
    job.outcome
      ? [{ id: job.id, status: job.outcome, error: showError(job) ?? undefined, answerOf: job.reused_from }]
      : [],
  );
  await endJobs(services, tx, endings);
  const orphans = followers.filter(({ outcome }) => !outcome);
  for (const [ownerId, theirs] of Map.groupBy(orphans, (job) => job.owner_id)) await rejoin(tx, ownerId, theirs);
  if (orphans.length > 0) tx.afterCommit(services.ringSyncLane);
}

/** Each joins another job with its key, as a new job would. With none, the most urgent runs the request for the rest. */
async function rejoin(tx: Sql, ownerId: string, orphans: Follower[]): Promise<void> {
  const keys = orphans.map(({ key }) => key);
  const originals = await lockOriginals(tx, ownerId, keys);
  const moves = orphans.map((job) => {
    const earlier = originals.get(job.key);
    const original = earlier && canFollow(job, earlier) ? earlier : undefined;
    if (!original) originals.set(job.key, job);
    return { ...job, openBy: job.open_by, original };
  });
  const given = relation(moves, {
    id: ['text', (job) => job.id],
    follows: ['text', (job) => job.original?.id],
    status: ['text', (job) => (job.original || job.has_steps ? 'waiting' : 'queued')],
    wakes: ['boolean', (job) => (job.original ? job.original.status === 'completed' : job.has_steps)],
  });
  await tx.query(
    `with given as ${given.from},
       keys as (
         update job_requests r set reuse_key = joined_key, joined_key = null
         from given g where r.job_id = g.id and g.follows is null
       ),
       moved as (update jobs j set reused_from = g.follows, status = g.status from given g where j.id = g.id)
     insert into wakeups (job_id) select id from given where wakes`,
    given.values,
  );
  await hurryOriginals(tx, moves);
}
