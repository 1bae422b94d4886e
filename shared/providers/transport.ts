import { Readable } from 'node:stream';
import { Agent, fetch as undiciFetch, request, type RequestInit as UndiciInit } from 'undici';
import { Unavailable } from '../platform/errors.ts';
import { ProviderError, type Failure, type Outcome, type PassedHeaders } from './contract.ts';
import type { Keys } from './keys.ts';

/** Longer than any call that we let run: each has a signal of its own, which also covers reading the reply. */
const longestCallMs = 30 * 60_000;

// Node's own fetch gives up after 300 s of silence, which a model that thinks can take, before or within a stream.
const dispatcher = new Agent({ headersTimeout: longestCallMs, bodyTimeout: longestCallMs });

function send(url: string | URL | Request, init: RequestInit | undefined, headers: Headers): Promise<Response> {
  if (init?.method === 'POST' && typeof init.body === 'string')
    return postText(url as string, headers, init.body, init.signal);
  // To be able to follow a redirect, fetch would keep a copy of a streamed body in memory.
  const redirect = init?.redirect ?? (init?.body ? 'error' : 'follow');
  return undiciFetch(url as string, {
    ...(init as UndiciInit),
    headers: [...headers],
    dispatcher,
    redirect,
  });
}

/** Every model call comes this way. `fetch` would spend a quarter of the sync lane's processor time on a browser's rules. */
async function postText(url: string, sent: Headers, body: string, signal?: AbortSignal | null): Promise<Response> {
  sent.set('accept-encoding', 'identity');
  const reply = await request(url, { method: 'POST', headers: sent, body, signal, dispatcher });
  const headers = Object.entries(reply.headers).map(([name, value]): [string, string] => [name, String(value)]);
  const isJson = String(reply.headers['content-type']).startsWith('application/json');
  const content = isJson ? await reply.body.bytes() : (Readable.toWeb(reply.body) as ReadableStream);
  return new Response(content, { status: reply.statusCode, headers });
}

/** How a provider is shown its key, and how it says that it refuses one. */
export interface KeyScheme {
  header: string;
  prefix: string;
  refuses(response: Response): boolean | Promise<boolean>;
}

const bearer: KeyScheme = { header: 'authorization', prefix: 'Bearer ', refuses: ({ status }) => status === 401 };

export function fetchWithKey(keys: Keys, scheme = bearer): typeof fetch {
  return async (url, init) => {
    function sendWith(key: string | undefined): Promise<Response> {
      const headers = new Headers(init?.headers);
      if (key) headers.set(scheme.header, scheme.prefix + key);
      else headers.delete(scheme.header);
      return send(url, init, headers);
    }
    const key = await keys.current();
    const response = await sendWith(key);
    if (!(await scheme.refuses(response))) return response;
    // A request with a refused key has bought nothing, so it can go again with a new one, unless its body is spent.
    const next = await keys.replace(key).catch(() => key);
    if (next === key || (init?.body && typeof init.body !== 'string')) return response;
    await response.body?.cancel();
    return sendWith(next);
  };
}

interface SdkOptions {
  apiKey: string;
  fetch: typeof fetch;
  maxRetries: 0;
  timeout: number;
  logLevel: 'off';
}

/** Both SDKs repeat a failed request unasked, which could buy a batch twice. Only the job system retries. */
export function sdkOptions(keys: Keys): SdkOptions {
  // The SDKs insist on a key of their own. The real one may change, and is put in for each request.
  return { apiKey: 'replaced', fetch: fetchWithKey(keys), maxRetries: 0, timeout: longestCallMs, logLevel: 'off' };
}

/** Builds an SDK client with its ambient variables out of sight: some, such as extra headers, no option turns off. */
export function withoutAmbientSettings<Client>(construct: () => Client): Client {
  const hidden = Object.entries(process.env).filter(([name]) => /^(AZURE_)?(OPENAI|ANTHROPIC)_/.test(name));
  for (const [name] of hidden) delete process.env[name];
  try {
    return construct();
  } finally {
    Object.assign(process.env, Object.fromEntries(hidden));
  }
}

/** Options that make an SDK send our bytes as they are. */
export function jsonBody(
  text: string,
  signal: AbortSignal,
  passed?: PassedHeaders,
): { body: string; headers: Record<string, string>; signal: AbortSignal } {
  return { body: text, headers: jsonHeaders(passed), signal };
}

export function jsonHeaders(passed: PassedHeaders = null): Record<string, string> {
  return { ...(JSON.parse(passed ?? '{}') as object), 'content-type': 'application/json' };
}

export interface Guard {
  /** Turns an SDK's error into a `ProviderError`. */
  fail: (error: unknown) => never;
  /** The same for a deletion, where "not found" is success. */
  failUnlessGone: (error: unknown) => void;
  /** Turns an SDK's error into a request's outcome. */
  outcome: (error: unknown) => Outcome;
  /** A reply's body, with a break halfway classified like any other failure. */
  stream: (response: Response) => AsyncIterable<Uint8Array>;
}

export function guardWith(classify: (error: unknown) => Failure): Guard {
  const fail = (error: unknown): never => {
    throw error instanceof Unavailable ? error : new ProviderError(classify(error), { cause: error });
  };
  return {
    fail,
    failUnlessGone: (error) => (classify(error).response?.statusCode === 404 ? undefined : fail(error)),
    outcome: (error) => ({ status: 'failed', failure: classify(error) }),
    async *stream(response) {
      try {
        if (response.body) yield* response.body as AsyncIterable<Uint8Array>;
      } catch (error) {
        fail(error);
      }
    },
  };
}
