// The part of OpenAI's chat request that can be put into another provider's form.
import * as z from 'zod';
import { noEquivalent } from './untranslatable.ts';

/** Anthropic's own mark, passed on as it is. */
const cacheMark = { cache_control: z.looseObject({}).nullish() };

/** OpenAI's newer models have a mark of their own. */
const partMarks = { ...cacheMark, prompt_cache_breakpoint: z.looseObject({}).nullish() };

const part = z.discriminatedUnion('type', [
  z.object({ type: z.literal('text'), text: z.string(), ...partMarks }),
  z.object({ type: z.literal('refusal'), refusal: z.string(), ...partMarks }),
  z.object({ type: z.literal('image_url'), image_url: z.object({ url: z.string() }), ...partMarks }),
  z.object({
    type: z.literal('file'),
    file: z.object({ file_data: z.string(), filename: z.string().nullish() }),
    ...partMarks,
  }),
]);
export type ChatPart = z.output<typeof part>;
const content = z.union([z.string(), z.array(part)]);
const toolCall = z.object({
  id: z.string(),
  function: z.object({ name: z.string(), arguments: z.string() }),
  /** What a provider needs back with its own call. */
  extra_content: z.unknown().optional(),
});
export type ChatToolCall = z.output<typeof toolCall>;

const chatMessage = z.discriminatedUnion('role', [
  z.object({ role: z.enum(['system', 'developer']), content, ...cacheMark }),
  z.object({ role: z.literal('user'), content, name: z.string().nullish(), ...cacheMark }),
  z.object({
    role: z.literal('assistant'),
    content: content.nullish(),
    refusal: z.string().nullish(),
    tool_calls: z.array(toolCall).nullish(),
    function_call: z.null(`${noEquivalent}. Use tool_calls`).optional(),
    ...cacheMark,
  }),
  z.object({ role: z.literal('tool'), content, tool_call_id: z.string(), ...cacheMark }),
]);
export type ChatMessage = z.output<typeof chatMessage>;

const efforts = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;
export type Effort = (typeof efforts)[number];

const namedTool = z.object({ function: z.object({ name: z.string() }) });
const toolChoice = z.union([
  z.enum(['auto', 'none', 'required']),
  namedTool,
  z.object({ allowed_tools: z.object({ mode: z.enum(['auto', 'required']), tools: z.array(namedTool) }) }),
]);

const tool = z.object({
  type: z.literal('function'),
  function: z.object({ name: z.string(), description: z.string().nullish(), strict: z.boolean().nullish() }),
  ...cacheMark,
});

export const chatRequest = z.object({
  model: z.string(),
  messages: z.array(chatMessage),
  max_completion_tokens: z.int().nullish(),
  max_tokens: z.int().nullish(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  stream: z.boolean().nullish(),
  tools: z.array(tool).nullish(),
  tool_choice: toolChoice.nullish(),
  parallel_tool_calls: z.boolean().nullish(),
  response_format: z
    .discriminatedUnion('type', [
      z.object({ type: z.enum(['text', 'json_object']) }),
      z.object({
        type: z.literal('json_schema'),
        json_schema: z.object({
          schema: z.looseObject({}),
          strict: z.boolean().nullish(),
          description: z.string().nullish(),
        }),
      }),
    ])
    .nullish(),
  reasoning_effort: z.enum(efforts).nullish(),
  user: z.string().nullish(),
  safety_identifier: z.string().nullish(),
  ...cacheMark,
});
export type ChatRequest = z.output<typeof chatRequest>;

/** Parameters that are not translated, with the values at which they change nothing. */
export const neutralValues = {
  n: 1,
  logprobs: false,
  top_logprobs: 0,
  frequency_penalty: 0,
  presence_penalty: 0,
  logit_bias: {},
  modalities: ['text'],
};
