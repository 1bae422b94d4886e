import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { composeAnswer, type Completion } from '../answers/compose-answer.ts';
import { namedTool, otherContent, textContent, type Caller } from '../answers/prompt.ts';
import { pictureAt } from '../answers/read-picture.ts';
import { servedTier } from './tiers.ts';
import { newId } from '../random/ids.ts';
import { checkParams, invalid } from './errors.ts';
import { inputUsage, type InputPart } from './input-usage.ts';
import { checkSampling, effortOf, isReasoning } from './model-rules.ts';
import * as rules from './request-rules.ts';
import { responseEvents } from './stream-events.ts';

const breakpoint = rules.ignored('prompt_cache_breakpoint');
const inputPart = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('input_text'), text: z.string(), ...breakpoint }),
  z.looseObject({ type: z.literal('input_image') }),
  z.strictObject({ type: z.literal('input_file'), ...rules.fileFields, ...breakpoint, ...rules.ignored('detail') }),
]);
const outputPart = z.looseObject({ type: z.literal('output_text'), text: z.string() });
const messageFields = { type: z.literal('message').optional(), ...rules.ignored('id', 'status', 'phase') };

const message = z.discriminatedUnion('role', [
  z.strictObject({
    ...messageFields,
    role: z.enum(['system', 'developer', 'user']),
    content: z.union([z.string(), z.array(inputPart)]),
  }),
  z.strictObject({
    ...messageFields,
    role: z.literal('assistant'),
    content: z.union([z.string(), z.array(outputPart)]),
  }),
]);
const otherItem = z.looseObject({
  type: z.enum(['reasoning', 'function_call', 'function_call_output', 'item_reference']),
});

const tool = z
  .looseObject({ type: z.string(), name: rules.name.optional(), parameters: rules.jsonObject.nullish() })
  .refine(({ type, name }) => type !== 'function' || name, { path: ['name'], error: 'a function needs a name' });

const responsesRequest = z.strictObject({
  ...rules.commonParams,
  input: z.union([z.string(), z.array(z.union([message, otherItem])).min(1)]),
  instructions: z.string().nullish(),
  max_output_tokens: z.int().min(16).nullish(),
  reasoning: z.looseObject({ effort: rules.effort.nullish() }).nullish(),
  text: z
    .strictObject({
      format: z
        .discriminatedUnion('type', [
          z.strictObject({ type: z.literal('text') }),
          z.strictObject({ type: z.literal('json_object') }),
          z.strictObject({ type: z.literal('json_schema'), ...rules.schemaFormat }),
        ])
        .optional(),
      verbosity: z.enum(['low', 'medium', 'high']).nullish(),
    })
    .optional(),
  tools: z.array(tool).optional(),
  tool_choice: z.union([z.enum(['none', 'auto', 'required']), tool]).nullish(),
  background: z.boolean().nullish(),
  background_options: rules.jsonObject.optional(),
  ...rules.ignored('access_programs', 'context_management', 'conversation'),
  ...rules.ignored('image', 'include', 'max_tool_calls', 'previous_response_id', 'prompt', 'storage_routing'),
  ...rules.ignored('truncation'),
});
type ResponsesRequest = z.infer<typeof responsesRequest>;

export async function answerResponses(caller: Caller, body: unknown): Promise<Answer> {
  const request = checkParams(responsesRequest, body);
  const model = rules.requireModel(request.model, 'text');
  if (request.background_options && (!request.background || caller.lane === 'batch'))
    throw invalid('background_options', "'background_options' is only for background responses.");
  const effort = effortOf(model, request.reasoning?.effort, 'reasoning.effort');
  checkSampling(effort, request);

  const parts = await partsOf(caller, request);
  const schema = rules.answerSchema(request.text?.format, parts, 'text.format');
  const forced = calledFunction(request, parts);
  const completion = composeAnswer({
    parts,
    schema: forced ? (forced.parameters ?? { type: 'object' }) : schema,
    maxTokens: rules.outputLimit(model, request.max_output_tokens, 'max_output_tokens'),
    reasons: isReasoning(effort) && effort !== 'minimal',
    padToBytes: caller.padToBytes,
  });
  const usage = {
    ...inputUsage(caller, model, parts, request),
    output_tokens: completion.outputTokens,
    reasoning_tokens: completion.reasoningTokens,
  };
  const tier = servedTier(model, caller.lane, request.service_tier);
  const id = newId('resp_');
  const now = rules.unixSeconds(Date.now());
  const whole = {
    id,
    object: 'response',
    created_at: now,
    status: completion.truncated ? 'incomplete' : 'completed',
    completed_at: completion.truncated ? null : now,
    error: null,
    incomplete_details: completion.truncated ? { reason: 'max_output_tokens' } : null,
    model: model.snapshot,
    output: outputItems(completion, model.reasons, forced?.name),
    reasoning: { effort, summary: null },
    ...echoedParams(request),
    service_tier: tier.name,
    usage: {
      input_tokens: usage.input_tokens,
      input_tokens_details: {
        cache_write_tokens: usage.cache_write_tokens,
        cache_write_tokens_details:
          usage.cache_write_tokens > 0 ? { ttl_12h_tokens: usage.cache_write_12h_tokens } : undefined,
        cached_tokens: usage.cached_input_tokens,
      },
      output_tokens: usage.output_tokens,
      output_tokens_details: { reasoning_tokens: usage.reasoning_tokens },
      total_tokens: usage.input_tokens + usage.output_tokens,
    },
  };
  return {
    id,
    model,
    usage,
    extras: { percent: tier.percent },
    body: whole,
    toEvents: request.stream ? responseEvents : undefined,
  };
}

async function partsOf(caller: Caller, { input, instructions, tools }: ResponsesRequest): Promise<InputPart[]> {
  const parts: InputPart[] = [];
  if (tools) parts.push({ role: 'system', turn: -1, ...otherContent(tools) });
  if (instructions) parts.push({ role: 'system', turn: -1, ...textContent(instructions) });
  if (typeof input === 'string') return [...parts, { role: 'user', turn: 0, ...textContent(input) }];

  for (const [turn, item] of input.entries()) {
    if (item.type !== undefined && item.type !== 'message') {
      parts.push({ role: 'assistant', turn, ...otherContent(item) });
      continue;
    }
    const { role: sender, content } = item;
    const role = sender === 'developer' ? 'system' : sender;
    const pieces = typeof content === 'string' ? [{ type: 'input_text' as const, text: content }] : content;
    for (const [index, piece] of pieces.entries()) {
      const param = `input[${turn}].content[${index}]`;
      const place = {
        role,
        turn,
        breakpoint: 'prompt_cache_breakpoint' in piece && piece.prompt_cache_breakpoint,
      } as const;
      if (piece.type === 'input_file') parts.push({ ...place, ...(await rules.fileContent(caller, piece, param)) });
      else
        parts.push({
          ...place,
          ...(piece.type === 'input_image' ? pictureAt(piece.image_url, param) : textContent(piece.text)),
        });
    }
  }
  return parts;
}

/** The simulated model has none of the provider's own tools. */
function calledFunction(
  { tools = [], tool_choice: asked }: ResponsesRequest,
  parts: InputPart[],
): z.infer<typeof tool> | undefined {
  if (asked === 'none') return undefined;
  if (asked == null || asked === 'auto') return namedTool(parts, tools, ({ name }) => name);
  if (asked !== 'required' && asked.type === 'allowed_tools') return undefined;
  const fitting = tools.filter(
    ({ type, name }) => asked === 'required' || (type === asked.type && name === asked.name),
  );
  if (fitting.length === 0) throw invalid('tool_choice', "Invalid 'tool_choice': it names no tool in 'tools'.");
  return fitting.find(({ type }) => type === 'function');
}

function outputItems({ text, truncated }: Completion, reasons: boolean, name: string | undefined): object[] {
  const items: object[] = reasons ? [{ id: newId('rs_'), type: 'reasoning', content: [], summary: [] }] : [];
  if (text === '') return items;
  const status = truncated ? 'incomplete' : 'completed';
  if (name)
    return [
      ...items,
      { id: newId('fc_'), type: 'function_call', status, call_id: newId('call_'), name, arguments: text },
    ];
  const content = [{ type: 'output_text', annotations: [], logprobs: [], text }];
  return [...items, { id: newId('msg_'), type: 'message', status, content, role: 'assistant' }];
}

function echoedParams(request: ResponsesRequest): object {
  return {
    access_programs: null,
    background: false,
    instructions: request.instructions ?? null,
    max_output_tokens: request.max_output_tokens ?? null,
    metadata: request.metadata ?? {},
    parallel_tool_calls: request.parallel_tool_calls ?? true,
    previous_response_id: request.previous_response_id ?? null,
    prompt_cache_key: request.prompt_cache_key ?? null,
    store: request.store ?? true,
    temperature: request.temperature ?? 1,
    text: { format: { type: 'text' }, verbosity: 'medium', ...request.text },
    tool_choice: request.tool_choice ?? 'auto',
    tools: request.tools ?? [],
    top_p: request.top_p ?? 1,
    truncation: request.truncation ?? 'disabled',
    user: request.user ?? null,
  };
}
