import type { Answer } from '../answers/answer.ts';
import { fieldsOf, listOf } from '../answers/walk-schema.ts';
import { ApiError } from '../faults/api-error.ts';
import { newId } from '../random/ids.ts';

const chatFields = new Set([
  ...['model', 'messages', 'max_tokens', 'max_completion_tokens', 'n', 'seed', 'stop', 'temperature', 'top_p'],
  ...['frequency_penalty', 'presence_penalty', 'reasoning_effort', 'response_format', 'service_tier', 'user'],
  ...['tools', 'tool_choice', 'parallel_tool_calls', 'stream', 'stream_options'],
]);

export const unknownToGroq = (name: string): ApiError => new ApiError(400, `property '${name}' is unsupported`);

export function restrictToGroq(body: Record<string, unknown>): Record<string, unknown> {
  if (!body.messages) return body;
  const unknown = Object.keys(body).find((name) => !chatFields.has(name));
  if (unknown) throw unknownToGroq(unknown);
  if ((body.n ?? 1) !== 1) throw new ApiError(400, "'n' : number must be at most 1");
  const parts = listOf(body.messages).flatMap((message) => listOf(fieldsOf(message).content));
  if (parts.some((part) => fieldsOf(part).type === 'file')) throw unknownToGroq('file');
  // None of its models here reads pictures.
  if (parts.some((part) => fieldsOf(part).type === 'image_url')) throw new ApiError(400, 'content must be a string');
  const { reasoning_effort: effort = 'medium', ...rest } = body;
  if (!['low', 'medium', 'high'].some((known) => known === effort))
    throw new ApiError(400, '`reasoning_effort` must be one of `low`, `medium`, or `high`');
  // It caches a repeated prefix unasked.
  return { ...rest, prompt_cache_key: 'groq' };
}

/** Groq puts times among the counts, and has a word of its own for the ordinary tier. */
export function asGroqAnswer(answer: Answer): Answer {
  const body = fieldsOf(answer.body);
  const times = { queue_time: 0.1, prompt_time: 0.003, completion_time: 1.2, total_time: 1.203 };
  const usage = { ...fieldsOf(body.usage), ...times };
  const own = { usage_breakdown: null, x_groq: { id: newId('req_') }, service_tier: 'on_demand' };
  return { ...answer, body: { ...body, usage, ...own } };
}
