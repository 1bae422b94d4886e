import * as z from 'zod';
import { Refusal } from '../../platform/errors.ts';
import { couldBeId } from '../../platform/ids.ts';
import type { JobView } from '../views/job-view.ts';
import { readJob, visibleAmong } from '../views/read-jobs.ts';
import { inWindowSql } from '../window-attempts.ts';
import { stopJobs, type EndServices } from './end-jobs.ts';

/** Some jobs with their steps; or those of a batch, of a window, or of both; or those of a batch that are not sent yet. */
export type Cancellation =
  { ids: string[] } | { windowId: string } | { batchId: string; windowId?: string; unsent?: true };

/** Unfinished → cancelled. */
export function cancelJobs(services: EndServices, which: Cancellation): Promise<void> {
  return stopJobs(services, 'cancelled', conditionOf(which), which);
}

function conditionOf(which: Cancellation): string {
  if ('ids' in which) return '(id = any($ids) or parent_id = any($ids))';
  if (!('batchId' in which)) return inWindowSql;
  if (which.unsent) return "batch_id = $batchId and status in ('queued', 'waiting')";
  return `batch_id = $batchId${which.windowId ? " and status = 'batched' and window_id = $windowId" : ''}`;
}

/** A caller's cancel of one job. A null owner is anyone. */
export async function cancelOwnJob(services: EndServices, ownerId: string | null, id: string): Promise<JobView> {
  await readJob(services.db, ownerId, id);
  await cancelJobs(services, { ids: [id] });
  const job = await readJob(services.db, ownerId, id);
  if (job.status === 'cancelled') return job;
  throw new Refusal(409, 'job_ended', `The job has already ended as ${job.status}, and cannot be cancelled.`);
}

export const cancelRequest = z.strictObject({ ids: z.array(z.string().max(64)).min(1).max(5000) });

export const cancelView = z.object({
  cancelled: z.array(z.string()).describe('Those of the jobs that are cancelled. The others had ended in another way.'),
  missing: z.array(z.string()).describe('The ids that name no job of yours.'),
});

/** Cancelled one by one, thousands of jobs would be bought while they waited their turn. */
export async function cancelOwnJobs(
  services: EndServices,
  ownerId: string,
  { ids }: z.output<typeof cancelRequest>,
): Promise<z.output<typeof cancelView>> {
  const visible = `select id, status from jobs where ${visibleAmong} order by id`;
  const find = (ids: string[]) => services.db.query<{ id: string; status: string }>(visible, { ids, ownerId });
  const own = new Set((await find(ids.filter(couldBeId))).map(({ id }) => id));
  await cancelJobs(services, { ids: [...own] });
  const cancelled = (await find([...own])).filter(({ status }) => status === 'cancelled');
  return { cancelled: cancelled.map(({ id }) => id), missing: ids.filter((id) => !own.has(id)) };
}
