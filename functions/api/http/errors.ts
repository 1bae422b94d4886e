import * as z from 'zod';
import { Refusal, Unavailable } from '../../../shared/platform/errors.ts';
import { SettingsError } from '../../../shared/platform/settings.ts';
import { logFailure } from '../../invocation.ts';
import { json } from './route.ts';

const types: Record<number, string> = {
  401: 'authentication_error',
  402: 'insufficient_quota',
  403: 'permission_error',
  429: 'rate_limit_error',
};

const retryAfterSeconds = 5;

const fault = z.object({
  message: z.string(),
  code: z.string(),
  param: z.string().nullable().describe('The path of the field at fault.'),
});

export const errorView = fault
  .extend({
    type: z.string(),
    faults: z.array(fault).optional().describe('Every fault, where all are looked for.'),
    choices: z.array(z.string()).optional().describe("With missing_column, the names in the table's header."),
  })
  .meta({ id: 'Error' });

export function showRefusal({ status, message, code, param, faults, choices }: Refusal): z.output<typeof errorView> {
  return {
    message,
    type: types[status] ?? 'invalid_request_error',
    code,
    param,
    faults: faults?.map(({ code, param, message }) => ({ code, param, message })),
    choices,
  };
}

/** The one boundary: every failure leaves in OpenAI's error shape. */
export function errorResponse(error: unknown): Response {
  if (error instanceof Refusal) {
    const headers = { ...(error.status === 401 && { 'www-authenticate': 'Bearer' }), ...error.headers };
    return json({ error: showRefusal(error) }, error.status, headers);
  }
  logFailure('request.failed', error);
  const serverError = (code: string, message: string) => ({
    error: { message, type: 'server_error', code, param: null },
  });
  if (error instanceof Unavailable || error instanceof SettingsError) {
    const code = error instanceof Unavailable ? 'unavailable' : 'misconfigured';
    return json(serverError(code, error.message), 503, { 'retry-after': String(retryAfterSeconds) });
  }
  return json(
    serverError('internal_error', "Something went wrong in Twolane. Its logs have this request's x-request-id."),
    500,
  );
}
