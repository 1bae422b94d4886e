import { batchRequest } from '../../../shared/batches/batch-request.ts';
import { cancelBatch } from '../../../shared/batches/lifecycle/cancel-batch.ts';
import { createBatch, retryBatch } from '../../../shared/batches/lifecycle/create-batch.ts';
import {
  batchesQuery,
  failuresOf,
  failuresView,
  listBatches,
  readBatch,
  resultsOf,
  resultsQuery,
  rowsOf,
} from '../../../shared/batches/lifecycle/read-batches.ts';
import { batchView } from '../../../shared/batches/lifecycle/show-batch.ts';
import { rowsQuery, rowsView } from '../../../shared/batches/tables/list-rows.ts';
import { deliver } from '../../../shared/files/deliver.ts';
import { idempotencyHeader, readIdempotency } from '../../../shared/platform/idempotency.ts';
import { pageOf } from '../../../shared/platform/views.ts';
import { callerHeaders } from '../../../shared/providers/caller-headers.ts';
import { formerRedirect, linkType, recipientOf, send } from '../http/download.ts';
import { forProvider, route } from '../http/route.ts';

const workbook = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

export const batchRoutes = [
  route('POST /v1/batches', 'Create a batch from a file of requests, or from a table and a profile', {
    headers: idempotencyHeader.extend(callerHeaders.shape),
    body: batchRequest,
    returns: batchView,
    handle({ services, user, request, body, bodyText }) {
      const idempotency = readIdempotency(bodyText, body.idempotency_key, request.header('idempotency-key'));
      return createBatch(services, user.id, body, idempotency, forProvider(request));
    },
  }),
  route('GET /v1/batches', 'List your batches, newest first', {
    query: batchesQuery,
    returns: pageOf(batchView),
    handle: ({ services, user, query }) => listBatches(services.db, user.id, query),
  }),
  route('GET /v1/batches/{id}', 'Get a batch, with its progress and cost', {
    returns: batchView,
    handle: ({ services, user, id }) => readBatch(services.db, user.id, id),
  }),
  route('GET /v1/batches/{id}/results', 'Download the results so far', {
    query: resultsQuery,
    returns: ['application/jsonl', 'text/csv', workbook, linkType],
    alsoAnswers: formerRedirect,
    handle: async ({ services, user, id, query, request }) =>
      send(await deliver(services.blobs, id, await resultsOf(services, user.id, id, query), recipientOf(request))),
  }),
  route('GET /v1/batches/{id}/rows', "List a table's rows in order, with their answers so far", {
    query: rowsQuery,
    returns: rowsView,
    handle: ({ services, user, id, query }) => rowsOf(services, user.id, id, query),
  }),
  route('GET /v1/batches/{id}/failures', "Group a batch's failures so far by cause", {
    returns: failuresView,
    handle: ({ services, user, id }) => failuresOf(services.db, user.id, id),
  }),
  route('POST /v1/batches/{id}/cancel', 'Cancel a batch, keeping what has been answered', {
    returns: batchView,
    handle: ({ services, user, id }) => cancelBatch(services, user.role === 'admin' ? null : user.id, id),
  }),
  route('POST /v1/batches/{id}/retry', 'Run the lines that have no answer again, as a new batch', {
    headers: idempotencyHeader,
    returns: batchView,
    handle({ services, user, id, request }) {
      const idempotency = readIdempotency(
        JSON.stringify({ retry_of: id }),
        undefined,
        request.header('idempotency-key'),
      );
      return retryBatch(services, user.id, id, idempotency);
    },
  }),
];
