import type { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import { checkShape } from '../http/check-shape.ts';

const usualCodes: Partial<Record<number, string>> = { 401: 'invalid_api_key', 429: 'rate_limit_exceeded' };

export function errorBody({ status, message, details }: ApiError): object {
  const code = details.code ?? usualCodes[status] ?? null;
  return { error: { message, type: typeOf(status, code), param: details.param ?? null, code } };
}

function typeOf(status: number, code: string | null): string {
  if (code === 'insufficient_quota') return code;
  if (status === 429) return 'requests';
  return status >= 500 ? 'server_error' : 'invalid_request_error';
}

export function invalid(param: string, message: string, code = 'invalid_value'): ApiError {
  return new ApiError(400, message, { param, code });
}

export function missing(param: string): ApiError {
  return invalid(param, `Missing required parameter: '${param}'.`, 'missing_required_parameter');
}

export function checkParams<T>(schema: z.ZodType<T>, value: unknown): T {
  return checkShape(schema, value, ({ kind, path, message }) => {
    const param = path
      .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
      .join('')
      .slice(1);
    if (kind === 'missing') return missing(param);
    if (kind === 'unknown') return invalid(param, `Unknown parameter: '${param}'.`, 'unknown_parameter');
    return invalid(param, `Invalid '${param}': ${message}.`);
  });
}
