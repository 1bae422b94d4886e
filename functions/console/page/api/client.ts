import { keepLongIntegers } from '../../../../shared/pages/view/values.ts';
import { credential, session, signOut } from './session.ts';

interface Fault {
  message: string;
  code: string;
  param: string | null;
}

interface Refusal extends Partial<Fault> {
  message: string;
  faults?: Fault[];
  choices?: string[];
}

export class ApiError extends Error {
  /** 0 where no answer came. */
  readonly status: number;
  readonly refusal: Refusal;

  constructor(status: number, refusal: Refusal) {
    super(refusal.message);
    this.status = status;
    this.refusal = refusal;
  }
}

/** What the API said, if it was the API that refused. */
export const refusalOf = (error: unknown): Refusal | undefined =>
  error instanceof ApiError ? error.refusal : undefined;

function unreachable(): never {
  throw new ApiError(0, { message: 'Twolane cannot be reached. Check that it is running, and your connection.' });
}

export interface CallOptions {
  /** A form, a file or a string is sent as it is, and anything else as JSON. */
  body?: object | string;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

export const asError = (thrown: unknown): Error => (thrown instanceof Error ? thrown : new Error(String(thrown)));

export async function request(method: string, path: string, options: CallOptions = {}): Promise<Response> {
  const { key } = session.get();
  const bearer = await credential().catch((error: Error) => {
    throw new ApiError(0, { message: error.message });
  });
  // A view may still refresh in the moment between a sign-out and its removal.
  if (!bearer && path.startsWith('/v1/') && !options.headers?.authorization) {
    throw new ApiError(401, { message: 'You are signed out.' });
  }
  const { body, signal } = options;
  const asJson = body !== undefined && !(body instanceof FormData);
  const response = await fetch(path, {
    method,
    signal,
    headers: {
      authorization: `Bearer ${bearer}`,
      ...(asJson && { 'content-type': 'application/json' }),
      ...options.headers,
    },
    body: asJson && typeof body !== 'string' && !(body instanceof Blob) ? JSON.stringify(body) : body,
  }).catch(unreachable);
  if (response.ok) return response;

  // The host's own errors have no body.
  const { error } = (await response.json().catch(() => ({}))) as { error?: Refusal };
  const remedy =
    response.status === 413 ? 'That is too much for one request. Upload it as a file.' : 'Try again in a moment.';
  const message = error?.message ?? `Twolane answered with status ${response.status}. ${remedy}`;
  if (response.status === 401 && session.get().key === key) signOut(message);
  throw new ApiError(response.status, { ...error, message });
}

export async function call<Answer>(method: string, path: string, options?: CallOptions): Promise<Answer> {
  const response = await request(method, path, options);
  return JSON.parse(await response.text().catch(unreachable), keepLongIntegers) as Answer;
}

export function withQuery(path: string, query: Record<string, string | number | null | undefined>): string {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs).toString()}` : path;
}
