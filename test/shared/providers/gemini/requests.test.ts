import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkSchema, checkTurns, generateRequest } from '../../../../infra/local/simulator/gemini/generate-request.ts';
import { fitSchema } from '../../../../shared/providers/gemini/fit-schema.ts';
import { chatPath, providersOf, settingsFor } from '../connect.ts';

const gemini = providersOf(settingsFor('http://127.0.0.1')).get('gemini');
const user = (content) => ({ role: 'user', content });
const chat = (fields) => JSON.stringify({ model: 'gemini-4-hydrogen', messages: [user('hi')], ...fields });
const sent = (fields, lane = 'sync') => JSON.parse(gemini.toRequest(chatPath, chat(fields), lane));
const callOf = (id, more = {}) => ({ id, type: 'function', function: { name: 'look', arguments: '{}' }, ...more });
const result = (id, content = id) => ({ role: 'tool', tool_call_id: id, content });

describe('a chat request', () => {
  test('has its opening instructions apart, and its pictures and files by their true type', () => {
    const content = [
      { type: 'image_url', image_url: { url: 'data:image/jpeg;base64,iVBORw0KGgo=' } },
      { type: 'image_url', image_url: { url: 'https://example.com/a.webp?size=2' } },
      { type: 'file', file: { file_data: 'JVBERi0=' } },
      { type: 'text', text: '' },
    ];
    expect(sent({ messages: [{ role: 'system', content: 'Be brief.' }, user(content)] })).toEqual({
      model: 'models/gemini-4-hydrogen',
      systemInstruction: { parts: [{ text: 'Be brief.' }] },
      contents: [
        {
          role: 'user',
          parts: [
            { inlineData: { mimeType: 'image/png', data: 'iVBORw0KGgo=' } },
            { fileData: { mimeType: 'image/webp', fileUri: 'https://example.com/a.webp?size=2' } },
            { inlineData: { mimeType: 'application/pdf', data: 'JVBERi0=' } },
          ],
        },
      ],
      generationConfig: {},
    });
  });

  test('has results in the order of their calls, and a signature on the first call of a turn', () => {
    const signed = { extra_content: { google: { thought_signature: 'abc' } } };
    const messages = [
      ...[user('go'), { role: 'assistant', tool_calls: [callOf('a', signed), callOf('b')] }, result('b'), result('a')],
      ...[{ role: 'assistant', tool_calls: [callOf('a')] }, result('a', 'again')],
    ];
    const [, first, results, second, last] = sent({ messages }).contents.map(({ parts }) => parts);
    expect([...first, ...second].map((part) => part.thoughtSignature)).toEqual([
      'abc',
      undefined,
      'skip_thought_signature_validator',
    ]);
    expect([...results, ...last].map((part) => part.functionResponse)).toEqual([
      { id: 'a', name: 'look', response: { output: 'a' } },
      { id: 'b', name: 'look', response: { output: 'b' } },
      { id: 'a', name: 'look', response: { output: 'again' } },
    ]);
  });

  test('becomes one that Gemini takes, and loses no text, whatever the conversation', () => {
    const text = fc.constantFrom('', 'one', 'two\nlines');
    const said = fc.tuple(fc.constantFrom('system', 'developer', 'user', 'assistant'), text);
    const plain = said.map(([role, content]) => [{ role, content }]);
    const round = fc
      .tuple(text, fc.shuffledSubarray(['a', 'b', 'c'], { minLength: 1 }), text)
      .map(([content, ids, between]) => [
        { role: 'assistant', content, tool_calls: ids.toSorted().map((id) => callOf(id)) },
        ...ids.flatMap((id) => [result(id, ''), { role: 'system', content: between }]),
      ]);
    const count = (value) => JSON.stringify(value).match(/"(one|two\\nlines)"/g)?.length;
    fc.assert(
      fc.property(fc.array(fc.oneof(plain, round), { maxLength: 6 }), (steps) => {
        const request = generateRequest.parse(sent({ messages: steps.flat() }));
        checkTurns({ name: 'gemini-4-hydrogen' }, request);
        expect(count(request)).toBe(count(steps));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test.each([
    ['gemini-4-hydrogen', 'none', { thinkingLevel: 'LOW' }],
    ['gemini-4-hydrogen', 'xhigh', { thinkingLevel: 'HIGH' }],
    ['gemini-3.5-flash-lite', 'none', { thinkingLevel: 'MINIMAL' }],
    ['gemini-3.8-flash', 'minimal', { thinkingLevel: 'LOW' }],
    ['gemini-2.5-flash', 'none', { thinkingBudget: 0 }],
    ['gemini-2.5-pro', 'none', { thinkingBudget: 128 }],
  ])('asks %s for the nearest to %s', (model, reasoning_effort, thinkingConfig) => {
    expect(sent({ model, reasoning_effort }).generationConfig).toEqual({ thinkingConfig });
  });

  test('has a temperature only where the model heeds one, and a tier only outside a batch', () => {
    expect(sent({ model: 'gemini-2.5-flash', temperature: 0 }).generationConfig).toEqual({ temperature: 0 });
    expect(sent({ temperature: 0 }).generationConfig).toEqual({});
    const tiers = ['flex', 'fast', 'auto'].map((service_tier) => sent({ service_tier }).serviceTier);
    expect(tiers).toEqual(['flex', 'priority', undefined]);
    expect(sent({ service_tier: 'flex' }, 'batch')).not.toHaveProperty('serviceTier');
  });

  test.each([
    [{ n: 2 }, 'n has no equivalent at Gemini'],
    [{ stop: [...'abcdef'] }, 'stop holds more than the 5'],
    [{ model: '../files/x?' }, 'is not a name that Gemini has'],
    [{ model: 'gemini-3-pro-image-preview' }, 'only text'],
    [{ messages: [user('hi'), result('lost')] }, 'messages[1].tool_call_id'],
    [{ messages: [user('hi'), { role: 'assistant', tool_calls: [callOf('a')] }] }, 'answers the call "a"'],
  ])('is refused for %j', (fields, words) => {
    expect(() => sent(fields)).toThrow(words);
  });
});

test.each([
  [Array(101).fill('text'), 'the 100 texts'],
  [[1, 2, 3], 'Gemini takes no tokens'],
])('a request for embeddings is refused at once where Gemini would refuse it (%#)', (input, words) => {
  const body = JSON.stringify({ model: 'gemini-embedding-2', input });
  expect(() => gemini.toRequest('/v1/embeddings', body, 'sync')).toThrow(words);
});

test('a schema keeps its order, and says in words what Gemini cannot enforce', () => {
  const fitted = fitSchema(`{"type":"object","definitions":{"tag":{"const":"x"}},"properties":{
    "z":{"$ref":"#/definitions/tag","description":"Which"},"1":{"type":"string","pattern":"^a"},
    "pattern":{"enum":["a",null]},"yes":{"const":true}}}`);
  expect(fitted.indexOf('"z"')).toBeLessThan(fitted.indexOf('"1"'));
  expect(checkSchema(JSON.parse(fitted))).toEqual({
    type: 'object',
    $defs: { tag: { type: 'string', enum: ['x'] } },
    properties: {
      z: { description: 'Which', anyOf: [{ $ref: '#/$defs/tag' }] },
      1: { type: 'string', description: '(pattern: "^a")' },
      pattern: { type: ['string', 'null'], enum: ['a'] },
      yes: { type: 'boolean', description: '(enum: [true])' },
    },
  });
});

test('a bare gemini- name goes to Gemini where there is one, and else where it always went', () => {
  const nameOf = (env, model) => providersOf(env).route(model, 'model').provider.settings.name;
  const openai = { TWOLANE_PROVIDER_OPENAI_API_KEY: 'key' };
  const compatible = {
    TWOLANE_PROVIDER_GEMINI_KIND: 'compatible',
    TWOLANE_PROVIDER_GEMINI_BASE_URL: 'http://127.0.0.1',
  };
  const both = { ...openai, TWOLANE_PROVIDER_GEMINI_API_KEY: 'key' };
  expect([nameOf(both, 'gemini-4-carbon'), nameOf(both, 'gpt-6-luna')]).toEqual(['gemini', 'openai']);
  expect(nameOf({ ...openai, ...compatible }, 'gemini-4-carbon')).toBe('openai');
  expect(nameOf(compatible, 'gemini-4-carbon')).toBe('gemini');
  expect(providersOf(both).route('gemini/models/gemini-4-carbon', 'model').model).toBe('gemini-4-carbon');
});
