import * as z from 'zod';
import { admitOnce, type Admitted } from '../../../shared/intake/admit-once.ts';
import { jobRequest, type JobRequest } from '../../../shared/intake/prepare/job-request.ts';
import { withWarnings } from '../../../shared/intake/prepare/job-warnings.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import {
  cancelOwnJob,
  cancelOwnJobs,
  cancelRequest,
  cancelView,
} from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { jobView, type JobView } from '../../../shared/jobs/views/job-view.ts';
import { allJobsQuery, jobsQuery, listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { readJob, readRequest, requestView } from '../../../shared/jobs/views/read-jobs.ts';
import { longestWaitSeconds, waitForJobs, waitRequest, waitView } from '../../../shared/jobs/views/wait-for-jobs.ts';
import { idempotencyHeader } from '../../../shared/platform/idempotency.ts';
import type { Lane } from '../../../shared/platform/usage.ts';
import { pageOf } from '../../../shared/platform/views.ts';
import { callerHeaders } from '../../../shared/providers/caller-headers.ts';
import { forProvider, json, route, type RouteCall } from '../http/route.ts';
import { bulkRoute } from './bulk.ts';

const waitQuery = z.strictObject({ wait: z.coerce.number().min(0).max(longestWaitSeconds).optional() });
type WaitingCall = RouteCall<z.output<typeof waitQuery>>;

const createsJob = { headers: idempotencyHeader, alsoAnswers: { 202: 'The job has not ended within the wait.' } };

/** 200 if the job has ended within the wait, else 202. */
async function answerNewJob(
  call: WaitingCall,
  { id, replayed, mode }: Admitted & { mode: Lane },
  asked: JobRequest = {},
): Promise<Response> {
  const { services, user, query } = call;
  const wait = query.wait ?? (mode === 'sync' ? 60 : 0);
  if (wait > 0) await services.jobWatch.waitForAny(user.id, [id], wait);
  const job = await readJob(services.db, user.id, id);
  const headers = { location: `/v1/jobs/${id}`, ...(replayed && { 'idempotent-replayed': 'true' }) };
  return json(withWarnings(job, asked), job.finished_at ? 200 : 202, headers);
}

async function awaitJob({ services, user, id, query }: WaitingCall, ownerId: string | null): Promise<JobView> {
  const job = await readJob(services.db, ownerId, id);
  if (job.finished_at || !query.wait) return job;
  await services.jobWatch.waitForAny(user.id, [id], query.wait);
  return readJob(services.db, ownerId, id);
}

export const jobRoutes = [
  route('POST /v1/jobs', 'Create a job', {
    query: waitQuery,
    body: jobRequest,
    ...createsJob,
    headers: idempotencyHeader.extend(callerHeaders.shape),
    returns: jobView,
    async handle(call) {
      const { services, user, request, body, bodyText } = call;
      const key = request.header('idempotency-key');
      const submission = readSubmission(services, user.id, { value: body, text: bodyText }, key, forProvider(request));
      const admitted = await admitOnce(services, user.id, submission);
      return answerNewJob(call, { ...admitted, mode: body.mode ?? 'sync' }, body);
    },
  }),
  bulkRoute,
  route('POST /v1/jobs/wait', 'Wait until any of many jobs has ended', {
    body: waitRequest,
    returns: waitView,
    handle: ({ services, user, body }) => waitForJobs(services, user.id, body),
  }),
  route('POST /v1/jobs/cancel', 'Cancel many jobs', {
    body: cancelRequest,
    returns: cancelView,
    handle: ({ services, user, body }) => cancelOwnJobs(services, user.id, body),
  }),
  route('GET /v1/jobs', 'List your jobs, newest first', {
    query: jobsQuery,
    returns: pageOf(jobView),
    handle: ({ services, user, query }) => listJobs(services.db, user.id, query),
  }),
  route('GET /v1/jobs/{id}', 'Get a job, or wait for it to end', {
    query: waitQuery,
    returns: jobView,
    handle: (call) => awaitJob(call, call.user.id),
  }),
  route('GET /v1/jobs/{id}/request', 'Get what a job asked of its model', {
    returns: requestView,
    handle: ({ services, user, id }) => readRequest(services.db, user.id, id),
  }),
  route('POST /v1/jobs/{id}/cancel', 'Cancel a job', {
    returns: jobView,
    handle: ({ services, user, id }) => cancelOwnJob(services, user.id, id),
  }),
  route('POST /v1/jobs/{id}/retry', 'Run a failed, cancelled or expired job again, as a new job', {
    ...createsJob,
    query: waitQuery,
    returns: jobView,
    async handle(call) {
      const { services, user, id, request } = call;
      return answerNewJob(call, await retryJob(services, user.id, id, request.header('idempotency-key')));
    },
  }),
  route('GET /v1/admin/jobs', "List every user's jobs, newest first", {
    query: allJobsQuery,
    returns: pageOf(jobView),
    handle: ({ services, query: { owner_id, ...query } }) => listJobs(services.db, owner_id ?? null, query, null),
  }),
  route('GET /v1/admin/jobs/{id}', "Get any user's job", {
    query: waitQuery,
    returns: jobView,
    handle: (call) => awaitJob(call, null),
  }),
  route('GET /v1/admin/jobs/{id}/request', "Get what any user's job asked of its model", {
    returns: requestView,
    handle: ({ services, id }) => readRequest(services.db, null, id),
  }),
  route('POST /v1/admin/jobs/{id}/cancel', "Cancel any user's job", {
    returns: jobView,
    handle: ({ services, id }) => cancelOwnJob(services, null, id),
  }),
];
