import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { answerEvents, errorEvent } from '../../../shared/providers/answer-events.ts';
import { relayEvents } from '../../../shared/providers/anthropic/relay-events.ts';
import { rebuild } from './rebuild.ts';

const seeded = { seed: 17, numRuns: 25 };
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const is = fc.constant;
const text = fc.string({ unit: fc.constantFrom(...'ab é😀"\\\n{'), minLength: 1 });
const input = record({ city: text, days: fc.array(fc.nat()) });
const json = input.map((value) => JSON.stringify(value));
const few = (...kinds) => fc.array(fc.oneof(...kinds), { minLength: 1, maxLength: 4 });

const call = record({ id: text, type: is('function'), function: record({ name: text, arguments: json }) });
const said = fc.oneof(
  record({ content: text, refusal: is(null) }),
  record({ content: is(null), refusal: text }),
  record({ content: fc.option(text), refusal: is(null), tool_calls: few(call) }),
);
const logprobs = fc.option(record({ content: few(record({ token: text, logprob: is(-1) })), refusal: is(null) }));
const completions = few(record({ said, logprobs })).map((choices) => ({
  id: 'chatcmpl-1',
  object: 'chat.completion',
  created: 1,
  model: 'gpt',
  choices: choices.map(({ said, logprobs }, index) => ({
    index,
    message: { role: 'assistant', ...said },
    logprobs,
    finish_reason: said.tool_calls ? 'tool_calls' : 'stop',
  })),
  usage: { prompt_tokens: 3, completion_tokens: 4, total_tokens: 7 },
}));

const part = fc.oneof(
  record({ type: is('output_text'), text, annotations: is([]) }),
  record({ type: is('refusal'), refusal: text }),
);
const responses = record({
  status: fc.constantFrom('completed', 'incomplete'),
  output: few(
    record({ type: is('message'), role: is('assistant'), status: is('completed'), content: few(part) }),
    record({ type: is('function_call'), call_id: fc.uuid(), name: text, arguments: json }),
    record({ type: is('custom_tool_call'), call_id: fc.uuid(), name: text, input: text }),
    record({ type: is('reasoning'), summary: fc.array(record({ type: is('summary_text'), text })) }),
    record({ type: is('web_search_call'), status: is('completed') }),
  ),
}).map(({ status, output }) => ({
  id: 'resp_1',
  object: 'response',
  status,
  output: output.map((item, index) => ({ id: `item_${index}`, ...item })),
  usage: { input_tokens: 3, output_tokens: 4 },
}));

const messages = few(
  record({ type: is('text'), text, citations: fc.option(few(record({ cited_text: text }))) }),
  record({ type: is('thinking'), thinking: text, signature: text }),
  record({ type: is('redacted_thinking'), data: text }),
  record({ type: fc.constantFrom('tool_use', 'server_tool_use'), id: text, name: text, input }),
).map((content) => ({
  id: 'msg_1',
  type: 'message',
  role: 'assistant',
  model: 'claude',
  content,
  stop_reason: 'stop_sequence',
  stop_sequence: 'END',
  stop_details: null,
  usage: { input_tokens: 3, output_tokens: 4, cache_read_input_tokens: 5, service_tier: 'batch' },
}));

test.each([
  ['/v1/chat/completions', completions],
  ['/v1/responses', responses],
  ['/v1/messages', messages],
] as const)("the SDK's stream helper rebuilds any answer of %s from its events", (endpoint, answers) =>
  fc.assert(
    fc.asyncProperty(answers as fc.Arbitrary<object>, async (answer) => {
      const events = answerEvents(endpoint, JSON.stringify(answer));
      expect(events.map(({ role }) => role).indexOf('end')).toBe(events.length - 1);
      expect(await rebuild(endpoint, events)).toEqual(answer);
    }),
    seeded,
  ),
);

async function relay(events) {
  const sent = [];
  const outcome = await relayEvents(ReadableStream.from(events), (event) => sent.push(event), undefined);
  return { sent, outcome };
}

test("Claude's stream is passed on untouched, and the job keeps the message that it adds up to", () =>
  fc.assert(
    fc.asyncProperty(messages, async (message) => {
      const events = answerEvents('/v1/messages', JSON.stringify(message));
      const { sent, outcome } = await relay(events);
      expect(sent).toEqual(events);
      expect(outcome).toMatchObject({ status: 'succeeded', usage: { input: 8, output: 4 } });
      expect(JSON.parse(outcome['body'])).toEqual(message);
      expect((await relay(events.slice(0, -1))).outcome).toMatchObject({ failure: { unclear: true } });
    }),
    seeded,
  ));

test("a tool's input keeps its digits, into a stream and back", async () => {
  const body = '{"content":[{"type":"tool_use","input":{"id":12345678901234567890}}],"stop_reason":"tool_use"}';
  expect((await relay(answerEvents('/v1/messages', body))).outcome['body']).toContain('12345678901234567890');
});

test.each(['/v1/chat/completions', '/v1/responses', '/v1/messages'] as const)(
  'an error in a stream of %s is thrown by its SDK',
  async (endpoint) => {
    const event = errorEvent(endpoint, 502, '{"error":{"message":"It broke.","code":"answer_broken"}}');
    await expect(rebuild(endpoint, [event])).rejects.toThrow('It broke.');
  },
);
