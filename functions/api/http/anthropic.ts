import type { HonoRequest, MiddlewareHandler } from 'hono';
import * as z from 'zod';
import { toAnthropicError } from '../../../shared/providers/shapes/anthropic-error.ts';

export const isAnthropicsPath = (path: string): boolean => /\/v1\/messages(\/|$)/.test(path);

/** Both APIs have models. Anthropic's clients name its version on every request. */
export function speaksAnthropic(request: HonoRequest): boolean {
  const { path } = request;
  return isAnthropicsPath(path) || (/\/v1\/models(\/|$)/.test(path) && !!request.header('anthropic-version'));
}

export const anthropicErrorView = z
  .object({
    type: z.literal('error'),
    error: z.object({
      type: z.string(),
      message: z.string(),
      details: z.looseObject({ error_code: z.string().optional() }).nullish(),
    }),
    request_id: z.string().nullish(),
  })
  .meta({ id: 'AnthropicError' });

/** Whatever refused a request to Anthropic's API, the refusal leaves in Anthropic's shape. */
export const inAnthropicsShape: MiddlewareHandler = async (context, next) => {
  await next();
  if (!speaksAnthropic(context.req)) return;
  const { status, headers } = context.res;
  const requestId = headers.get('x-request-id');
  if (requestId) headers.set('request-id', requestId);
  if (status < 400) return;
  context.res = new Response(toAnthropicError(status, await context.res.text(), requestId), { status, headers });
};
