import type { JobView } from '../../jobs/views/job-view.ts';
import type { JobRequest } from './job-request.ts';

/** The reply to a job's creation, which tells where a default costs its caller more than they may think. */
export function withWarnings(job: JobView, { mode, deadline }: Pick<JobRequest, 'mode' | 'deadline'>): JobView {
  if (mode || !deadline) return job;
  const message =
    'The job has a deadline but no mode, so it runs now, at full price. ' +
    'Send "mode": "batch" to wait for the batch price until the deadline, or "mode": "sync" if this was meant.';
  return { ...job, warnings: [{ code: 'deadline_without_mode', message }] };
}
