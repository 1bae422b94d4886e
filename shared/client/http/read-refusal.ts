import { TwolaneError, type ErrorDetails } from './errors.ts';
import { tryParseJson } from './try-parse-json.ts';

/** The error in a body of OpenAI's shape, which Twolane's refusals have too. */
export function errorIn(body: unknown): ErrorDetails | undefined {
  const error = (body as { error?: Partial<ErrorDetails> } | null | undefined)?.error;
  return typeof error?.message === 'string' ? { code: 'error', ...error, message: error.message } : undefined;
}

/** What answered may be a gateway, or another service altogether, whose page is no use as a message. */
export function unexpectedAnswer(url: string, { status, headers }: Response): TwolaneError {
  const location = headers.get('location');
  const what = location
    ? `redirects to ${location.replace(/\?.*/, '')}`
    : `answered ${status}, but not as Twolane does`;
  const remedy = status < 500 ? ' Check the URL.' : '';
  return new TwolaneError({ status, code: 'unexpected_answer', message: `${url} ${what}.${remedy}` });
}

/** The host refuses a large body before Twolane sees it, and gives no reason. */
function tooLargeForHost(url: string): TwolaneError {
  const message = `The request is larger than ${url} takes at once. Send a file in parts, as files.upload does, or jobs in smaller groups.`;
  return new TwolaneError({ status: 413, code: 'body_too_large', message });
}

export async function readRefusal(url: string, response: Response): Promise<TwolaneError> {
  const error = errorIn(tryParseJson(await response.text()));
  if (!error) return response.status === 413 ? tooLargeForHost(url) : unexpectedAnswer(url, response);
  return new TwolaneError({
    ...error,
    status: response.status,
    requestId: response.headers.get('x-request-id') ?? undefined,
  });
}
