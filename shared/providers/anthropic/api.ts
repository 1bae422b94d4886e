import Anthropic, { APIError } from '@anthropic-ai/sdk';
import type { MessageBatch } from '@anthropic-ai/sdk/resources/messages';
import { tryParse, withMembers } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import type { BatchInput, Endpoint, Failure, ProviderApi, ProviderBatch } from '../contract.ts';
import { connectionFailure, unreadableReply } from '../failures.ts';
import type { Keys } from '../keys.ts';
import { readEvents } from '../server-events.ts';
import { dayOf } from '../tolerant.ts';
import { guardWith, jsonBody, jsonHeaders, sdkOptions, withoutAmbientSettings } from '../transport.ts';
import { asksForJson } from './chat-to-messages.ts';
import { eventsToChunks } from './events-to-chunks.ts';
import { readAnswer, readError } from './read-answer.ts';
import { relayEvents } from './relay-events.ts';

const [opening, closing] = [Buffer.from('{"requests":['), Buffer.from(']}')];

function classify(error: unknown, endpoint: Endpoint = '/v1/messages'): Failure {
  if (!(error instanceof APIError) || typeof error.status !== 'number') return connectionFailure(error);
  return readError(endpoint, error.status, error.error, error.headers as Headers | undefined);
}

export function connectAnthropic(settings: ProviderSettings, keys: Keys): ProviderApi {
  const client = withoutAmbientSettings(
    () => new Anthropic({ ...sdkOptions(keys), baseURL: settings.baseUrl, openTelemetry: false }),
  );
  const { batches } = client.messages;
  const guard = guardWith(classify);

  return {
    async call(endpoint, request, signal, send, headers) {
      try {
        const options = jsonBody(send ? withMembers(request, { stream: true }) : request, signal, headers);
        const response = await client.post('/v1/messages', options).asResponse();
        const requestId = response.headers.get('request-id') ?? undefined;
        if (send && endpoint === '/v1/messages')
          return await relayEvents(readEvents(guard.stream(response)), send, requestId);
        if (send)
          return await eventsToChunks(readEvents(guard.stream(response)), send, requestId, asksForJson(request));
        const text = await response.text();
        const answer = readAnswer(endpoint, tryParse(text), () => text, requestId);
        if (answer?.status === 'succeeded' && answer.bareJson && asksForJson(request)) answer.body = answer.bareJson;
        return answer ?? { status: 'failed', failure: unreadableReply };
      } catch (error) {
        return { status: 'failed', failure: classify(error, endpoint) };
      }
    },

    async countTokens(request, signal, headers) {
      const reply = client.post('/v1/messages/count_tokens', jsonBody(request, signal, headers)).asResponse();
      return reply.then((response) => response.text()).catch(guard.fail);
    },

    async models(signal) {
      const { data } = await client.models.list({ limit: 1000 }, { signal }).catch(guard.fail);
      return data.map((described) => ({
        id: described.id,
        created: Math.floor(Date.parse(described.created_at) / 1000) || 0,
        shutdownDate: dayOf(described.retires_at),
        described,
      }));
    },

    // The requests travel with the create itself.
    upload: () => Promise.resolve(null),

    async create(input, _, signal) {
      const length = opening.length + input.bytes - 1 + closing.length;
      const headers = { ...jsonHeaders(input.headers), 'content-length': String(length) };
      const body = asRequestList(input, await input.read());
      try {
        return readBatch(await client.post<MessageBatch>('/v1/messages/batches', { body, headers, signal }));
      } catch (error) {
        const failure = classify(error, input.endpoint);
        if (failure.fault !== 'request' || ![400, 413].includes(failure.response?.statusCode ?? 0))
          return guard.fail(error);
        const line = /^requests\.(\d+)\./.exec(failure.message)?.[1];
        return { failure, lines: new Map(line ? [[Number(line), failure]] : []) };
      }
    },

    async find({ lineCount, createdFrom, createdTo }, signal) {
      const found: ProviderBatch[] = [];
      try {
        for await (const batch of batches.list({ limit: 100 }, { signal })) {
          const created = new Date(batch.created_at);
          if (created < createdFrom) break;
          const { processing, succeeded, errored, canceled, expired } = batch.request_counts;
          const size = processing + succeeded + errored + canceled + expired;
          if (created <= createdTo && size === lineCount) found.push(readBatch(batch));
        }
      } catch (error) {
        guard.fail(error);
      }
      return found;
    },

    poll: async (batchId, signal) => readBatch(await batches.retrieve(batchId, {}, { signal }).catch(guard.fail)),

    async cancel(batchId, signal) {
      await batches.cancel(batchId, {}, { signal }).catch(guard.fail);
    },

    // The SDK's own `results()` sends the key to whatever host `results_url` names, and throws on a damaged line.
    async download(batchId, signal) {
      const path = `/v1/messages/batches/${encodeURIComponent(batchId)}/results`;
      const request = client.get(path, { headers: { accept: 'application/binary' }, signal });
      return guard.stream(await request.asResponse().catch(guard.fail));
    },

    async cleanUp(_, batch, signal) {
      if (batch) await batches.delete(batch.id, {}, { signal }).catch(guard.failUnlessGone);
    },
  };
}

/** The input file's lines as one JSON list: each line feed but the last becomes a comma. */
async function* asRequestList({ bytes }: BatchInput, file: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield opening;
  let left = bytes - 1;
  for await (const read of file) {
    const chunk = Buffer.from(read.subarray(0, left));
    left -= chunk.length;
    for (let at = chunk.indexOf(0x0a); at >= 0; at = chunk.indexOf(0x0a, at + 1)) chunk[at] = 0x2c;
    yield chunk;
  }
  yield closing;
}

function readBatch(batch: MessageBatch): ProviderBatch {
  const { succeeded, expired } = batch.request_counts;
  const ending = batch.cancel_initiated_at ? 'cancelled' : expired > 0 ? 'expired' : 'completed';
  const ended = batch.processing_status === 'ended';
  return {
    id: batch.id,
    status: batch.processing_status,
    ended: ended ? ending : null,
    files: ended ? { output: batch.id } : {},
    succeeded,
    rejection: null,
  };
}
