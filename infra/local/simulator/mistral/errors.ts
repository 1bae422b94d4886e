import type { z } from 'zod';
import { findModel, type Model } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { checkShape } from '../http/check-shape.ts';

/** The number that goes with each type of error. */
const codes: Partial<Record<string, string>> = {
  rate_limited: '1300',
  invalid_model: '1500',
  invalid_request_invalid_args: '3051',
  invalid_request_greedy_sampling: '3054',
  invalid_request_message_order: '3230',
  invalid_request_assistant_message: '3240',
  invalid_function_call: '3280',
};

export const refuse = (type: string, message: string): ApiError => new ApiError(400, message, { code: type });

export function errorBody({ status, message, details }: ApiError): object {
  // These come from the gateway and the framework, which have a shape of their own.
  if (status === 401 || status === 404) return { detail: message };
  const usual = status === 429 ? 'rate_limited' : status >= 500 ? 'internal_server_error' : 'invalid_request_error';
  if (status === 422 && details.param !== undefined) {
    const detail = [{ type: details.code, loc: ['body', ...details.param.split('.')], msg: message }];
    return { object: 'error', message: { detail }, type: usual, param: null, code: null };
  }
  const type = details.code ?? usual;
  return { object: 'error', message, type, param: null, code: codes[type] ?? null };
}

export function checkParams<T>(schema: z.ZodType<T>, value: unknown): T {
  return checkShape(schema, value, ({ kind, path, message }) => {
    const param = path.join('.');
    if (kind === 'missing') return new ApiError(422, 'Field required', { param, code: 'missing' });
    if (kind === 'invalid') return new ApiError(422, message, { param, code: 'value_error' });
    return new ApiError(422, 'Extra inputs are not permitted', { param, code: 'extra_forbidden' });
  });
}

/** An answer repeats the name that was asked for, even an alias. */
export function requireModel(name: string, kind: 'text' | 'embedding'): Model {
  const model = findModel('mistral', name);
  if (!model || Boolean(model.dimensions) !== (kind === 'embedding'))
    throw refuse('invalid_model', `Invalid model: ${name}`);
  return model;
}
