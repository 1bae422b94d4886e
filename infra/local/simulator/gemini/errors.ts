import type { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import { checkShape } from '../http/check-shape.ts';

/** The gRPC status behind each HTTP one. */
const statuses: Partial<Record<number, [name: string, code: number]>> = {
  400: ['INVALID_ARGUMENT', 3],
  401: ['UNAUTHENTICATED', 16],
  403: ['PERMISSION_DENIED', 7],
  404: ['NOT_FOUND', 5],
  409: ['ABORTED', 10],
  413: ['INVALID_ARGUMENT', 3],
  429: ['RESOURCE_EXHAUSTED', 8],
  503: ['UNAVAILABLE', 14],
  504: ['DEADLINE_EXCEEDED', 4],
};
const statusOf = (status: number) => statuses[status] ?? ['INTERNAL', 13];

export const invalid = (message: string): ApiError => new ApiError(400, message);

export const refusedKey = new ApiError(400, 'API key not valid. Please pass a valid API key.', {
  code: 'API_KEY_INVALID',
});

export function errorBody({ status, message, details: { code, retryAfterSeconds } }: ApiError): object {
  const detail = (type: string, fields: object) => ({ '@type': `type.googleapis.com/google.rpc.${type}`, ...fields });
  const details = [
    ...(code ? [detail('ErrorInfo', { reason: code, domain: 'googleapis.com' })] : []),
    ...(retryAfterSeconds ? [detail('RetryInfo', { retryDelay: `${retryAfterSeconds}s` })] : []),
  ];
  return { error: { code: status, message, status: statusOf(status)[0], ...(details.length > 0 && { details }) } };
}

/** The error of a results line or of a batch. */
export const rpcStatus = ({ status, message }: ApiError): object => ({ code: statusOf(status)[1], message });

export function checkParams<T>(schema: z.ZodType<T>, value: unknown): T {
  return checkShape(schema, value, ({ kind, path, message }) => {
    const field = path.map(String).join('.');
    if (kind === 'unknown')
      return invalid(`Invalid JSON payload received. Unknown name "${field}": Cannot find field.`);
    return invalid(kind === 'missing' ? `* ${field} is not specified` : `Invalid value at '${field}': ${message}`);
  });
}
