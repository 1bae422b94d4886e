import * as z from 'zod';
import { batchRequest, draftsOfBatch } from '../../../shared/batches/lifecycle/estimate-batch.ts';
import { estimateDrafts, estimateView } from '../../../shared/intake/show-estimate.ts';
import { bulkRequest, draftsOfBulk, readSubmission } from '../../../shared/intake/bulk.ts';
import type { Draft } from '../../../shared/jobs/draft.ts';
import { jobRequest } from '../../../shared/intake/prepare/job-request.ts';
import { isObject } from '../../../shared/platform/json-text.ts';
import { validate } from '../../../shared/platform/validate.ts';
import { route, type Call, type Route } from '../http/route.ts';

/** The body is what would be sent to /v1/batches, /v1/jobs/bulk or /v1/jobs. */
async function* draftsOf({ services, user, body, bodyText }: Call<unknown>): AsyncIterable<Draft[]> {
  const json = { value: body, text: bodyText };
  const has = (field: string) => isObject(body) && field in body;
  if (has('input_file_id')) yield* draftsOfBatch(services, user.id, validate(batchRequest, body));
  else if (has('jobs')) yield await draftsOfBulk(services, user.id, json);
  else yield [await readSubmission(services, user.id, json).prepare()];
}

export const estimateRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/estimates',
    summary: 'Estimate a job, a bulk or a batch, and run nothing',
    uncheckedBody: z.union([jobRequest, bulkRequest, batchRequest]),
    returns: estimateView,
    handle: (call) => estimateDrafts(call.services, call.user.id, draftsOf(call)),
  }),
];
