import { tryParse } from '../../platform/json-text.ts';
import { at, textAt } from '../tolerant.ts';

/** Anthropic's type of error for each status. */
const errorTypes: Record<number, string> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  500: 'api_error',
  504: 'timeout_error',
  529: 'overloaded_error',
};

/** An error's body in Anthropic's shape. One that has that shape already is left as it is. */
export function toAnthropicError(status: number, body: string, requestId: string | null = null): string {
  const given = tryParse(body);
  if (at(given, 'type') === 'error' && textAt(given, 'error', 'type')) return body;
  const code = textAt(given, 'error', 'code');
  const said = textAt(given, 'error', 'message') ?? `The request failed with status ${status}.`;
  const error = {
    // An error in the middle of Claude's stream has no status of its own, and keeps its type as our code.
    type:
      Object.values(errorTypes).find((type) => type === code) ??
      errorTypes[status] ??
      errorTypes[status < 500 ? 400 : 500],
    // Agents written for Claude shorten their history on these words.
    message: code === 'context_length_exceeded' ? `prompt is too long: ${said}` : said,
    details: code ? { error_code: code } : undefined,
  };
  return JSON.stringify({ type: 'error', error, request_id: requestId });
}
