import * as z from 'zod';
import { once } from '../../../shared/platform/once.ts';
import { streamingEndpoints } from '../../../shared/providers/answer-events.ts';
import { callerHeaders } from '../../../shared/providers/caller-headers.ts';
import type { Endpoint } from '../../../shared/providers/contract.ts';
import { createDirectCalls } from '../../../shared/sync-lane/direct/direct-calls.ts';
import { getServices } from '../../invocation.ts';
import { forProvider, route, type Route } from '../http/route.ts';
import { answerLasting, lastingHeaders, lastingStatuses } from './lasting-calls.ts';

const getDirectCall = once(async () => createDirectCalls(await getServices()));

function directRoute(path: Endpoint, summary: string): Route {
  const shape = path === '/v1/messages' ? "As Anthropic's." : "As OpenAI's.";
  const answer = z.looseObject({}).describe(`${shape} The header x-twolane-job-id names the call's job.`);
  return route(`POST ${path}`, summary, {
    body: z.looseObject({ model: z.string() }).describe(shape),
    returns: streamingEndpoints.includes(path) ? [answer, 'text/event-stream'] : answer,
    headers: callerHeaders.extend(lastingHeaders.shape),
    alsoAnswers: lastingStatuses,
    async handle(call) {
      const lasting = await answerLasting(path, call);
      if (lasting) return lasting;
      const { user, request, body, bodyText } = call;
      const reply = await (await getDirectCall())(user.id, path, { value: body, text: bodyText }, forProvider(request));
      const headers = { 'x-twolane-job-id': reply.jobId };
      if ('events' in reply) {
        return new Response(reply.events, {
          headers: { ...headers, 'content-type': 'text/event-stream; charset=utf-8' },
        });
      }
      const { status, retryAfterSeconds: wait } = reply;
      const retry = wait
        ? { 'retry-after': String(Math.ceil(wait)), 'retry-after-ms': String(Math.ceil(wait * 1000)) }
        : undefined;
      return new Response(reply.body, {
        status,
        headers: { ...headers, ...retry, 'content-type': 'application/json' },
      });
    },
  });
}

export const directRoutes = [
  directRoute('/v1/chat/completions', 'Create a chat completion with any provider, whole or streamed'),
  directRoute('/v1/responses', 'Create a response, whole or streamed'),
  directRoute('/v1/messages', "Create a message in Anthropic's shape, whole or streamed"),
  directRoute('/v1/embeddings', 'Create embeddings'),
  directRoute('/v1/images/generations', 'Generate images'),
];
