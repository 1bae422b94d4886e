import { z } from 'zod';
import { jsonObject } from '../openai/request-rules.ts';
import { checkParams, refuse } from './errors.ts';

const textChunk = z.strictObject({ type: z.literal('text'), text: z.string() });
const image = z.union([z.string(), z.strictObject({ url: z.string(), detail: z.string().nullish() })]);
const chunk = z.discriminatedUnion('type', [
  textChunk,
  z.strictObject({ type: z.literal('image_url'), image_url: image }),
  z.strictObject({ type: z.literal('document_url'), document_url: z.string(), document_name: z.string().nullish() }),
  z.strictObject({ type: z.literal('thinking'), thinking: z.array(textChunk), closed: z.boolean().optional() }),
]);
const content = z.union([z.string(), z.array(chunk)]);
const isFunction = { type: z.literal('function').optional() };

const toolCall = z.strictObject({
  ...isFunction,
  id: z.string(),
  index: z.int().optional(),
  function: z.strictObject({ name: z.string(), arguments: z.union([z.string(), jsonObject]) }),
});

const message = z.discriminatedUnion('role', [
  z.strictObject({ role: z.literal('system'), content: z.union([z.string(), z.array(textChunk)]) }),
  z.strictObject({ role: z.literal('user'), content }),
  z.strictObject({
    role: z.literal('assistant'),
    content: content.nullish(),
    tool_calls: z.array(toolCall).nullish(),
    prefix: z.boolean().optional(),
  }),
  z.strictObject({ role: z.literal('tool'), content, tool_call_id: z.string(), name: z.string().nullish() }),
]);

const described = { name: z.string(), description: z.string().optional(), strict: z.boolean().optional() };
const penalty = z.number().min(-2).max(2).nullish();

const chatRequest = z.strictObject({
  model: z.string(),
  messages: z.array(message).min(1),
  temperature: z.number().min(0).max(1.5).nullish(),
  top_p: z.number().gt(0).max(1).nullish(),
  max_tokens: z.int().nonnegative().nullish(),
  stream: z.boolean().optional(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  random_seed: z.number().nonnegative().refine(Number.isInteger).nullish(),
  metadata: jsonObject.nullish(),
  response_format: z
    .strictObject({
      type: z.enum(['text', 'json_object', 'json_schema']),
      json_schema: z.strictObject({ ...described, schema: jsonObject }).nullish(),
    })
    .optional(),
  tools: z
    .array(z.strictObject({ ...isFunction, function: z.strictObject({ ...described, parameters: jsonObject }) }))
    .nullish(),
  tool_choice: z
    .union([
      z.enum(['auto', 'none', 'any', 'required']),
      z.strictObject({ ...isFunction, function: z.strictObject({ name: z.string() }) }),
    ])
    .optional(),
  presence_penalty: penalty,
  frequency_penalty: penalty,
  n: z.int().positive().nullish(),
  prediction: jsonObject.optional(),
  parallel_tool_calls: z.boolean().optional(),
  reasoning_effort: z.enum(['none', 'minimal', 'low', 'medium', 'high', 'xhigh']).nullish(),
  prompt_mode: z.literal('reasoning').nullish(),
  guardrails: z.array(jsonObject).nullish(),
  prompt_cache_key: z.string().nullish(),
  service_tier: z.enum(['auto', 'standard_only']).nullish(),
  safe_prompt: z.boolean().optional(),
});
export type ChatRequest = z.infer<typeof chatRequest>;

export function readChatRequest(body: unknown): ChatRequest {
  const request = checkParams(chatRequest, body);
  if (request.temperature === 0 && (request.top_p ?? 1) !== 1)
    throw refuse('invalid_request_greedy_sampling', 'top_p must be 1 when using greedy sampling.');
  checkTurns(request.messages);
  return request;
}

const outOfOrder = (words: string) => refuse('invalid_request_message_order', words);

function checkTurns(messages: ChatRequest['messages']): void {
  let unanswered = 0;
  for (const [index, turn] of messages.entries()) {
    const before = messages[index - 1]?.role;
    const fits = turn.role === 'assistant' || (turn.role === 'tool' ? unanswered > 0 : before !== 'tool');
    if (!fits) throw outOfOrder(`Unexpected role '${turn.role}' after role '${before}'`);
    if (turn.role !== 'tool' && unanswered > 0) throw outOfOrder('Not the same number of function calls and responses');

    const calls = (turn.role === 'assistant' && turn.tool_calls) || [];
    unanswered += turn.role === 'tool' ? -1 : calls.length;
    const ids = turn.role === 'tool' ? [turn.tool_call_id] : calls.map(({ id }) => id);
    const odd = ids.find((id) => !/^[a-z\d]{9}$/i.test(id));
    if (odd !== undefined)
      throw refuse('invalid_function_call', `Tool call id was ${odd} but must be a-z, A-Z, 0-9, with a length of 9.`);
    if (turn.role === 'assistant' && !turn.content?.length && calls.length === 0)
      throw refuse('invalid_request_assistant_message', 'Assistant message must have either content or tool_calls.');
  }
  const last = messages.at(-1);
  if (last?.role === 'system' || (last?.role === 'assistant' && !last.prefix))
    throw outOfOrder(
      `Expected last role User or Tool (or Assistant with prefix True) for serving but got ${last.role}`,
    );
  if (unanswered > 0) throw outOfOrder('Not the same number of function calls and responses');
}
