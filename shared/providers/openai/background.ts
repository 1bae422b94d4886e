// A response with a completion window, as a batch of one line.
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import type OpenAI from 'openai';
import { memberAt, onOneLine, RawJson, stringify, tryParse, withMembers } from '../../platform/json-text.ts';
import { ProviderError, type BatchApi, type LoneRequest, type ProviderBatch } from '../contract.ts';
import { unreadableReply } from '../failures.ts';
import { textAt } from '../tolerant.ts';
import { jsonBody, type Guard } from '../transport.ts';

const endings: Partial<Record<string, ProviderBatch['ended']>> = {
  completed: 'completed',
  incomplete: 'completed',
  failed: 'failed',
  cancelled: 'cancelled',
};

/** However it has ended, the response is the result: it has the usage, and the error if there was one. */
function asBatch(text: string): ProviderBatch {
  const response = tryParse(text);
  const [id, status] = [textAt(response, 'id'), textAt(response, 'status')];
  if (!id || !status) throw new ProviderError(unreadableReply);
  const ended = endings[status] ?? null;
  return { id, status, ended, files: ended ? { output: id } : {}, succeeded: undefined, rejection: null };
}

/** Unless it is stored, a response goes some ten minutes after its end. */
function inWindow(request: string, window: LoneRequest['completionWindow']): string {
  return withMembers(request, {
    background: true,
    background_options: { completion_window: window },
    service_tier: 'default',
    store: true,
  });
}

const isStored = (asked: string | null): boolean => asked !== null && memberAt(asked, 'store') !== 'false';

export function backgroundApi(client: OpenAI, guard: Guard, lone: LoneRequest): BatchApi {
  const pathOf = (id: string) => `/responses/${encodeURIComponent(id)}`;
  const textOf = (reply: { asResponse(): Promise<Response> }) =>
    reply
      .asResponse()
      .then((response) => response.text())
      .catch(guard.fail);
  const retrieve = (id: string, signal: AbortSignal) => textOf(client.get(pathOf(id), { signal }));

  return {
    upload: () => Promise.resolve(null),

    async create(input, _, signal) {
      const request = inWindow(memberAt(await readText(await input.read()), 'body') ?? '{}', lone.completionWindow);
      try {
        return asBatch(await textOf(client.post('/responses', jsonBody(request, signal))));
      } catch (error) {
        if (!(error instanceof ProviderError)) throw error;
        const { failure } = error;
        if (failure.fault === 'request') return { failure, lines: new Map() };
        // Since it cannot be looked for, a provider that says that it is down is believed to have made nothing.
        throw failure.outage && !failure.unclear ? new ProviderError({ ...failure, response: undefined }) : error;
      }
    },

    poll: async (id, signal) => asBatch(await retrieve(id, signal)),

    async cancel(id, signal) {
      await textOf(client.post(`${pathOf(id)}/cancel`, { signal }));
    },

    async download(id, signal) {
      const [text, { customId, asked }] = await Promise.all([retrieve(id, signal), lone.read()]);
      // The result is asked for again, and not written off, while the reply is no ended response.
      if (!asBatch(text).ended) throw new ProviderError(unreadableReply);
      const body = new RawJson(onOneLine(withMembers(text, { background: false, store: isStored(asked) })));
      const line = stringify({ custom_id: customId, response: { status_code: 200, request_id: id, body } });
      return Readable.from([Buffer.from(`${line}\n`)]);
    },

    /** An answer that its caller has had stored stays, for a later request to name. */
    async cleanUp(_, batch, signal) {
      if (!batch || (batch.ended === 'completed' && isStored((await lone.read()).asked))) return;
      await client.responses.delete(batch.id, { signal }).catch(guard.failUnlessGone);
    },
  };
}
