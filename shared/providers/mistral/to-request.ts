// Mistral's API is near to OpenAI's, but it has other names for some fields and refuses any that it does not know.
import * as z from 'zod';
import { elements, memberAt, members, objectText, RawJson, withMembers } from '../../platform/json-text.ts';
import { validate } from '../../platform/validate.ts';
import { refuseOthers } from '../shapes/untranslatable.ts';
import { textAt } from '../tolerant.ts';
import { chatMessage, toMessages } from './to-messages.ts';

const noEquivalent = 'has no equivalent at Mistral';

/** Whether the model's reasoning can be switched on. It then knows only the efforts `none` and `high`. */
export const takesEffort = (model: string): boolean =>
  /^mistral-(small-(latest|2[6-9])|medium-(latest|3|2[6-9]))/.test(model);

/** These go as they are, and it is for Mistral to judge them. */
const passed = (...names: string[]) => Object.fromEntries(names.map((name) => [name, z.unknown().optional()]));

const chat = z.object({
  ...passed('max_tokens', 'max_completion_tokens', 'seed', 'random_seed', 'temperature', 'top_p', 'stop', 'stream'),
  ...passed('presence_penalty', 'frequency_penalty', 'n', 'prediction', 'metadata', 'prompt_cache_key'),
  ...passed('response_format', 'tool_choice', 'parallel_tool_calls', 'service_tier'),
  ...passed('prompt_mode', 'safe_prompt', 'guardrails'),
  model: z.string(),
  messages: z.array(chatMessage),
  tools: z.array(z.looseObject({ function: z.looseObject({}).optional() })).nullish(),
  reasoning_effort: z.string().nullish(),
});

const chatParameters = {
  translated: chat.shape,
  dropped: [
    ...['user', 'safety_identifier', 'store', 'stream_options', 'verbosity'],
    ...['cache_control', 'prompt_cache_retention', 'prompt_cache_options'],
  ],
  neutral: { logprobs: false, top_logprobs: 0, logit_bias: {}, modalities: ['text'] },
};

export function toChatRequest(body: string): string {
  const given: unknown = JSON.parse(body);
  refuseOthers(given, chatParameters, noEquivalent);
  const { model, messages, reasoning_effort: effort } = validate(chat, given);
  const kept = only(body, (name) => Object.hasOwn(chat.shape, name));
  const fields = members(kept);
  const [tools, format] = [elements(fields.get('tools') ?? '[]'), fields.get('response_format')];
  const schema = format && memberAt(format, 'json_schema');
  const tier = textAt(given, 'service_tier');
  return withMembers(kept, {
    messages: toMessages(messages),
    max_completion_tokens: undefined,
    max_tokens: raw(fields.get('max_completion_tokens') ?? fields.get('max_tokens')),
    seed: undefined,
    random_seed: raw(fields.get('random_seed') ?? fields.get('seed')),
    // At a temperature of 0 it changes nothing, and is refused.
    top_p: Number(fields.get('temperature')) === 0 ? undefined : raw(fields.get('top_p')),
    reasoning_effort: toEffort(model, effort ?? undefined),
    service_tier: tier === 'auto' || tier === 'standard_only' ? tier : undefined,
    tools: tools.length > 0 ? tools.map(toTool) : undefined,
    response_format: raw(
      schema?.startsWith('{') ? withMembers(format ?? '', { json_schema: raw(only(schema)) }) : format,
    ),
  });
}

const raw = (text: string | undefined) => (text === undefined ? undefined : new RawJson(text));

/** The object's wanted members. Mistral refuses a null in many places where OpenAI takes it for "not given". */
function only(text: string, isWanted: (name: string) => boolean = () => true): string {
  return objectText([...members(text)].filter(([name, value]) => value !== 'null' && isWanted(name)));
}

function toEffort(model: string, effort: string | undefined): string | undefined {
  if (!takesEffort(model)) return effort === 'none' ? undefined : effort;
  if (effort && ['minimal', 'low'].includes(effort)) return 'none';
  return effort && ['medium', 'xhigh', 'max'].includes(effort) ? 'high' : effort;
}

function toTool(tool: string): RawJson {
  const given = memberAt(tool, 'function');
  if (!given) return new RawJson(tool);
  const described = only(given);
  const parameters = raw(memberAt(described, 'parameters')) ?? { type: 'object', properties: {} };
  const fitted = raw(withMembers(described, { parameters }));
  return new RawJson(withMembers(tool, { cache_control: undefined, function: fitted }));
}

const embeddings = z.object({
  ...passed('model', 'encoding_format', 'dimensions', 'output_dimension', 'output_dtype', 'metadata'),
  input: z.union([z.string(), z.array(z.string())]),
});

export function toEmbeddingsRequest(body: string): string {
  const given: unknown = JSON.parse(body);
  refuseOthers(given, { translated: embeddings.shape, dropped: ['user'], neutral: { stream: false } }, noEquivalent);
  const { dimensions, output_dimension } = validate(embeddings, given) as Record<string, unknown>;
  const kept = only(body, (name) => Object.hasOwn(embeddings.shape, name));
  return withMembers(kept, { dimensions: undefined, output_dimension: output_dimension ?? dimensions ?? undefined });
}
