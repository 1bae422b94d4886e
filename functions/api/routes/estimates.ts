import * as z from 'zod';
import { batchRequest } from '../../../shared/batches/batch-request.ts';
import { draftsOfBatch } from '../../../shared/batches/lifecycle/estimate-batch.ts';
import { bulkRequest, draftsOfBulk } from '../../../shared/intake/bulk.ts';
import { jobRequest } from '../../../shared/intake/prepare/job-request.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { estimateDrafts, estimateView } from '../../../shared/intake/show-estimate.ts';
import type { Draft } from '../../../shared/jobs/draft.ts';
import { isObject } from '../../../shared/platform/json-text.ts';
import { validate } from '../../../shared/platform/validate.ts';
import { route, type RouteCall } from '../http/route.ts';

/** The body is what would be sent to /v1/batches, /v1/jobs/bulk or /v1/jobs. */
async function* draftsOf({ services, user, body, bodyText }: RouteCall<unknown>): AsyncIterable<Draft[]> {
  const json = { value: body, text: bodyText };
  const has = (field: string) => isObject(body) && field in body;
  if (has('input_file_id')) yield* draftsOfBatch(services, user.id, validate(batchRequest, body));
  else if (has('jobs')) yield await draftsOfBulk(services, user.id, json);
  else yield [await readSubmission(services, user.id, json).prepare()];
}

export const estimateRoutes = [
  route('POST /v1/estimates', 'Estimate a job, a bulk or a batch, and run nothing', {
    uncheckedBody: z.union([jobRequest, bulkRequest, batchRequest]),
    returns: estimateView,
    handle: (call) => estimateDrafts(call.services, call.user.id, draftsOf(call)),
  }),
];
