import type { Connection, Fetch } from '../http/connection.ts';
import { authorization } from '../http/credential.ts';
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

  /** Sends a request as the SDK made it. A token goes only to Twolane, whatever base URL the program has set. */
  async function passOn(input: Parameters<Fetch>[0], init: RequestInit = {}): Promise<Response> {
    if (typeof apiKey === 'string' || !addressOf(input).startsWith(`${url}/`)) return connection.fetch(input, init);
    const headers = new Headers(init.headers ?? (input instanceof Request ? input.headers : undefined));
    headers.set('authorization', await authorization(apiKey, init.signal ?? undefined));
    return connection.fetch(input, { ...init, headers });
  }

  async function runAsJob(endpoint: Endpoint, text: string, init: RequestInit): Promise<Response> {
    const body = tryParseJson(text) as { stream?: unknown } | null | undefined;
    if (body === undefined) return refusal({ status: 400, code: 'invalid_json', message: 'The body is not JSON.' });
    if (body?.stream) {
      if ((terms.mode ?? 'sync') === 'sync') {
        const sent = terms.model === undefined ? text : JSON.stringify({ ...body, model: terms.model });
        return passOn(url + endpoint, { ...init, body: sent });
      }
      const message =
        'stream: true cannot be used in batch mode, where an answer arrives whole. Leave it out, or use mode "sync".';
      return refusal({ status: 400, code: 'stream_not_supported', param: 'stream', message });
    }
    const key = new Headers(init.headers).get('idempotency-key') ?? undefined;
    const signal = init.signal ?? undefined;
    return answerOf(await runner.run(outgoing({ ...terms, endpoint, idempotency_key: key }, text), { signal }));
  }

  async function send(input: Parameters<Fetch>[0], init: RequestInit = {}): Promise<Response> {
    // Whatever base URL the program sets, and however a call is put, it must not slip through at twice the price.
    const endpoint = endpoints.find((path) => addressOf(input).endsWith(path.slice('/v1'.length)));
    if (!endpoint) return passOn(input, init);
    if (typeof init.body === 'string') return runAsJob(endpoint, init.body, init);

    const request = new Request(input, init);
    const { method, headers, signal } = request;
    if (method !== 'POST') return passOn(request);
    const body = await request.text();
    return runAsJob(endpoint, body, { method, headers, body, signal: init.signal ?? signal });
  }

  return {
    baseURL: `${url}/v1`,
    // Not every library takes a function here, so `fetch` puts the token in.
    apiKey: typeof apiKey === 'string' ? apiKey : 'token',
    timeout: longestTimeoutMs,
    // To the service a retry by the SDK would be a new job, and paid for again. The client retries under one key.
    maxRetries: 0,
    fetch: (input, init) =>
      send(input, init).catch((error: unknown) => {
        // Thrown, it would reach the caller as the SDK's "Connection error.", whatever its cause.
        if (error instanceof TwolaneError) return refusal(error);
        throw error;
      }),
  };
}

const addressOf = (input: Parameters<Fetch>[0]): string =>
  (input instanceof Request ? input.url : String(input)).replace(/\?.*/, '');

function answerOf(job: Job): Response {
  const { id, status, response, error, cost } = job;
  const headers = { 'x-request-id': id, 'x-twolane-job-id': id, ...(cost.usd && { 'x-twolane-cost-usd': cost.usd }) };
  if (status === 'completed' && response) return Response.json(response.body, { headers });

  const fromProvider = status === 'failed' && response && response.status_code >= 400 ? response : undefined;
  const problem = errorIn(fromProvider?.body) ?? error ?? { code: 'erased', message: 'The answer has been erased.' };
  return refusal({ ...problem, status: fromProvider?.status_code ?? (status === 'failed' ? 502 : 409) }, headers);
}

function refusal(
  { code, status = code === 'no_token' ? 401 : 503, message, type, param = null }: ErrorDetails,
  headers = {},
): Response {
  const error = { message, type: type ?? (status >= 500 ? 'server_error' : 'invalid_request_error'), code, param };
  return Response.json(
    { error },
    { status: status < 400 ? 502 : status, headers: { ...headers, 'x-should-retry': 'false' } },
  );
}
