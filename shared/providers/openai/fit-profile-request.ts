import { memberAt, RawJson, withMembers } from '../../platform/json-text.ts';
import type { ProviderKind } from '../../platform/provider-settings.ts';
import { keepCacheMarks } from '../cache-marks.ts';
import {
  askForSchema,
  closeSchema,
  isCommonFormat,
  isPlainPattern,
  objectRoot,
  type Grammar,
} from '../schemas/close-schema.ts';
import { countAt, textAt } from '../tolerant.ts';

const bounds = new Set([
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  ...['minLength', 'maxLength', 'minItems', 'maxItems'],
]);

const openAiGrammar: Grammar = {
  enforces: (keyword, value) =>
    bounds.has(keyword) ||
    (keyword === 'format' && isCommonFormat(value)) ||
    (keyword === 'pattern' && isPlainPattern(value)),
  refusedInLiterals: /\\["n]/,
  recursion: true,
  optional: 0,
  most: {
    unions: Infinity,
    properties: 5000,
    enumValues: 1000,
    depth: 10,
    characters: 120_000,
    longEnumCharacters: 15_000,
  },
};

const fineTunedGrammar: Grammar = { ...openAiGrammar, enforces: () => false };

/** Azure's limits, which are those that OpenAI began with. They are also the safest guess for a compatible host. */
const narrowGrammar: Grammar = {
  ...fineTunedGrammar,
  most: { ...openAiGrammar.most, properties: 100, enumValues: 500, depth: 5 },
};

interface Family {
  maxOutput?: number;
  samples?: true;
  /** Present where the family reasons: each effort that it refuses, and the nearest that it takes. */
  efforts?: Record<string, string>;
}

/** The first that matches counts. */
const families: [name: RegExp, Family][] = [
  [/^gpt-4\.1/, { maxOutput: 32_768, samples: true }],
  [/^(chat)?gpt-4o(?!-2024-05-13)/, { maxOutput: 16_384, samples: true }],
  [/^gpt-[34]/, { maxOutput: 4096, samples: true }],
  [/^(gpt-([\d.]+-)?chat|chat-latest)/, { maxOutput: 16_384 }],
  [/^o\d/, { maxOutput: 100_000, efforts: { none: 'low', minimal: 'low', xhigh: 'high' } }],
  [/^gpt-5(?![.\d])/, { maxOutput: 128_000, efforts: { none: 'minimal', xhigh: 'high' } }],
  [/^gpt-5\.1\b/, { maxOutput: 128_000, efforts: { minimal: 'low', xhigh: 'high' } }],
  [/^gpt-5\.[2-5]\b/, { maxOutput: 128_000, efforts: { minimal: 'low' } }],
  [/^gpt-6(\.\d+-sol|.*-astra)/, { maxOutput: 128_000, efforts: { none: 'low', minimal: 'low' } }],
  [/^gpt-(5\.6|6)\b/, { maxOutput: 128_000, efforts: { minimal: 'low' } }],
  [/^gpt-([5-9]|[1-9]\d\b)/, { efforts: { minimal: 'low' } }],
];

/** A reasoning model takes these two while its reasoning is off, and the others never. */
const sampling = ['temperature', 'top_p'];
const steering = ['frequency_penalty', 'presence_penalty', 'stop'];
const reasoning = ['reasoning_effort', 'verbosity'];

export function fitProfileRequest(kind: ProviderKind, body: string): string {
  const request: unknown = JSON.parse(body);
  // These hosts refuse the mark.
  const messages = keepCacheMarks(request, () => false);
  const changes = { messages, cache_control: undefined, ...fitCaching(kind, request), ...fitParameters(kind, request) };
  const given = memberAt(body, 'response_format', 'json_schema', 'schema');
  if (!given) return withMembers(body, changes);

  const closed = closeSchema(given, grammarOf(kind, textAt(request, 'model') ?? ''));
  const schema = closed ?? objectRoot(given);
  if (!schema) messages.unshift({ role: 'system', content: askForSchema(given) });
  const name =
    textAt(request, 'response_format', 'json_schema', 'name')
      ?.replace(/[^\w-]/g, '_')
      .slice(0, 64) || 'answer';
  const format = schema && {
    type: 'json_schema',
    json_schema: { name, strict: Boolean(closed), schema: new RawJson(schema) },
  };
  return withMembers(body, { ...changes, response_format: format });
}

/**
 * From GPT-5.6 on, the whole prompt is written to the cache unasked, for a quarter more. A profile's prompt ends in
 * its job's own input, so no other job would read that.
 */
function fitCaching(kind: ProviderKind, request: unknown): object {
  const writesUnasked = /^(ft:)?gpt-(5\.[6-9]|[6-9]|[1-9]\d\b(?!-turbo))/.test(textAt(request, 'model') ?? '');
  return writesUnasked && (kind === 'openai' || kind === 'azure') ? { prompt_cache_options: { mode: 'explicit' } } : {};
}

export function grammarOf(kind: ProviderKind, model: string): Grammar {
  if (kind !== 'openai') return narrowGrammar;
  return model.startsWith('ft:') ? fineTunedGrammar : openAiGrammar;
}

/** A name that tells nothing of its model, such as a deployment's, is sent only what every model takes. */
export function fitParameters(kind: ProviderKind, request: unknown): Record<string, unknown> {
  const without = (names: string[]) => Object.fromEntries(names.map((name) => [name, undefined]));
  const limit = countAt(request, 'max_completion_tokens') || countAt(request, 'max_tokens') || undefined;
  // Some compatible hosts ignore the newer name, and would write without a limit.
  if (kind === 'compatible') return { ...without([...reasoning, 'max_completion_tokens']), max_tokens: limit };

  const model = textAt(request, 'model')?.replace(/^ft:/, '') ?? '';
  const { maxOutput, samples, efforts } = families.find(([name]) => name.test(model))?.[1] ?? {};
  const asked = textAt(request, 'reasoning_effort');
  const effort = asked && efforts && (efforts[asked] ?? asked);
  const refused = samples ? [] : effort === 'none' ? steering : [...sampling, ...steering];
  return {
    reasoning_effort: effort,
    ...without([...refused, ...(efforts ? [] : reasoning), 'max_tokens']),
    max_completion_tokens: limit && Math.min(limit, maxOutput ?? Infinity),
  };
}
