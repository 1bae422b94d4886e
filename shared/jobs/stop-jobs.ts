import { Refusal } from '../platform/errors.ts';
import type { Services } from '../services.ts';
import type { JobView } from './views/job-view.ts';
import { endJobs } from './transitions/end-jobs.ts';
import { cancelled, expired } from '../settlement/next-move.ts';
import { readJob } from './views/read-jobs.ts';

const endings = { cancelled, expired };
const jobsAtOnce = 5000;
/** OpenAI takes up to ten minutes to cancel a batch. The rest is for a poll and the download. */
const collectSeconds = 30 * 60;

/**
 * Ends the unfinished jobs that match `where`, without an answer. An attempt in flight runs on: its neighbours in a
 * window are untouched, and whatever it is billed still reaches the ledger.
 */
export async function stopJobs(
  services: Services,
  status: keyof typeof endings,
  where: string,
  values: unknown[],
): Promise<void> {
  for (let stopped = Infinity; stopped > 0;) {
    stopped = await services.db.transaction(async (tx) => {
      const jobs = await tx.query<{ id: string }>(
        `select id from jobs
         where id = any(array(select id from jobs where finished_at is null and ${where} limit ${jobsAtOnce}))
           and finished_at is null
         order by id for update`,
        values,
      );
      await endJobs(
        services,
        tx,
        jobs.map(({ id }) => ({ id, status, error: endings[status] })),
      );
      return jobs.length;
    });
  }
}

export async function cancelJob(services: Services, ownerId: string | null, id: string): Promise<JobView> {
  await readJob(services.db, ownerId, id);
  await stopJobs(services, 'cancelled', '(id = $1 or parent_id = $1)', [id]);
  const job = await readJob(services.db, ownerId, id);
  if (job.status === 'cancelled') return job;
  throw new Refusal(409, 'job_ended', `The job has already ended as ${job.status}, and cannot be cancelled.`);
}

/** Of a row of `jobs`. Never null. */
export const isOverdueSql = "(on_deadline is not distinct from 'expire' and deadline <= now())";

/**
 * Expires the jobs that are past their deadline. A provider hands over a batch's finished lines only once it has
 * ended, and an expired batch owes its caller those. So a batch's jobs that have been sent, and those that wait for
 * other jobs, stay while their window is stopped and read.
 */
export function expireJobs(services: Services): Promise<void> {
  const collecting = `batch_id is not null and deadline > now() - make_interval(secs => $1) and (status = 'waiting'
    or status = 'batched' and window_id in (select id from windows where finished_at is null and submitted_at is not null))`;
  return stopJobs(services, 'expired', `${isOverdueSql} and not (${collecting})`, [collectSeconds]);
}
