import { untilAborted } from '../concurrency/abort.ts';
import { TwolaneError } from './errors.ts';

/** A key, or a function that gives an access token. */
export type Credential = string | (() => string | Promise<string>);

/** `fetch` would refuse any other too, but with the secret in its message. */
export const fitsHeader = (secret: unknown): secret is string => typeof secret === 'string' && /^[!-~]+$/.test(secret);

/** The Authorization header for one request. */
export async function authorization(credential: Credential, signal?: AbortSignal): Promise<string> {
  if (typeof credential === 'string') return `Bearer ${credential}`;
  const noToken = (problem: string, cause?: unknown) =>
    new TwolaneError({ code: 'no_token', message: `The function in apiKey ${problem}`, cause });

  const token: unknown = await untilAborted(Promise.resolve().then(credential), signal).catch((cause: unknown) => {
    signal?.throwIfAborted();
    throw noToken(`gave no token: ${cause instanceof Error ? cause.message : String(cause)}`, cause);
  });
  const text = typeof token === 'string' && token.trim();
  if (fitsHeader(text)) return `Bearer ${text}`;
  throw noToken('must give the token alone, as a string with no spaces.');
}
