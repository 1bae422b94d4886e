import { isObject } from '../../platform/json-text.ts';
import type { Usage } from '../../platform/usage.ts';
import { answerIdsOf } from '../answer-ids.ts';
import type { Answer, Endpoint, Failure } from '../contract.ts';
import { replyFailure } from '../failures.ts';
import { at, countAt, textAt } from '../tolerant.ts';
import { messageToChat } from './message-to-chat.ts';

/** `text` gives `message` as it was sent. Null where it is no JSON object. */
export function readAnswer(
  endpoint: Endpoint,
  message: unknown,
  text: () => string,
  requestId: string | undefined,
): Answer | null {
  if (!isObject(message)) return null;
  const usage = readUsage(message.usage);
  const answer = { status: 'succeeded', model: textAt(message, 'model'), usage, requestId } as const;
  if (endpoint !== '/v1/messages') return { ...answer, body: messageToChat(message, text, usage) };
  return { ...answer, body: text(), answerIds: answerIdsOf([message]) };
}

/** Anthropic's `input_tokens` leaves out what was read from or written to the cache. */
export function readUsage(usage: unknown): Usage | null {
  if (typeof at(usage, 'input_tokens') !== 'number') return null;
  const cachedInput = countAt(usage, 'cache_read_input_tokens');
  const cacheWriteHour = countAt(usage, 'cache_creation', 'ephemeral_1h_input_tokens');
  const cacheWrite = Math.max(
    countAt(usage, 'cache_creation_input_tokens'),
    countAt(usage, 'cache_creation', 'ephemeral_5m_input_tokens') + cacheWriteHour,
  );
  return {
    input: countAt(usage, 'input_tokens') + cachedInput + cacheWrite,
    cachedInput,
    cacheWrite,
    cacheWriteHour,
    output: countAt(usage, 'output_tokens'),
    reasoning: countAt(usage, 'output_tokens_details', 'thinking_tokens'),
    webSearches: countAt(usage, 'server_tool_use', 'web_search_requests'),
    tier: at(usage, 'service_tier') === 'priority' ? 'priority' : null,
    unmetered: at(usage, 'speed') === 'fast',
  };
}

/** Programs act on these codes of OpenAI's: an agent shortens its history, or falls back on another model. */
function chatCode(status: number, message: string): string | undefined {
  if (message.startsWith('prompt is too long')) return 'context_length_exceeded';
  return status === 404 && message.startsWith('model: ') ? 'model_not_found' : undefined;
}

/** `reply` is Anthropic's `{ type: "error", error }`. */
export function readError(endpoint: Endpoint, status: number, reply: unknown, headers?: Headers): Failure {
  const type = textAt(reply, 'error', 'type');
  const code = textAt(reply, 'error', 'details', 'error_code') ?? type;
  const message = textAt(reply, 'error', 'message');
  const asChat = {
    error: {
      message: message ?? null,
      type: type ?? null,
      code: chatCode(status, message ?? '') ?? code ?? null,
      param: null,
    },
  };
  const body = JSON.stringify(endpoint === '/v1/messages' && isObject(reply) ? reply : asChat);
  return replyFailure({ status, code, message, body, headers });
}
