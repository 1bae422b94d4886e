import { setTimeout as sleep } from 'node:timers/promises';
import OpenAI, { APIError, toStreamingFile } from 'openai';
import type { BatchCreateParams } from 'openai/resources/batches';
import type { FileObject } from 'openai/resources/files';
import { memberAt, tryParse, withMembers } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import {
  ProviderError,
  type BatchInput,
  type Endpoint,
  type Failure,
  type ProviderApi,
  type ProviderBatch,
} from '../contract.ts';
import { connectionFailure, noBatchesCode, replyFailure, unreadableReply } from '../failures.ts';
import type { Keys } from '../keys.ts';
import { readEvents } from '../server-events.ts';
import { at, dayOf, listAt, textAt } from '../tolerant.ts';
import { guardWith, jsonBody, sdkOptions, withoutAmbientSettings } from '../transport.ts';
import { deployedModels } from './deployments.ts';
import { backgroundApi } from './background.ts';
import { readAnswer } from './read-answer.ts';
import { readBatch } from './read-batch.ts';
import { asStreamed, relayStream } from './relay-stream.ts';

export const windowMark = 'twolane_window';

/** The longest that both OpenAI and Azure allow. It removes a file whose id a crash kept us from recording. */
const fileLifetime = { anchor: 'created_at', seconds: 30 * 24 * 3600 } as const;

/** Gemini wraps its error in a list. Azure refuses a create with the `errors` of a failed batch. */
function unwrap(error: unknown): unknown {
  return Array.isArray(error) ? at(error[0], 'error') : (listAt(error, 'errors', 'data')[0] ?? error);
}

/** A bare string at LM Studio and Ollama. Servers on FastAPI have a `detail`, which may be a list of faults. */
function wordsIn(said: unknown): string | undefined {
  const words = typeof said === 'string' ? said : (at(said, 'message') ?? at(said, 'detail'));
  return words == null || typeof words === 'string' ? (words ?? undefined) : JSON.stringify(words);
}

function classify(error: unknown): Failure {
  if (!(error instanceof APIError) || typeof error.status !== 'number') return connectionFailure(error);
  const said = unwrap(error.error);
  return replyFailure({
    status: error.status,
    // Gemini's and vLLM's `code` is a number.
    code: textAt(said, 'code') ?? textAt(said, 'type') ?? textAt(said, 'status'),
    type: textAt(said, 'type'),
    message: wordsIn(said) ?? error.message,
    body: JSON.stringify({ error: said ?? { message: error.message } }),
    headers: error.headers as Headers | undefined,
  });
}

export const openClient = ({ baseUrl }: ProviderSettings, keys: Keys): OpenAI =>
  withoutAmbientSettings(() => new OpenAI({ ...sdkOptions(keys), baseURL: baseUrl }));

/** Whether the host has refused the request for this parameter. */
function refuses(error: unknown, parameter: RegExp): boolean {
  const { fault, message } = classify(error);
  return fault === 'request' && parameter.test(message);
}

export function connectOpenAi(settings: ProviderSettings, keys: Keys): ProviderApi {
  const client = openClient(settings, keys);
  const guard = guardWith(classify);

  /** Azure checks a file after the upload, and refuses a batch of one that it has not finished with. */
  async function untilProcessed(file: FileObject, signal: AbortSignal): Promise<void> {
    for (
      let waitMs = 100;
      ['pending', 'running', 'uploaded'].includes(file.status);
      waitMs = Math.min(waitMs * 2, 5000)
    ) {
      await sleep(waitMs, undefined, { signal });
      file = await client.files.retrieve(file.id, { signal });
    }
    if (file.status !== 'error') return;
    const message = `The provider could not process the input file. ${file.status_details ?? ''}`.trim();
    throw new ProviderError({ fault: 'transient', code: 'file_not_processed', message });
  }

  const post = (endpoint: Endpoint, body: string, signal: AbortSignal) =>
    client.post(endpoint.slice('/v1'.length), jsonBody(body, signal)).asResponse();

  /** The models that have refused `stream_options`, which we add to learn a stream's usage. Most send it unasked. */
  const withoutStreamOptions = new Set<string | undefined>();

  async function openStream(endpoint: Endpoint, request: string, signal: AbortSignal): Promise<Response> {
    const [streamed, model] = [asStreamed(endpoint, request), memberAt(request, 'model')];
    try {
      if (!withoutStreamOptions.has(model)) return await post(endpoint, streamed, signal);
    } catch (error) {
      if (!refuses(error, /stream_options|include_usage/)) throw error;
    }
    // A refusal has bought nothing. It is believed only if this gets through, since it may quote the caller's text.
    const response = await post(endpoint, withMembers(streamed, { stream_options: undefined }), signal);
    withoutStreamOptions.add(model);
    return response;
  }

  /** Other hosts copied OpenAI's files before those could expire. */
  let filesExpire = settings.kind !== 'groq';

  async function sendFile(input: BatchInput, signal: AbortSignal): Promise<FileObject> {
    const file = toStreamingFile(await input.read(), `${input.windowId}.jsonl`, { type: 'application/jsonl' });
    const expiry = filesExpire ? { expires_after: fileLifetime } : undefined;
    return client.files.create({ purpose: 'batch', ...expiry, file }, { signal }).catch((error: unknown) => {
      if (!expiry || !refuses(error, /expires_after/)) return guard.fail(error);
      filesExpire = false;
      return sendFile(input, signal);
    });
  }

  return {
    async call(endpoint, request, signal, send) {
      try {
        const response = await (send ? openStream : post)(endpoint, request, signal);
        const requestId = response.headers.get('x-request-id') ?? undefined;
        if (send) return await relayStream(endpoint, readEvents(guard.stream(response)), send, requestId);
        const text = await response.text();
        return readAnswer(tryParse(text), text, requestId) ?? { status: 'failed', failure: unreadableReply };
      } catch (error) {
        return guard.outcome(error);
      }
    },

    async models(signal) {
      const { data } = await client.models.list({ signal }).catch(guard.fail);
      const listed = data.map(({ id, created, shutdown_date }) => ({
        id,
        created: Math.floor(created) || 0,
        shutdownDate: dayOf(shutdown_date),
      }));
      if (settings.kind !== 'azure') return listed;
      // Azure lists every model that could be deployed, and not those that are.
      return deployedModels(settings).map((id) => listed.find((model) => model.id === id) ?? { id, created: 0 });
    },

    async upload(input, signal) {
      const uploaded = await sendFile(input, signal);
      if (settings.kind === 'azure') await untilProcessed(uploaded, signal).catch(guard.fail);
      return uploaded.id;
    },

    async create(input, fileId, signal) {
      // Azure's create knows no endpoint for responses: it goes by the lines of the file.
      const asChat = settings.kind === 'azure' && input.endpoint === '/v1/responses';
      const params: BatchCreateParams = {
        input_file_id: fileId ?? '',
        endpoint: (asChat ? '/v1/chat/completions' : input.endpoint) as BatchCreateParams['endpoint'],
        completion_window: '24h',
        metadata: { [windowMark]: input.windowId },
      };
      try {
        return readBatch(await client.batches.create(params, { signal }));
      } catch (error) {
        const failure = classify(error);
        const isOfEndpoint = failure.response?.statusCode === 400 && refuses(error, /^[^.]{0,30}\bendpoint\b/i);
        if (settings.kind !== 'compatible' || !isOfEndpoint) return guard.fail(error);
        return { failure: { ...failure, code: noBatchesCode }, lines: new Map() };
      }
    },

    async find({ windowId, fileId, createdFrom }, signal) {
      const found: ProviderBatch[] = [];
      try {
        // The list has no filter. Where it has pages at all, the newest comes first.
        const first = await client.batches.list({ limit: 100 }, { signal }).catch((error: unknown) => {
          if (!refuses(error, /\blimit\b/)) throw error;
          return client.batches.list({}, { signal });
        });
        for await (const { data } of first.iterPages()) {
          const recent = data.filter((batch) => batch.created_at * 1000 >= createdFrom.getTime());
          const ours = recent.filter(
            (batch) => batch.metadata?.[windowMark] === windowId || batch.input_file_id === fileId,
          );
          found.push(...ours.map(readBatch));
          if (recent.length < data.length) break;
        }
      } catch (error) {
        guard.fail(error);
      }
      return found;
    },

    poll: async (batchId, signal) => readBatch(await client.batches.retrieve(batchId, { signal }).catch(guard.fail)),

    async cancel(batchId, signal) {
      await client.batches.cancel(batchId, { signal }).catch(guard.fail);
    },

    download: async (file, signal) => guard.stream(await client.files.content(file, { signal }).catch(guard.fail)),

    inBackground: (request) => backgroundApi(client, guard, request),

    async cleanUp(fileId, batch, signal) {
      for (const id of [fileId, batch?.files.output, batch?.files.errors]) {
        if (id) await client.files.delete(id, { signal }).catch(guard.failUnlessGone);
      }
    },
  };
}
