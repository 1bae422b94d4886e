import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { composeAnswer, type Completion } from '../answers/compose-answer.ts';
import { namedTool, otherContent, textContent, type Caller } from '../answers/prompt.ts';
import { pictureAt } from '../answers/read-picture.ts';
import { quotedSchema } from '../answers/quoted-schema.ts';
import { servedTier } from './tiers.ts';
import { newId } from '../random/ids.ts';
import { checkParams, invalid } from './errors.ts';
import { inputUsage, type InputPart } from './input-usage.ts';
import { checkChatTools, checkSampling, effortOf, isReasoning } from './model-rules.ts';
import * as rules from './request-rules.ts';
import { chatEvents } from './stream-events.ts';

const breakpoint = rules.ignored('prompt_cache_breakpoint');
const textPart = z.strictObject({ type: z.literal('text'), text: z.string(), ...breakpoint });
const userPart = z.discriminatedUnion('type', [
  textPart,
  z.strictObject({ type: z.literal('image_url'), image_url: z.looseObject({ url: z.string() }), ...breakpoint }),
  z.strictObject({ type: z.literal('file'), file: z.strictObject(rules.fileFields), ...breakpoint }),
]);
const text = z.union([z.string(), z.array(textPart).min(1)]);
const author = { name: z.string().optional() };

const message = z.discriminatedUnion('role', [
  z.strictObject({ role: z.enum(['system', 'developer']), content: text, ...author }),
  z.strictObject({ role: z.literal('user'), content: z.union([z.string(), z.array(userPart).min(1)]), ...author }),
  z.looseObject({ role: z.literal('assistant'), content: text.nullish() }),
  // The reference lists no name here, but LangChain's ChatOpenAI sends one with every tool's answer.
  z.strictObject({ role: z.literal('tool'), content: text, tool_call_id: z.string(), ...author }),
]);

const tool = z.strictObject({
  type: z.literal('function'),
  function: z.looseObject({ name: rules.name, parameters: rules.jsonObject.optional() }),
});

const chatRequest = z.strictObject({
  ...rules.commonParams,
  messages: z.array(message).min(1),
  max_tokens: z.int().positive().nullish(),
  max_completion_tokens: z.int().positive().nullish(),
  n: z.int().min(1).max(128).nullish(),
  reasoning_effort: rules.effort.nullish(),
  // Not z.int(), which refuses the 64-bit seeds that the API takes.
  seed: z.number().refine(Number.isInteger, 'expected an integer').nullish(),
  stop: z.union([z.string(), z.array(z.string()).max(4)]).nullish(),
  response_format: z
    .discriminatedUnion('type', [
      z.strictObject({ type: z.literal('text') }),
      z.strictObject({ type: z.literal('json_object') }),
      z.strictObject({ type: z.literal('json_schema'), json_schema: z.strictObject(rules.schemaFormat) }),
    ])
    .optional(),
  tools: z.array(tool).optional(),
  tool_choice: z.union([z.enum(['none', 'auto', 'required']), tool]).optional(),
  ...rules.ignored('audio', 'frequency_penalty', 'function_call', 'functions', 'logit_bias', 'logprobs', 'modalities'),
  ...rules.ignored('prediction', 'presence_penalty', 'verbosity', 'web_search_options'),
});
type ChatRequest = z.infer<typeof chatRequest>;

export async function answerChat(caller: Caller, body: unknown): Promise<Answer> {
  const request = checkParams(chatRequest, body);
  const model = rules.requireModel(request.model, 'text');
  const effort = effortOf(model, request.reasoning_effort, 'reasoning_effort');
  checkSampling(effort, request);
  checkChatTools(model, effort, request.tools);
  if (model.reasons && request.max_tokens != null) {
    throw rules.unsupported('max_tokens', " Use 'max_completion_tokens' instead.");
  }
  if (request.stream_options && !request.stream) {
    throw invalid('stream_options', "The 'stream_options' parameter is only allowed when 'stream' is enabled.");
  }
  const limitName = request.max_tokens == null ? 'max_completion_tokens' : 'max_tokens';

  if (request.logprobs && isReasoning(effort)) throw rules.notAllowed('request logprobs');
  const parts = await partsOf(caller, request);
  const format = request.response_format;
  const flatFormat = format?.type === 'json_schema' ? { type: format.type, ...format.json_schema } : format;
  const schema = rules.answerSchema(flatFormat, parts, 'response_format') ?? quotedSchema(parts);
  const forced = calledTool(request, parts);
  const completion = composeAnswer({
    parts,
    schema: forced ? (forced.parameters ?? { type: 'object' }) : schema,
    maxTokens: rules.outputLimit(model, request[limitName], limitName),
    reasons: isReasoning(effort) && effort !== 'minimal',
    stopSequences: [request.stop ?? []].flat(),
    padToBytes: caller.padToBytes,
  });

  const choices = request.n ?? 1;
  const usage = {
    ...inputUsage(caller, model, parts, request),
    output_tokens: completion.outputTokens * choices,
    reasoning_tokens: completion.reasoningTokens * choices,
  };
  const tier = servedTier(model, caller.lane, request.service_tier);
  const id = newId('chatcmpl-');
  const whole = {
    id,
    object: 'chat.completion',
    created: rules.unixSeconds(Date.now()),
    model: model.snapshot,
    choices: Array.from({ length: choices }, (_, index) => choice(index, completion, forced?.name)),
    usage: {
      prompt_tokens: usage.input_tokens,
      completion_tokens: usage.output_tokens,
      total_tokens: usage.input_tokens + usage.output_tokens,
      prompt_tokens_details: {
        cached_tokens: usage.cached_input_tokens,
        cache_write_tokens: usage.cache_write_tokens,
        audio_tokens: 0,
      },
      completion_tokens_details: {
        reasoning_tokens: usage.reasoning_tokens,
        audio_tokens: 0,
        accepted_prediction_tokens: 0,
        rejected_prediction_tokens: 0,
      },
    },
    service_tier: tier.name,
    system_fingerprint: null,
  };
  const toEvents = (sent: unknown) => chatEvents(sent, request.stream_options?.include_usage ?? false);
  return {
    id,
    model,
    usage,
    extras: { percent: tier.percent },
    body: whole,
    toEvents: request.stream ? toEvents : undefined,
  };
}

async function partsOf(caller: Caller, { messages, tools }: ChatRequest): Promise<InputPart[]> {
  const parts: InputPart[] = tools ? [{ role: 'system', turn: 0, ...otherContent(tools) }] : [];
  for (const [turn, { role: sender, content }] of messages.entries()) {
    const role = sender === 'developer' ? 'system' : sender === 'tool' ? 'user' : sender;
    const pieces = Array.isArray(content) ? content : [{ type: 'text' as const, text: content ?? '' }];
    for (const [index, piece] of pieces.entries()) {
      const param = `messages[${turn}].content[${index}].file`;
      const place = {
        role,
        turn,
        breakpoint: 'prompt_cache_breakpoint' in piece && piece.prompt_cache_breakpoint,
      } as const;
      if (piece.type === 'file') parts.push({ ...place, ...(await rules.fileContent(caller, piece.file, param)) });
      else
        parts.push({
          ...place,
          ...(piece.type === 'text' ? textContent(piece.text) : pictureAt(piece.image_url.url, 'image_url')),
        });
    }
  }
  return parts;
}

function calledTool(
  { tools, tool_choice: asked = 'auto' }: ChatRequest,
  parts: InputPart[],
): z.infer<typeof tool>['function'] | undefined {
  if (asked === 'none') return undefined;
  if (asked === 'auto') return namedTool(parts, tools, (offered) => offered.function.name)?.function;
  const found = tools?.find((offered) => asked === 'required' || offered.function.name === asked.function.name);
  if (!found) throw invalid('tool_choice', "Invalid 'tool_choice': it names no tool in 'tools'.");
  return found.function;
}

function choice(index: number, { text: content, truncated }: Completion, toolName: string | undefined): object {
  const said =
    toolName === undefined
      ? { content }
      : {
          content: null,
          tool_calls: [{ id: newId('call_'), type: 'function', function: { name: toolName, arguments: content } }],
        };
  return {
    index,
    message: { role: 'assistant', ...said, refusal: null, annotations: [] },
    logprobs: null,
    finish_reason: truncated ? 'length' : toolName === undefined ? 'stop' : 'tool_calls',
  };
}
