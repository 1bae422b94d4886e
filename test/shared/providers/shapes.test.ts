import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { answerEvents } from '../../../shared/providers/answer-events.ts';
import { chatToMessages } from '../../../shared/providers/anthropic/chat-to-messages.ts';
import { messageToChat } from '../../../shared/providers/anthropic/message-to-chat.ts';
import { readUsage as readClaudes } from '../../../shared/providers/anthropic/read-usage.ts';
import { readUsage as readOpenAis } from '../../../shared/providers/openai/read-usage.ts';
import { readChoice } from '../../../shared/providers/shapes/chat-choice.ts';
import { chatToResponses } from '../../../shared/providers/shapes/chat-to-responses.ts';
import { messagesShape } from '../../../shared/providers/shapes/messages-shape.ts';
import { responseToChat } from '../../../shared/providers/shapes/response-to-chat.ts';
import { responsesShape } from '../../../shared/providers/shapes/responses-shape.ts';
import { translateStream } from '../../../shared/providers/shapes/translate-stream.ts';
import { providersOf, settingsFor } from './connect.ts';
import { rebuild } from './rebuild.ts';

const seeded = { seed: 17, numRuns: 40 };
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const is = fc.constant;
const text = fc.string({ unit: fc.constantFrom(...'ab é😀"\\\n{') }).map((rest) => `x${rest}`);
const name = fc.constantFrom('find', 'book');
const input = record({ city: text, days: fc.array(fc.nat(), { maxLength: 3 }) });
const some = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });

const schema = { type: 'object', properties: { a: { type: 'string' } }, required: ['a'], additionalProperties: false };
const words = record({ type: is('text'), text });
const media = fc.constantFrom(
  { type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'iVBORw0KGg==' } },
  { type: 'image', source: { type: 'url', url: 'https://pictures.example/lock.png' } },
  { type: 'document', title: 'a.pdf', source: { type: 'base64', media_type: 'application/pdf', data: 'JVBERi0=' } },
);
const question = fc.tuple(words, some(media)).map(([first, rest]) => [first, ...rest]);

/** An agent's conversation: a question, and then rounds of calls and their results. */
const requests = record({
  system: words,
  first: question,
  rounds: some(record({ said: words, calls: some(record({ name, input, result: words })), next: question })),
  tool_choice: fc.constantFrom({ type: 'none' }, { type: 'tool', name: 'find' }, { type: 'any' }),
  max_tokens: fc.integer({ min: 16, max: 9000 }),
}).map(({ system, first, rounds, ...rest }) => ({
  ...rest,
  model: 'claude-haiku-5-5',
  system: [system],
  tools: ['find', 'book'].map((name) => ({ name, description: 'A tool.', input_schema: schema })),
  output_config: { effort: 'high', format: { type: 'json_schema', schema } },
  messages: [
    { role: 'user', content: first },
    ...rounds.flatMap(({ said, calls, next }, round) => {
      const id = (index) => `toolu_${round}_${index}`;
      const uses = calls.map(({ name, input }, index) => ({ type: 'tool_use', id: id(index), name, input }));
      const results = calls.map(({ result }, at) => ({ type: 'tool_result', tool_use_id: id(at), content: [result] }));
      return [
        { role: 'assistant', content: [said, ...uses] },
        { role: 'user', content: [...results, ...next] },
      ];
    }),
  ],
}));

test('a request comes back the same from chat, and from a response by way of chat', () =>
  fc.assert(
    fc.property(requests, (request) => {
      const chat = messagesShape.toChat(JSON.stringify(request));
      expect(JSON.parse(chatToMessages(chat))).toEqual(request);
      expect(JSON.parse(chatToMessages(responsesShape.toChat(chatToResponses(chat))))).toEqual(request);
    }),
    seeded,
  ));

const count = fc.nat(5000);
const completions = record({
  content: fc.option(text),
  calls: some(record({ name, arguments: input.map((value) => JSON.stringify(value)) })),
  reason: fc.constantFrom('stop', 'length'),
  counts: record({ fresh: count, read: count, written: count, output: count }),
}).map(({ content, calls, reason, counts: { fresh, read, written, output } }) => ({
  id: 'chatcmpl-1',
  object: 'chat.completion',
  created: 1_800_000_000,
  model: 'any',
  choices: [
    {
      message: {
        content: content ?? (calls.length > 0 ? null : ''),
        tool_calls: calls.map((call, index) => ({ id: `call_${index}`, type: 'function', function: call })),
      },
      finish_reason: reason === 'stop' && calls.length > 0 ? 'tool_calls' : reason,
    },
  ],
  usage: {
    prompt_tokens: 1 + fresh + read + written,
    prompt_tokens_details: { cached_tokens: read, cache_write_tokens: written },
    completion_tokens: output,
  },
}));

describe.each([
  ['/v1/messages', messagesShape, readClaudes, (body) => JSON.parse(messageToChat(JSON.parse(body), () => body, null))],
  ['/v1/responses', responsesShape, readOpenAis, (body) => responseToChat(JSON.parse(body))],
] as const)('an answer for %s', (endpoint, shape, readUsage, backToChat) => {
  const translate = (completion) => shape.fromChat(completion, { usage: readOpenAis(completion), lane: 'sync' });

  test('says what the completion said, and counts the same tokens', () =>
    fc.assert(
      fc.property(completions, (completion) => {
        const answer = translate(completion);
        const { input, cachedInput, cacheWrite, output } = readOpenAis(completion);
        expect(readChoice(backToChat(answer))).toEqual(readChoice(completion));
        expect(readUsage(JSON.parse(answer))).toMatchObject({ input, cachedInput, cacheWrite, output });
      }),
      seeded,
    ));

  test('is rebuilt by its SDK from the translated stream, which passes each piece of text on at once', () =>
    fc.assert(
      fc.asyncProperty(completions, async (completion) => {
        const sent = [];
        const stream = translateStream(shape, { usage: null, lane: 'sync' }, (event) => sent.push(event));
        const [opening] = answerEvents('/v1/chat/completions', JSON.stringify(completion));
        stream.take(opening);
        for (const content of completion.choices[0].message.content ?? '') {
          stream.take({ data: JSON.stringify({ choices: [{ delta: { content } }] }) });
          expect(sent.at(-1).data).toContain(JSON.stringify(content));
        }
        stream.close(translate(completion));
        expect(await rebuild(endpoint, sent)).toEqual(JSON.parse(translate(completion)));
      }),
      { ...seeded, numRuns: 15 },
    ));
});

const providers = providersOf(settingsFor('http://127.0.0.1:9'));
const hello = [{ role: 'user', content: 'Hello' }];

function sent(endpoint, named, fields) {
  const { provider, model } = providers.route(named, 'model');
  const usual = endpoint === '/v1/messages' ? { max_tokens: 50, messages: hello } : { input: 'Hello' };
  return JSON.parse(provider.toRequest(endpoint, JSON.stringify({ model, ...usual, ...fields }), 'sync'));
}
const message = (model, fields) => sent('/v1/messages', model, fields);
const saying = (...content) => ({ messages: [{ role: 'user', content }] });
const formatted = (schema) => ({ output_config: { format: { type: 'json_schema', schema } } });

test.each([
  [{ inference_geo: 'us' }, 'inference_geo'],
  [{ context_management: { edits: [] } }, 'context_management'],
  [{ output_config: { task_budget: {} } }, 'output_config.task_budget'],
  [{ stop_sequences: ['END'] }, 'stop_sequences'],
  [{ tools: [{ type: 'web_search_20250305', name: 'web_search' }] }, 'tools[0].type', 'web_search_20250305'],
  [{ tools: [{ name: 'find', strict: true, input_schema: { type: 'array' } }] }, 'tools[0].input_schema'],
  [formatted({ type: 'string' }), 'output_config.format.schema'],
  [{ messages: [...hello, { role: 'assistant', content: '{' }] }, 'messages[1]'],
  [saying({ type: 'search_result' }), 'messages[0].content[0].type', 'search_result'],
  [saying({ type: 'document', source: { type: 'url', url: 'x' } }), 'messages[0].content[0].source.type', 'url'],
  [
    saying({ type: 'document', source: { type: 'text', data: 'x' }, citations: { enabled: true } }),
    'messages[0].content[0].citations.enabled',
  ],
])('a message with %j is refused by name', (fields, param, value = param) => {
  const named = expect.objectContaining({ status: 400, param, message: expect.stringContaining(value) });
  expect(() => message('gpt-6-luna', fields)).toThrow(named);
});

const asking = (part) => ({ input: [{ role: 'user', content: [part] }] });
const recursive = { type: 'object', properties: { next: { $ref: '#' } } };

test.each([
  [{ previous_response_id: 'resp_1' }, 'previous_response_id'],
  [{ truncation: 'auto' }, 'truncation'],
  [{ reasoning: { effort: 'some' } }, 'reasoning.effort'],
  [{ include: ['message.output_text.logprobs'] }, 'include[0]'],
  [{ tools: [{ type: 'web_search' }] }, 'tools[0].type', 'web_search'],
  [{ tools: [{ type: 'function', name: 'find', strict: true, parameters: recursive }] }, 'tools[0].parameters'],
  [{ text: { format: { type: 'json_schema', name: 'a', strict: true, schema: recursive } } }, 'text.format.schema'],
  [{ input: [{ type: 'computer_call_output' }] }, 'input[0].type', 'computer_call_output'],
  [asking({ type: 'input_audio' }), 'input[0].content[0].type', 'input_audio'],
  [asking({ type: 'input_file', file_url: 'https://files.example/a.pdf' }), 'input[0].content[0].file_url'],
  [asking({ type: 'input_file', file_data: 'data:text/csv;base64,YQ==' }), 'input_file'],
])('a response with %j is refused by name', (fields, param, value = param) => {
  const named = expect.objectContaining({ status: 400, param, message: expect.stringContaining(value) });
  expect(() => sent('/v1/responses', 'claude-haiku-5-5', fields)).toThrow(named);
});

test('a message is sent only what its model takes', () => {
  const fields = { temperature: 0, top_k: 5, thinking: { type: 'enabled', budget_tokens: 2000 }, max_tokens: 64_000 };
  const base = { messages: hello, temperature: 0 };
  expect(message('gpt-4o-mini', fields)).toEqual({ ...base, model: 'gpt-4o-mini', max_completion_tokens: 16_384 });
  expect(message('local/open', fields)).toEqual({ ...base, model: 'open', max_tokens: 64_000 });
  expect(message('gpt-6.2-sol', fields)).toEqual({
    ...{ model: 'gpt-6.2-sol', input: hello, max_output_tokens: 64_000 },
    ...{ reasoning: { effort: 'low' }, store: false },
  });
});

test('a schema is strict unless that would put a null where it allows none', () => {
  const formatOf = (schema) => message('gpt-4o-mini', formatted(schema)).response_format.json_schema;
  const optional = { ...schema, required: [] };
  expect(formatOf(schema)).toEqual({ name: 'answer', strict: true, schema });
  expect(formatOf(optional)).toEqual({ name: 'answer', strict: false, schema: optional });
});

test("a failed tool says so, its picture follows it, and Claude's thinking stays behind", () => {
  const picture = { type: 'image', source: { type: 'url', url: 'https://pictures.example/a.png' } };
  const use = { type: 'tool_use', id: 't', name: 'look', input: {} };
  const result = { type: 'tool_result', tool_use_id: 't', is_error: true };
  const turns = [
    { role: 'assistant', content: [{ type: 'thinking', thinking: 'Hm.', signature: 's' }, use] },
    { role: 'user', content: [{ ...result, content: [{ type: 'text', text: 'Dark.' }, picture] }] },
  ];
  expect(message('gpt-4o-mini', { messages: [...hello, ...turns] }).messages.slice(1)).toMatchObject([
    { role: 'assistant', content: null, tool_calls: [{ id: 't' }] },
    { role: 'tool', tool_call_id: 't', content: 'Error: Dark.' },
    { role: 'user', content: [{ type: 'text' }, { image_url: { url: picture.source.url } }] },
  ]);
});

test("a tool's input keeps its digits, both ways", () => {
  const big = '{"id":12345678901234567890}';
  const turns = `{"role":"assistant","content":[{"type":"tool_use","id":"t","name":"f","input":${big}}]}`;
  const request = `{"model":"m","max_tokens":1,"messages":[${turns},{"role":"user","content":"Go"}]}`;
  const completion = { choices: [{ message: { tool_calls: [{ function: { name: 'f', arguments: big } }] } }] };
  expect(messagesShape.toChat(request)).toContain('12345678901234567890');
  expect(messagesShape.fromChat(completion, { usage: null, lane: 'sync' })).toContain(`"input":${big}`);
});

test('a refusal is one in either shape', () => {
  const completion = { choices: [{ message: { refusal: 'No.' }, finish_reason: 'stop' }] };
  const as = (shape) => JSON.parse(shape.fromChat(completion, { usage: null, lane: 'sync' }));
  expect(as(messagesShape)).toMatchObject({ stop_reason: 'refusal', stop_details: { explanation: 'No.' } });
  expect(as(responsesShape).output[0].content).toEqual([{ type: 'refusal', refusal: 'No.' }]);
});
