import { onAbort, sleep } from '../concurrency/abort.ts';
import type { Method } from '../types/common.ts';
import type { Connection } from './connection.ts';
import { authorization } from './credential.ts';
import { ConnectionError, TwolaneError } from './errors.ts';
import { readRefusal, unexpectedAnswer } from './read-refusal.ts';
import { tryParseJson } from './try-parse-json.ts';

export interface Call {
  method: Method;
  path: string;
  query?: Record<string, string | number | undefined>;
  /** JSON text, or a form. */
  body?: string | FormData;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** Doing it twice would do harm, so it is repeated only where it cannot have had an effect. */
  unsafe?: boolean;
  /** While this holds, an outage of any length is sat out. */
  outlastsOutage?: () => boolean;
  /** When to take a silent connection for a dead one. */
  timeoutSeconds?: number;
}

export interface Transport {
  json<Answer>(call: Call): Promise<Answer>;
  /** The answer with its body unread. */
  download(call: Call): Promise<Response>;
  /** Every item of a list, fetched a page at a time. */
  list<Item>(call: Omit<Call, 'method'>): AsyncGenerator<Item, void>;
}

/** Azure cuts a request off at 230 s. */
const usualTimeoutSeconds = 240;
const [firstPauseMs, longestPauseMs] = [200, 5000];

export function createTransport(connection: Connection): Transport {
  const { url, apiKey, retrySeconds, onRetry, fetch } = connection;
  // Until then the URL may simply be wrong, and a wait without end would hide that.
  let hasAnswered = false;

  async function request({ method, path, query = {}, body, headers }: Call, signal: AbortSignal): Promise<Response> {
    const target = new URL(url + path);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) target.searchParams.set(name, String(value));
    }
    const type = typeof body === 'string' ? { 'content-type': 'application/json' } : undefined;
    const all = { ...type, ...headers, authorization: await authorization(apiKey, signal) };
    return fetch(target.href, { method, body, headers: all, signal, redirect: 'manual' });
  }

  async function withRetries<T>(call: Call, read: (response: Response) => T): Promise<Awaited<T>> {
    let failingSince: number | undefined;
    for (let failures = 0; ; failures++) {
      call.signal?.throwIfAborted();
      const attempt = new AbortController();
      const seconds = call.timeoutSeconds ?? usualTimeoutSeconds;
      const timer = setTimeout(() => attempt.abort(new Error(`no answer in ${seconds} s`)), seconds * 1000);
      const unlink = onAbort(call.signal, () => attempt.abort());
      let pauseMs = Math.min(longestPauseMs, firstPauseMs * 2 ** failures) * (0.5 + Math.random() / 2);
      try {
        const response = await request(call, attempt.signal);
        pauseMs = Math.max(pauseMs, Math.min(60, Number(response.headers.get('retry-after')) || 0) * 1000);
        if (!response.ok) throw await readRefusal(url, response);
        const answer = await read(response);
        hasAnswered = true;
        return answer;
      } catch (thrown) {
        call.signal?.throwIfAborted();
        const error = thrown instanceof TwolaneError ? thrown : new ConnectionError(url, thrown);
        failingSince ??= Date.now();
        // A fault of the service's own may be caused by this very request, and then never passes.
        const endless = hasAnswered && error.code !== 'internal_error' && call.outlastsOutage?.();
        const inTime = endless || Date.now() - failingSince + pauseMs < retrySeconds * 1000;
        // A function that has given a good token before is likely to again.
        const mayPass = error.code === 'no_token' ? hasAnswered : (call.unsafe ? hadNoEffect : isTransient)(error);
        if (!inTime || !mayPass) throw error;
        onRetry(error);
      } finally {
        clearTimeout(timer);
        unlink();
      }
      await sleep(pauseMs, call.signal);
    }
  }

  const json = <Answer>(call: Call): Promise<Answer> =>
    withRetries(call, async (response) => {
      const answer = tryParseJson(await response.text());
      if (answer === undefined) throw unexpectedAnswer(url, response);
      return answer as Answer;
    });

  return {
    json,
    download: (call) =>
      withRetries(call, (response) => {
        const body = response.body?.pipeThrough(new TransformStream(), { signal: call.signal });
        return new Response(body, response);
      }),
    async *list<Item>(call: Omit<Call, 'method'>) {
      for (let after: string | undefined; ;) {
        const query = { limit: 100, ...call.query, after };
        const page = await json<{ data: Item[]; has_more: boolean; last_id: string }>({
          ...call,
          method: 'GET',
          query,
        });
        yield* page.data;
        if (!page.has_more) return;
        after = page.last_id;
      }
    },
  };
}

function isTransient(error: TwolaneError): boolean {
  if (error instanceof ConnectionError) return !/CERT|SSL|TLS|SIGNATURE|bad port/.test(error.reason);
  const { status = 0, code } = error;
  return status >= 500 || status === 408 || (status === 429 && code !== 'queue_limit_exceeded');
}

function hadNoEffect(error: TwolaneError): boolean {
  return error instanceof ConnectionError ? error.reason === 'ECONNREFUSED' : error.code === 'rate_limit_exceeded';
}

/** An id as one segment of a path. A segment of dots would be resolved away, and name another route. */
export function segment(id: string): string {
  if (!/^\.{0,2}$/.test(id)) return encodeURIComponent(id);
  throw new TwolaneError({ status: 404, code: 'not_found', message: `There is nothing with the id "${id}".` });
}
