import type { JobView } from '../jobs/views/job-view.ts';
import { readJob } from '../jobs/views/read-jobs.ts';
import type { JobWatch } from '../jobs/views/wait-for-jobs.ts';
import type { Database } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { stringify } from '../platform/json-text.ts';
import { replyOf } from '../sync-lane/direct/direct-reply.ts';
import { markCall, type Claim } from './held-calls.ts';

/**
 * The job, if it ends within the time and its answer is still this request's to hand out. Otherwise undefined where a
 * redirect may follow, and else a refusal that clients retry.
 */
export async function holdCall(
  { db, jobWatch }: { db: Database; jobWatch: JobWatch },
  ownerId: string,
  claim: Claim,
  { seconds, mayRedirect }: { seconds: number; mayRedirect: boolean },
): Promise<JobView | undefined> {
  const { jobId } = claim;
  if (await jobWatch.waitForAny(ownerId, [jobId], seconds)) {
    // Prepared, since a window ends thousands of these at once.
    const [job, isOurs] = await db.preparedTransaction((tx) =>
      Promise.all([readJob(tx, ownerId, jobId), markCall(tx, claim, 'answered')]),
    );
    if (isOurs) return job;
  }
  if (mayRedirect) return undefined;
  await markCall(db, claim, 'refused');
  const message =
    `The answer is not ready, and the job ${jobId} runs on. Retry this request to wait for it (raise max_retries), ` +
    `or collect it from GET /v1/jobs/${jobId}.`;
  throw new Refusal(408, 'job_pending', message).withHeaders({
    'x-twolane-job-id': jobId,
    'x-should-retry': 'true',
    'retry-after': '1',
  });
}

/** An ended job as its endpoint would have answered. */
export function replyOfJob({ id, status, provider, response, error, erased_at }: JobView): {
  status: number;
  body: string;
} {
  if (status === 'completed' && response) return { status: 200, body: stringify(response.body) };
  const gone = (code: string, message: string) =>
    new Refusal(410, code, `${id}: ${message}`).withHeaders({ 'x-twolane-job-id': id });
  if (erased_at || !error) throw gone('job_erased', "The job's answer has been erased.");
  if (status !== 'failed') throw gone(error.code, error.message);
  const said = response ? { statusCode: response.status_code, body: stringify(response.body) } : undefined;
  return replyOf(provider, { status: 'failed', failure: { ...error, fault: 'transient', response: said } });
}
