import type { HonoRequest } from 'hono';
import * as z from 'zod';
import { cancelBatch } from '../../../shared/batches/lifecycle/cancel-batch.ts';
import { createMessageBatch, messageBatchRequest } from '../../../shared/batches/messages/create-message-batch.ts';
import {
  findMessageBatch,
  listMessageBatches,
  messageBatchesQuery,
  messageBatchView,
  readMessageBatch,
  sizeKey,
} from '../../../shared/batches/messages/message-batch.ts';
import { messageResults } from '../../../shared/batches/messages/message-results.ts';
import { deliver } from '../../../shared/files/deliver.ts';
import { deleteFile } from '../../../shared/files/files.ts';
import { Refusal } from '../../../shared/platform/errors.ts';
import { idempotencyHeader, readIdempotency } from '../../../shared/platform/idempotency.ts';
import { RawJson } from '../../../shared/platform/json-text.ts';
import { pageOf } from '../../../shared/platform/views.ts';
import { callerHeaders } from '../../../shared/providers/caller-headers.ts';
import { deleteBatch } from '../../../shared/retention/delete-on-request.ts';
import { countTokens } from '../../../shared/sync-lane/direct/count-tokens.ts';
import { send } from '../http/download.ts';
import { forProvider, json, route } from '../http/route.ts';

/** The SDKs send their key to a batch's `results_url`, so that is at the address which they have just called. */
const originOf = (request: HonoRequest): string => new URL(request.url).origin;

/** Anthropic answers 400 for a batch in the wrong state, and its SDKs would repeat a 409. */
function asAnthropicRefuses(error: unknown): never {
  throw error instanceof Refusal && error.status === 409 ? new Refusal(400, error.code, error.message) : error;
}

/** Anthropic's API, but for `POST /v1/messages` itself, which is a direct call. */
export const messageRoutes = [
  route('POST /v1/messages/count_tokens', "Count a message's input tokens", {
    headers: callerHeaders,
    body: z.looseObject({ model: z.string() }).describe("As Anthropic's."),
    returns: z.looseObject({ input_tokens: z.int() }).describe('The header x-twolane-estimated marks our estimate.'),
    async handle({ services, user, request, body, bodyText }) {
      const reply = await countTokens(services, user.id, { value: body, text: bodyText }, forProvider(request));
      return json(new RawJson(reply.body), reply.status, reply.estimated && { 'x-twolane-estimated': 'true' });
    },
  }),
  route('POST /v1/messages/batches', 'Create a message batch', {
    headers: idempotencyHeader.extend(callerHeaders.shape),
    body: messageBatchRequest,
    returns: messageBatchView,
    async handle({ services, user, request, body, bodyText }) {
      const idempotency = readIdempotency(bodyText, undefined, request.header('idempotency-key'));
      const order = { ownerId: user.id, body, bodyText, headers: forProvider(request), idempotency };
      return readMessageBatch(services.db, user.id, await createMessageBatch(services, order), originOf(request));
    },
  }),
  route('GET /v1/messages/batches', 'List your message batches, newest first', {
    query: messageBatchesQuery,
    returns: pageOf(messageBatchView),
    handle: ({ services, user, query, request }) => listMessageBatches(services.db, user.id, query, originOf(request)),
  }),
  route('GET /v1/messages/batches/{id}', 'Get a message batch', {
    returns: messageBatchView,
    handle: ({ services, user, id, request }) => readMessageBatch(services.db, user.id, id, originOf(request)),
  }),
  route('GET /v1/messages/batches/{id}/results', "Download an ended message batch's results", {
    returns: 'application/jsonl',
    handle: async ({ services, user, id }) =>
      send(await deliver(services.blobs, id, await messageResults(services, user.id, id))),
  }),
  route('POST /v1/messages/batches/{id}/cancel', 'Cancel a message batch, keeping what has been answered', {
    returns: messageBatchView,
    async handle({ services, user, id, request }) {
      await findMessageBatch(services.db, user.id, id);
      await cancelBatch(services, user.id, id).catch(asAnthropicRefuses);
      return readMessageBatch(services.db, user.id, id, originOf(request));
    },
  }),
  route('DELETE /v1/messages/batches/{id}', 'Delete an ended message batch for good, with its requests and results', {
    returns: z.object({ id: z.string(), type: z.literal('message_batch_deleted'), message_batch_id: z.string() }),
    async handle({ services, user, id }) {
      const batch = await findMessageBatch(services.db, user.id, id);
      await deleteBatch(services, user.id, id).catch(asAnthropicRefuses);
      // The caller has never heard of the file that we wrote their requests to.
      if (batch.metadata?.[sizeKey]) await deleteFile(services, batch.input_file_id);
      return { id, type: 'message_batch_deleted', message_batch_id: id };
    },
  }),
];
