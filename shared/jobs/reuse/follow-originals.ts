import type { Sql } from '../../platform/database.ts';
import { planAlone } from '../../platform/sql-values.ts';
import { hurryOriginals } from '../adjust-jobs.ts';
import { showError, type JobRow } from '../job.ts';
import { endJobs, type Ending, type EndServices } from '../transitions/end-jobs.ts';
import { releaseJobs } from '../transitions/release-jobs.ts';
import { canFollow, lockOriginals, type Original } from './find-originals.ts';

interface Follower extends Original, Pick<JobRow, 'owner_id'> {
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
export async function followOriginals(services: EndServices, tx: Sql, ids: string[]): Promise<void> {
  const followers = await tx.query<Follower>(
    `select j.id, j.owner_id, j.status, j.lane, j.lane_reason, j.discount, j.deadline, j.on_deadline, j.has_steps, j.models,
       j.reused_from, replace(r.joined_key::text, '-', '') as key, o.error_code, o.error_message,
       case when o.erased_at is null and (o.status = 'completed' or o.status = 'failed' and (${ownFailure}) is not true)
         then o.status end as outcome
     from (select * from jobs where id = any($ids) ${planAlone}) j,
       lateral (select * from jobs where id = j.reused_from ${planAlone} for key share) o,
       lateral (select * from job_requests where job_id = j.id ${planAlone}) r
     where j.status = 'waiting' and o.finished_at is not null
     order by j.lane = 'batch', j.mode = 'batch', j.discount is not null, j.on_deadline, j.deadline, j.id`,
    { ids },
  );
  const endings = followers.flatMap((job): Ending[] =>
    job.outcome
      ? [{ id: job.id, status: job.outcome, error: showError(job) ?? undefined, answerOf: job.reused_from }]
      : [],
  );
  await endJobs(services, tx, endings);
  const orphans = followers.filter(({ outcome }) => !outcome);
  for (const [ownerId, theirs] of Map.groupBy(orphans, (job) => job.owner_id)) await followAnother(tx, ownerId, theirs);
  if (orphans.length > 0) tx.afterCommit(services.ringSyncLane);
}

/** Each follows another job with its key, as a new job would. With none, the most urgent runs the request for the rest. */
async function followAnother(tx: Sql, ownerId: string, orphans: Follower[]): Promise<void> {
  const keys = orphans.map(({ key }) => key);
  const originals = await lockOriginals(tx, ownerId, keys);
  const moves = orphans.map((job) => {
    const earlier = originals.get(job.key);
    const original = earlier && canFollow(job, earlier) ? earlier : undefined;
    if (!original) originals.set(job.key, job);
    return { ...job, original };
  });
  await releaseJobs(tx, moves);
  await hurryOriginals(
    tx,
    moves.filter(({ original }) => original).map(({ id }) => id),
  );
}
