import { batchRequest } from '../../../shared/batches/batch-request.ts';
import { cancelBatch } from '../../../shared/batches/lifecycle/cancel-batch.ts';
import { createBatch, retryBatch } from '../../../shared/batches/lifecycle/create-batch.ts';
import {
  batchesQuery,
  listBatches,
  readBatch,
  resultsOf,
  resultsQuery,
} from '../../../shared/batches/lifecycle/read-batches.ts';
import { batchView } from '../../../shared/batches/lifecycle/show-batch.ts';
import { deliver } from '../../../shared/files/deliver.ts';
import { idempotencyHeader, identify } from '../../../shared/intake/idempotency.ts';
import { pageOf } from '../../../shared/platform/pages.ts';
import { redirected, send } from './files.ts';
import { route, type Route } from '../http/route.ts';

const workbook = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export const batchRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/batches',
    summary: 'Create a batch from a file of requests, or from a table and a profile',
    headers: idempotencyHeader,
    body: batchRequest,
    returns: batchView,
    handle({ services, user, request, body, bodyText }) {
      const idempotency = identify(bodyText, body.idempotency_key, request.header('idempotency-key'));
      return createBatch(services, user.id, body, idempotency);
    },
  }),
  route({
    method: 'GET',
    path: '/v1/batches',
    summary: 'List your batches, newest first',
    query: batchesQuery,
    returns: pageOf(batchView),
    handle: ({ services, user, query }) => listBatches(services, user.id, query),
  }),
  route({
    method: 'GET',
    path: '/v1/batches/{id}',
    summary: 'Get a batch, with its progress and cost',
    returns: batchView,
    handle: ({ services, user, id }) => readBatch(services, user.id, id),
  }),
  route({
    method: 'GET',
    path: '/v1/batches/{id}/results',
    summary: 'Download the results so far',
    query: resultsQuery,
    returns: ['application/jsonl', 'text/csv', workbook, 'text/uri-list'],
    alsoAnswers: redirected,
    handle: async ({ services, user, id, query, request }) =>
      send(await deliver(services, id, await resultsOf(services, user.id, id, query)), request),
  }),
  route({
    method: 'POST',
    path: '/v1/batches/{id}/cancel',
    summary: 'Cancel a batch, keeping what has been answered',
    returns: batchView,
    handle: ({ services, user, id }) => cancelBatch(services, user.role === 'admin' ? null : user.id, id),
  }),
  route({
    method: 'POST',
    path: '/v1/batches/{id}/retry',
    summary: 'Run the lines that have no answer again, as a new batch',
    headers: idempotencyHeader,
    returns: batchView,
    handle({ services, user, id, request }) {
      const idempotency = identify(JSON.stringify({ retry_of: id }), undefined, request.header('idempotency-key'));
      return retryBatch(services, user.id, id, idempotency);
    },
  }),
];
