import type { Endpoint, ServerEvent } from './contract.ts';
import { toAnthropicError } from './shapes/anthropic-error.ts';
import { chatEvents } from './shapes/chat-events.ts';
import { messageEvents } from './shapes/message-events.ts';
import { responseEvents } from './shapes/response-events.ts';

const makers: Partial<Record<Endpoint, (body: string) => ServerEvent[]>> = {
  '/v1/chat/completions': chatEvents,
  '/v1/responses': responseEvents,
  '/v1/messages': messageEvents,
};

export const streamingEndpoints = Object.keys(makers) as Endpoint[];

/** A whole answer as its endpoint's stream. Chat's event with the role `usage` is only for a caller who asked for it. */
export const answerEvents = (endpoint: Endpoint, body: string): ServerEvent[] => makers[endpoint]?.(body) ?? [];

/** Ends a stream that has begun with an error's body, so that the endpoint's SDK throws. */
export function errorEvent(endpoint: Endpoint, status: number, body: string): ServerEvent {
  return endpoint === '/v1/messages' ? { name: 'error', data: toAnthropicError(status, body) } : { data: body };
}
