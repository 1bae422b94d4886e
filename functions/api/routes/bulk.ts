import * as z from 'zod';
import { admitBulk, bulkRequest } from '../../../shared/intake/bulk.ts';
import { withWarnings } from '../../../shared/intake/prepare/job-warnings.ts';
import { jobView } from '../../../shared/jobs/views/job-view.ts';
import { readJobs } from '../../../shared/jobs/views/read-jobs.ts';
import { notFound, Refusal } from '../../../shared/platform/errors.ts';
import { idempotencyHeader } from '../../../shared/platform/idempotency.ts';
import { callerHeaders } from '../../../shared/providers/caller-headers.ts';
import { errorView, showRefusal } from '../http/errors.ts';
import { forProvider, route } from '../http/route.ts';

const bulkView = z.object({
  summary: z.object({ total: z.int(), succeeded: z.int(), failed: z.int() }),
  results: z.array(
    z.discriminatedUnion('success', [
      z.object({ index: z.int(), success: z.literal(true), job: jobView }),
      z.object({ index: z.int(), success: z.literal(false), error: errorView.extend({ status: z.int() }) }),
    ]),
  ),
});
type BulkView = z.output<typeof bulkView>;

export const bulkRoute = route('POST /v1/jobs/bulk', 'Create up to 500 jobs, each accepted or refused by itself', {
  uncheckedBody: bulkRequest,
  headers: idempotencyHeader.extend(callerHeaders.shape),
  returns: bulkView,
  async handle({ services, user, request, body, bodyText }): Promise<BulkView> {
    const outcomes = await admitBulk(
      services,
      user.id,
      { value: body, text: bodyText },
      request.header('idempotency-key'),
      forProvider(request),
    );
    const ids = outcomes.flatMap((outcome) => (outcome instanceof Refusal ? [] : outcome.id));
    const jobs = new Map((await readJobs(services.db, user.id, ids)).map((job) => [job.id, job]));
    // Those that became jobs have been checked.
    const asked = (body as z.output<typeof bulkRequest>).jobs;

    const results = outcomes.map((outcome, index): BulkView['results'][number] => {
      const job = outcome instanceof Refusal ? outcome : (jobs.get(outcome.id) ?? notFound('job', outcome.id));
      if (!(job instanceof Refusal)) return { index, success: true, job: withWarnings(job, asked[index] ?? {}) };
      return { index, success: false, error: { ...showRefusal(job), status: job.status } };
    });
    const succeeded = results.filter(({ success }) => success).length;
    return { summary: { total: results.length, succeeded, failed: results.length - succeeded }, results };
  },
});
