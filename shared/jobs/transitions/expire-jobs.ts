import { isOverdueSql } from '../job.ts';
import { stopJobs, type EndServices } from './end-jobs.ts';

/** OpenAI takes up to ten minutes to cancel a batch. The rest is for a poll and the download. */
const collectSeconds = 30 * 60;

/**
 * Unfinished → expired, for jobs that are past their deadline. A provider hands over a batch's finished lines only once
 * it has ended, and an expired batch owes its caller those. So a batch's jobs that have been sent, and those that wait
 * for other jobs, stay while their window is stopped and read.
 */
export function expireJobs(services: EndServices): Promise<void> {
  const collecting = `batch_id is not null and deadline > now() - make_interval(secs => $collectSeconds) and (status = 'waiting'
    or status = 'batched' and window_id in (select id from windows where finished_at is null and submitted_at is not null))`;
  return stopJobs(services, 'expired', `${isOverdueSql} and not (${collecting})`, { collectSeconds });
}
