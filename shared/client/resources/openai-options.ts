import type { Connection, Fetch } from '../http/connection.ts';
import { TwolaneError, type ErrorDetails } from '../http/errors.ts';
import { errorIn } from '../http/read-refusal.ts';
import { tryParseJson } from '../http/try-parse-json.ts';
import type { Runner } from '../runner/runner.ts';
import { outgoing } from '../runner/submit-jobs.ts';
import type { Endpoint } from '../types/common.ts';
import type { Job, JobTerms } from '../types/job.ts';

/** What `new OpenAI(…)` takes. */
export interface OpenAIOptions {
  baseURL: string;
  apiKey: string;
  fetch: Fetch;
  timeout: number;
  maxRetries: number;
}

const endpoints: Endpoint[] = ['/v1/chat/completions', '/v1/responses', '/v1/embeddings', '/v1/images/generations'];

/** Almost 25 days. A timer that is set any longer fires at once. */
const longestTimeoutMs = 2 ** 31 - 1;

export function openaiOptions(connection: Connection, runner: Runner, terms: JobTerms): OpenAIOptions {
  const { url, apiKey } = connection;

  async function runAsJob(endpoint: Endpoint, text: string, init: RequestInit): Promise<Response> {
    const body = tryParseJson(text) as { stream?: unknown } | null | undefined;
    if (body === undefined) return refusal({ status: 400, code: 'invalid_json', message: 'The body is not JSON.' });
    if (body?.stream) {
      if ((terms.mode ?? 'sync') === 'sync') {
        const sent = terms.model === undefined ? text : JSON.stringify({ ...body, model: terms.model });
        return connection.fetch(url + endpoint, { ...init, body: sent });
      }
      const message =
        'stream: true cannot be used in batch mode, where an answer arrives whole. Leave it out, or use mode "sync".';
      return refusal({ status: 400, code: 'stream_not_supported', param: 'stream', message });
    }
    const key = new Headers(init.headers).get('idempotency-key') ?? undefined;
    const signal = init.signal ?? undefined;
    try {
      return answerOf(await runner.run(outgoing({ ...terms, endpoint, idempotency_key: key }, text), { signal }));
    } catch (error) {
      // Thrown, it would reach the caller as the SDK's "Connection error.", whatever its cause.
      if (error instanceof TwolaneError) return refusal(error);
      throw error;
    }
  }

  return {
    baseURL: `${url}/v1`,
    apiKey,
    timeout: longestTimeoutMs,
    // To the service a retry by the SDK would be a new job, and paid for again. The client retries under one key.
    maxRetries: 0,
    async fetch(input, init = {}) {
      const address = (input instanceof Request ? input.url : String(input)).replace(/\?.*/, '');
      // Whatever base URL the program sets, and however a call is put, it must not slip through at twice the price.
      const endpoint = endpoints.find((path) => address.endsWith(path.slice('/v1'.length)));
      if (!endpoint) return connection.fetch(input, init);
      if (typeof init.body === 'string') return runAsJob(endpoint, init.body, init);

      const request = new Request(input, init);
      const { method, headers, signal } = request;
      if (method !== 'POST') return connection.fetch(request);
      const body = await request.text();
      return runAsJob(endpoint, body, { method, headers, body, signal: init.signal ?? signal });
    },
  };
}

function answerOf(job: Job): Response {
  const { id, status, response, error, cost } = job;
  const headers = { 'x-request-id': id, 'x-twolane-job-id': id, ...(cost.usd && { 'x-twolane-cost-usd': cost.usd }) };
  if (status === 'completed' && response) return Response.json(response.body, { headers });

  const fromProvider = status === 'failed' && response && response.status_code >= 400 ? response : undefined;
  const problem = errorIn(fromProvider?.body) ?? error ?? { code: 'erased', message: 'The answer has been erased.' };
  return refusal({ ...problem, status: fromProvider?.status_code ?? (status === 'failed' ? 502 : 409) }, headers);
}

function refusal({ status = 503, message, type, code, param = null }: ErrorDetails, headers = {}): Response {
  const error = { message, type: type ?? (status >= 500 ? 'server_error' : 'invalid_request_error'), code, param };
  return Response.json(
    { error },
    { status: status < 400 ? 502 : status, headers: { ...headers, 'x-should-retry': 'false' } },
  );
}
