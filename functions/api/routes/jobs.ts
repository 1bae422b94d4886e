import * as z from 'zod';
import { acceptJob, type Accepted } from '../../../shared/intake/admit-once.ts';
import { cancelJobs, cancelRequest, cancelView } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { readSubmission } from '../../../shared/intake/bulk.ts';
import { idempotencyHeader } from '../../../shared/intake/idempotency.ts';
import { jobRequest } from '../../../shared/intake/prepare/job-request.ts';
import { jobView, type JobView } from '../../../shared/jobs/views/job-view.ts';
import { allJobsQuery, jobsQuery, listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { readJob } from '../../../shared/jobs/views/read-jobs.ts';
import { readRequest, requestView } from '../../../shared/jobs/views/read-request.ts';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import { cancelJob } from '../../../shared/jobs/stop-jobs.ts';
import { longestWaitSeconds, waitForJobs, waitRequest, waitView } from '../../../shared/jobs/views/wait-for-jobs.ts';
import { pageOf } from '../../../shared/platform/pages.ts';
import type { Lane } from '../../../shared/providers/contract.ts';
import { bulkRoute } from './bulk.ts';
import { json, route, type Call, type Route } from '../http/route.ts';

const waitQuery = z.strictObject({ wait: z.coerce.number().min(0).max(longestWaitSeconds).optional() });
type WaitingCall = Call<z.output<typeof waitQuery>>;

const createsJob = { headers: idempotencyHeader, alsoAnswers: { 202: 'The job has not ended within the wait.' } };

/** 200 if the job has ended within the wait, else 202. */
async function answerNewJob(call: WaitingCall, { id, replayed, mode }: Accepted & { mode: Lane }): Promise<Response> {
  const { services, user, query } = call;
  const wait = query.wait ?? (mode === 'sync' ? 60 : 0);
  if (wait > 0) await services.jobWatch.waitForAny([id], wait);
  const job = await readJob(services.db, user.id, id);
  const headers = { location: `/v1/jobs/${id}`, ...(replayed && { 'idempotent-replayed': 'true' }) };
  return json(job, job.finished_at ? 200 : 202, headers);
}

async function awaitJob({ services, id, query }: WaitingCall, ownerId: string | null): Promise<JobView> {
  const job = await readJob(services.db, ownerId, id);
  if (job.finished_at || !query.wait) return job;
  await services.jobWatch.waitForAny([id], query.wait);
  return readJob(services.db, ownerId, id);
}

export const jobRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/jobs',
    summary: 'Create a job',
    query: waitQuery,
    body: jobRequest,
    ...createsJob,
    returns: jobView,
    async handle(call) {
      const { services, user, request, body, bodyText } = call;
      const key = request.header('idempotency-key');
      const submission = readSubmission(services, user.id, { value: body, text: bodyText }, key);
      return answerNewJob(call, { ...(await acceptJob(services, user.id, submission)), mode: body.mode ?? 'sync' });
    },
  }),
  bulkRoute,
  route({
    method: 'POST',
    path: '/v1/jobs/wait',
    summary: 'Wait until any of many jobs has ended',
    body: waitRequest,
    returns: waitView,
    handle: ({ services, user, body }) => waitForJobs(services, user.id, body),
  }),
  route({
    method: 'POST',
    path: '/v1/jobs/cancel',
    summary: 'Cancel many jobs',
    body: cancelRequest,
    returns: cancelView,
    handle: ({ services, user, body }) => cancelJobs(services, user.id, body),
  }),
  route({
    method: 'GET',
    path: '/v1/jobs',
    summary: 'List your jobs, newest first',
    query: jobsQuery,
    returns: pageOf(jobView),
    handle: ({ services, user, query }) => listJobs(services.db, user.id, query),
  }),
  route({
    method: 'GET',
    path: '/v1/jobs/{id}',
    summary: 'Get a job, or wait for it to end',
    query: waitQuery,
    returns: jobView,
    handle: (call) => awaitJob(call, call.user.id),
  }),
  route({
    method: 'GET',
    path: '/v1/jobs/{id}/request',
    summary: 'Get what a job asked of its model',
    returns: requestView,
    handle: ({ services, user, id }) => readRequest(services.db, user.id, id),
  }),
  route({
    method: 'POST',
    path: '/v1/jobs/{id}/cancel',
    summary: 'Cancel a job',
    returns: jobView,
    handle: ({ services, user, id }) => cancelJob(services, user.id, id),
  }),
  route({
    method: 'POST',
    path: '/v1/jobs/{id}/retry',
    summary: 'Run a failed, cancelled or expired job again, as a new job',
    ...createsJob,
    query: waitQuery,
    returns: jobView,
    async handle(call) {
      const { services, user, id, request } = call;
      return answerNewJob(call, await retryJob(services, user.id, id, request.header('idempotency-key')));
    },
  }),
  route({
    method: 'GET',
    path: '/v1/admin/jobs',
    summary: "List every user's jobs, newest first",
    query: allJobsQuery,
    returns: pageOf(jobView),
    handle: ({ services, query: { owner_id, ...query } }) => listJobs(services.db, owner_id ?? null, query, null),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/jobs/{id}',
    summary: "Get any user's job",
    query: waitQuery,
    returns: jobView,
    handle: (call) => awaitJob(call, null),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/jobs/{id}/request',
    summary: "Get what any user's job asked of its model",
    returns: requestView,
    handle: ({ services, id }) => readRequest(services.db, null, id),
  }),
  route({
    method: 'POST',
    path: '/v1/admin/jobs/{id}/cancel',
    summary: "Cancel any user's job",
    returns: jobView,
    handle: ({ services, id }) => cancelJob(services, null, id),
  }),
];
