import type { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import { checkShape } from '../http/check-shape.ts';

const types: Partial<Record<number, string>> = {
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  409: 'conflict_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  504: 'timeout_error',
  529: 'overloaded_error',
};

export function errorBody({ status, message, details }: ApiError, requestId: string): object {
  const type = types[status] ?? (status >= 500 ? 'api_error' : 'invalid_request_error');
  // A code that comes with a `param` is in OpenAI's vocabulary, from a check that both dialects share.
  const code = details.param === undefined ? details.code : undefined;
  return { type: 'error', error: { type, message, details: code && { error_code: code } }, request_id: requestId };
}

export function invalid(path: string, message: string): ApiError {
  return new ApiError(400, `${path}: ${message}`);
}

/** `within` is the path to the value, for one that is part of a larger request. */
export function checkParams<T>(schema: z.ZodType<T>, value: unknown, within: PropertyKey[] = []): T {
  return checkShape(schema, value, ({ kind, path, message }) => {
    const wording = { missing: 'Field required', unknown: 'Extra inputs are not permitted', invalid: message };
    return invalid([...within, ...path].map(String).join('.') || 'body', wording[kind]);
  });
}
