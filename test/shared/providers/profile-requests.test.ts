import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { models as simulated } from '../../../infra/local/simulator/billing/models.ts';
import { kinds } from '../../../shared/providers/kinds.ts';
import { simulate } from '../../infra/local/simulator/clients.ts';
import { call, chatPath, providersOf, settingsFor } from './connect.ts';

const fromZod = z.toJSONSchema(
  z.object({
    reasoning: z.string().min(1).max(400),
    count: z.int(),
    confidence: z.number().min(0).max(1),
    email: z.email().optional(),
    link: z.url().nullable(),
    tags: z
      .array(z.enum(['a', 'b']))
      .min(2)
      .max(3),
    shape: z.discriminatedUnion('kind', [
      z.object({ kind: z.literal('dot') }),
      z.object({ kind: z.literal('box'), side: z.number().optional() }),
    ]),
  }),
);

const fromPydantic = {
  $defs: {
    Level: { enum: ['low', 'high'], title: 'Level' },
    Author: {
      properties: { name: { type: 'string' }, type: { default: 'person', type: 'string' } },
      required: ['name'],
      type: 'object',
    },
  },
  properties: {
    level: { $ref: '#/$defs/Level', description: 'How urgent.' },
    first: { allOf: [{ $ref: '#/$defs/Author' }], description: 'Who wrote it.' },
    second: { anyOf: [{ $ref: '#/$defs/Author' }, { type: 'null' }], default: null },
    years: { items: { type: 'integer' }, type: 'array', uniqueItems: true },
  },
  required: ['level', 'first'],
  title: 'Report',
  type: 'object',
};

const node = {
  type: 'object',
  properties: { name: { type: 'string' }, children: { type: 'array', items: { $ref: '#/$defs/Node' } } },
  required: ['name', 'children'],
};
const titledChoices = {
  type: 'object',
  properties: {
    level: {
      type: 'string',
      oneOf: [
        { const: 'low', title: 'Can wait' },
        { const: 'high', title: 'Urgent' },
      ],
    },
  },
  required: ['level'],
};
const optionals = (count) => ({
  type: 'object',
  properties: Object.fromEntries(Array.from({ length: count }, (_, index) => [`field${index}`, { type: 'string' }])),
});

/** Each schema, and whether OpenAI and Anthropic can enforce it. */
const schemas = [
  ['zod', fromZod, true, true],
  ['Pydantic', fromPydantic, true, true],
  ['a recursive root reference', { $defs: { Node: node }, $ref: '#/$defs/Node' }, true, false],
  ['choices beside a type', titledChoices, true, true],
  ['30 optional fields', optionals(30), true, true],
  ['45 optional fields', optionals(45), true, false],
  ['a map', z.toJSONSchema(z.object({ counts: z.record(z.string(), z.number()) })), false, false],
  ['a tuple', z.toJSONSchema(z.object({ point: z.tuple([z.number(), z.string()]) })), false, false],
  ['a field of any type', z.toJSONSchema(z.object({ extra: z.unknown() })), false, false],
  ['a list at the root', z.toJSONSchema(z.array(z.string())), false, false],
];

const mark = { cache_control: { type: 'ephemeral' } };
const request = (model, schema, system = 'Be brief.') =>
  JSON.stringify({
    model,
    messages: [
      { role: 'system', content: [{ type: 'text', text: system, ...mark }] },
      { role: 'user', content: 'A report.' },
    ],
    temperature: 0.2,
    reasoning_effort: 'low',
    max_completion_tokens: 100_000,
    response_format: schema && { type: 'json_schema', json_schema: { name: 'a report', schema } },
  });

const offline = providersOf(settingsFor('http://127.0.0.1'));
function sent(name, ...rest) {
  const { provider, model } = offline.route(name, 'model');
  return JSON.parse(provider.toRequest(chatPath, provider.fitProfileRequest(request(model, ...rest)), 'batch'));
}

test.each([
  'gpt-4o-mini',
  'gpt-5-mini',
  'claude-haiku-4-5',
  'claude-opus-5-5',
  'azure/gpt-5-mini',
  'local/open/sim-8b',
])('%s accepts every kind of schema, and answers with JSON', async (name) => {
  const { provider, model } = providersOf(settingsFor((await simulate()).url)).route(name, 'model');
  for (const [kind, schema] of schemas) {
    const body = request(model, schema).replace('100000', '8000');
    const answer = await call(provider, provider.fitProfileRequest(body));
    expect(answer.failure?.message, kind).toBeUndefined();
    expect(JSON.parse(JSON.parse(answer.body).choices[0].message.content), kind).toBeTypeOf('object');
  }
});

test.each(schemas)(
  '%s is enforced wherever it can be, and told to the model elsewhere',
  (_, schema, atOpenAi, atAnthropic) => {
    expect(sent('gpt-4o-mini', schema).response_format?.json_schema.strict ?? false).toBe(atOpenAi);
    const claude = sent('claude-haiku-4-5', schema);
    expect(Boolean(claude.output_config?.format)).toBe(atAnthropic);
    expect(claude.system.at(-1).text.includes(JSON.stringify(schema))).toBe(!atAnthropic);
  },
);

describe('a schema', () => {
  test('keeps its order and its bounds at OpenAI, where optional fields may be null', () => {
    const { schema } = sent('gpt-4o-mini', fromZod).response_format.json_schema;
    expect(schema.required).toEqual(Object.keys(fromZod.properties));
    expect(schema.properties.confidence).toEqual({ type: 'number', minimum: 0, maximum: 1 });
    expect(schema.properties.count).toEqual({ type: 'integer' });
    expect(schema.properties.email.anyOf).toMatchObject([{ format: 'email' }, { type: 'null' }]);
  });

  test('has its bounds told in words to a fine-tuned model, which would refuse them', () => {
    const { schema, strict } = sent('ft:gpt-4o-mini:team::abc', fromZod).response_format.json_schema;
    expect(strict).toBe(true);
    expect(schema.properties.confidence).toEqual({ type: 'number', description: '(minimum: 0, maximum: 1)' });
  });

  test.each([
    [300, 50, true],
    [300, 51, false],
    [250, 479, true],
    [250, 480, false],
  ])('with %i labels of %i characters is strict at OpenAI: %s', (count, length, strict) => {
    const labels = Array.from({ length: count }, (_, index) => String(index).padStart(length, 'x'));
    const schema = { type: 'object', properties: { label: { enum: labels } }, required: ['label'] };
    expect(sent('gpt-4o-mini', schema).response_format.json_schema.strict).toBe(strict);
  });

  test('keeps its optional fields at Anthropic, where bounds are told in words', () => {
    const { schema } = sent('claude-haiku-4-5', fromZod).output_config.format;
    expect(schema.required).toEqual(fromZod.required);
    expect(schema.properties.confidence).toEqual({ type: 'number', description: '(minimum: 0, maximum: 1)' });
  });

  test('may have properties that are named like keywords, or like numbers', () => {
    const given =
      '{"type":"object","properties":{"minimum":{"type":"number"},"2":{"type":"string"},"1":{"type":"string"}}}';
    const body = request('gpt-4o-mini', 'here').replace('"here"', given);
    expect(offline.get('openai').fitProfileRequest(body)).toMatch(
      /"properties":\{"minimum":.*"2":.*"1":.*"required":\["minimum","2","1"\]/,
    );
  });
});

test.each([
  ['gpt-4o-mini', { temperature: 0.2, max_completion_tokens: 16_384 }],
  ['gpt-5-mini', { reasoning_effort: 'low', max_completion_tokens: 100_000 }],
  ['o3', { reasoning_effort: 'low', max_completion_tokens: 100_000 }],
  ['azure/reasoning', { reasoning_effort: 'low', max_completion_tokens: 100_000 }],
  ['azure/unlisted', { max_completion_tokens: 100_000 }],
  ['local/open/sim-8b', { temperature: 0.2, max_tokens: 100_000 }],
  ['claude-haiku-4-5', { max_tokens: 64_000 }],
  ['claude-sonnet-4-6', { max_tokens: 100_000, thinking: { type: 'adaptive' }, output_config: { effort: 'low' } }],
  ['claude-opus-5-5', { max_tokens: 100_000, output_config: { effort: 'low' } }],
])('%s is sent only the parameters that it takes', (name, parameters) => {
  const rest = Object.entries(sent(name, undefined)).filter(([key]) => !['model', 'messages', 'system'].includes(key));
  expect(Object.fromEntries(rest)).toEqual(parameters);
});

const uncached = { prompt_cache_options: { mode: 'explicit' } };

test.each([
  ['o3', 'minimal', { reasoning_effort: 'low', max_completion_tokens: 100_000 }],
  ['gpt-5-mini', 'none', { reasoning_effort: 'minimal', max_completion_tokens: 128_000 }],
  ['gpt-5.1', 'xhigh', { reasoning_effort: 'high', max_completion_tokens: 128_000 }],
  ['gpt-5.5', 'minimal', { reasoning_effort: 'low', max_completion_tokens: 128_000 }],
  ['gpt-6-luna', 'minimal', { reasoning_effort: 'low', max_completion_tokens: 128_000, ...uncached }],
  ['gpt-6.2-sol', 'none', { reasoning_effort: 'low', max_completion_tokens: 128_000, ...uncached }],
  ['gpt-6.3-astra', 'none', { reasoning_effort: 'low', max_completion_tokens: 128_000, ...uncached }],
  ['gpt-9', 'xhigh', { reasoning_effort: 'xhigh', max_completion_tokens: 200_000, ...uncached }],
  ['gpt-chat-latest', 'low', { max_completion_tokens: 16_384 }],
  ['gpt-5.2-chat-latest', 'low', { max_completion_tokens: 16_384 }],
  ['gpt-4o-2024-05-13', 'low', { max_completion_tokens: 4096 }],
  ['claude-opus-4-5', 'low', { reasoning_effort: 'low', max_completion_tokens: 64_000 }],
  ['claude-opus-5-5', 'xhigh', { reasoning_effort: 'xhigh', max_completion_tokens: 128_000 }],
])('%s, asked for %s effort and a long answer, is sent the nearest that it takes', (model, effort, parameters) => {
  const body = JSON.stringify({ model, messages: [], reasoning_effort: effort, max_completion_tokens: 200_000 });
  const fitted = offline.route(model, 'model').provider.fitProfileRequest(body);
  expect(JSON.parse(fitted)).toEqual({ model, messages: [], ...parameters });
});

test.each([
  ['gpt-6-luna', 0.2],
  ['gpt-6.2-sol', undefined],
])('%s, asked not to reason, is sent the temperature %s', (model, temperature) => {
  const body = JSON.stringify({ model, messages: [], reasoning_effort: 'none', temperature: 0.2 });
  expect(JSON.parse(offline.get('openai').fitProfileRequest(body)).temperature).toBe(temperature);
});

test('every current model takes a profile at every effort', async () => {
  const providers = providersOf(settingsFor((await simulate()).url));
  const newest = simulated.map(({ name }) => name).filter((name) => /^(gpt-6|claude-\w+-5)/.test(name));
  const defaults = Object.entries(kinds).flatMap(([kind, { defaultModels = {} }]) =>
    Object.values(defaultModels).map((model) => `${kind}/${model}`),
  );
  for (const name of [...newest, ...defaults, 'mistral-large-latest']) {
    const { provider, model } = providers.route(name, 'model');
    for (const reasoning_effort of [undefined, 'none', 'minimal', 'low', 'xhigh']) {
      const asked = { temperature: 0, top_p: 0.5, reasoning_effort, max_completion_tokens: 200_000 };
      const body = JSON.stringify({ model, messages: [{ role: 'user', content: 'Hello' }], ...asked });
      const answer = await call(provider, provider.fitProfileRequest(body));
      expect([model, reasoning_effort, answer.status]).toEqual([model, reasoning_effort, 'succeeded']);
    }
  }
});

test('a cache mark stays only where the provider wants one and the text is long enough to be cached', () => {
  const isMarked = (name, system) => JSON.stringify(sent(name, undefined, system)).includes('cache_control');
  const long = 'A long rule. '.repeat(500);
  expect([
    isMarked('claude-sonnet-5', long),
    isMarked('claude-sonnet-5', 'Short.'),
    isMarked('gpt-4o-mini', long),
  ]).toEqual([true, false, false]);
});

test('a model that would write the cache unasked is told not to, and no other is', () => {
  const models = ['gpt-5.6-sol', 'gpt-6-luna', 'gpt-6.2-sol', 'gpt-5.4-mini', 'gpt-4o-mini', 'local/gpt-6-luna'];
  expect(models.filter((name) => sent(name).prompt_cache_options?.mode === 'explicit')).toEqual(models.slice(0, 3));
});
