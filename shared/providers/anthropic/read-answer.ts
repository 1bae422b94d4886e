import { isObject, replaceAt } from '../../platform/json-text.ts';
import { answerIdsOf } from '../answer-ids.ts';
import { joinText } from '../answer-text.ts';
import type { Endpoint, Failure, Outcome } from '../contract.ts';
import { replyFailure } from '../failures.ts';
import { endedWith, falseAnswer, noAnswer } from '../false-answer.ts';
import { readJsonAnswer } from '../json-in-text.ts';
import { listAt, textAt } from '../tolerant.ts';
import { messageToChat } from './message-to-chat.ts';
import { readUsage } from './read-usage.ts';

/** `text` gives `message` as it was sent. Null where it is no JSON object. */
export function readAnswer(
  endpoint: Endpoint,
  message: unknown,
  text: () => string,
  requestId: string | undefined,
): Outcome | null {
  if (!isObject(message)) return null;
  const usage = readUsage(message);
  const answer = { status: 'succeeded', model: textAt(message, 'model'), usage, requestId } as const;
  const error = message.error ?? (Array.isArray(message.content) ? errorOfEnding(message) : noAnswer);
  if (error) return falseAnswer(error, answer);
  if (endpoint === '/v1/messages') return { ...answer, body: text(), answerIds: answerIdsOf([message]) };

  const body = messageToChat(message, text, usage);
  const said = joinText(listAt(message, 'content'), 'text') ?? '';
  const json = readJsonAnswer(said) ?? said;
  const path = ['choices', 0, 'message', 'content'];
  return { ...answer, body, bareJson: json === said ? undefined : replaceAt(body, path, JSON.stringify(json)) };
}

/** `ending` is a message, or the event that ends one. Anthropic says to discard what failed its schema. */
export function errorOfEnding(ending: unknown): object | undefined {
  const reason = textAt(ending, 'stop_reason');
  if (!reason) return noAnswer;
  return /fail|error/.test(reason) ? endedWith(reason) : undefined;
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
