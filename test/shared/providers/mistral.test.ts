import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readChatRequest } from '../../../infra/local/simulator/mistral/chat-request.ts';
import { readBatch } from '../../../shared/providers/mistral/read-batch.ts';
import { simulate } from '../../infra/local/simulator/clients.ts';
import { samplePdf } from '../../support/api.ts';
import { call, chatPath, providersOf, settingsFor, signal } from './connect.ts';

const model = 'mistral-small-2603';
const hi = [{ role: 'user', content: 'hi' }];
const offline = providersOf(settingsFor('http://127.0.0.1'));
const sent = (body, endpoint = chatPath) =>
  JSON.parse(offline.get('mistral').toRequest(endpoint, JSON.stringify({ model, ...body }), 'sync'));
const messageOf = ({ body }) => JSON.parse(body).choices[0].message;

async function connect() {
  const { url, control } = await simulate();
  const provider = providersOf(settingsFor(url)).get('mistral');
  return { url, control, provider, ask: (body, send?) => call(provider, { model, messages: hi, ...body }, send) };
}

describe('a request for Mistral', () => {
  test.each([
    [
      { max_completion_tokens: 9, seed: 7 },
      { max_tokens: 9, random_seed: 7 },
    ],
    [{ user: 'u', store: false, logprobs: false, tool_choice: null, service_tier: 'flex' }, {}],
    [{ temperature: 0, top_p: 0.5 }, { temperature: 0 }],
    [{ reasoning_effort: 'low' }, { reasoning_effort: 'none' }],
    [{ reasoning_effort: 'medium' }, { reasoning_effort: 'high' }],
    [{ model: 'mistral-large-latest', reasoning_effort: 'none' }, { model: 'mistral-large-latest' }],
    [{ safe_prompt: true }, { safe_prompt: true }],
  ])('with %j goes with %j', (given, expected) => {
    expect(sent({ messages: hi, ...given })).toEqual({ model, messages: hi, ...expected });
  });

  test.each([
    [{ messages: hi, logprobs: true }, chatPath, 'logprobs'],
    [{ messages: hi, temprature: 1 }, chatPath, 'temprature'],
    [{ messages: [...hi, { role: 'assistant', content: 'Well,' }] }, chatPath, 'messages'],
    [{ input: [[1, 2]] }, '/v1/embeddings', 'input[0]'],
  ])('%j is refused at once', (body, endpoint, param) => {
    expect(() => sent(body, endpoint)).toThrow(expect.objectContaining({ status: 400, param }));
  });

  test('keeps the digits of a seed and of a schema', () => {
    const big = '9007199254740993';
    const tools = `[{"type":"function","function":{"name":"f","strict":null,"parameters":{"const":${big}}}}]`;
    const body = `{"model":"m","messages":[],"seed":${big},"tools":${tools}}`;
    expect(offline.get('mistral').toRequest(chatPath, body, 'sync').split(big)).toHaveLength(3);
  });

  test("takes any conversation that OpenAI would, with each tool's answer beside its call", () => {
    const said = (role) => fc.string().map((content) => [{ role, content, name: 'ada', refusal: null }]);
    const toolUse = fc.uniqueArray(fc.string(), { minLength: 1, maxLength: 3 }).map((ids) => [
      {
        role: 'assistant',
        content: null,
        tool_calls: ids.map((id) => ({ id, type: 'function', function: { name: 'f', arguments: id } })),
      },
      ...ids.map((id) => ({ role: 'tool', tool_call_id: id, content: id })),
    ]);
    const turns = fc.array(fc.oneof(...['system', 'developer', 'user', 'assistant'].map(said), toolUse));
    const property = fc.property(turns, (given) => {
      const { messages } = readChatRequest(sent({ messages: [...given.flat(), ...hi] }));
      const calls = new Map(messages.flatMap((turn) => turn.tool_calls ?? []).map((each) => [each.id, each]));
      for (const { tool_call_id, content } of messages.filter(({ role }) => role === 'tool'))
        expect(calls.get(tool_call_id).function.arguments).toBe(content);
    });
    fc.assert(property, { seed: 18 });
  });

  test.each([
    ['codestral-latest', 'mistral'],
    ['open-mixtral-8x7b', 'mistral'],
    ['llama-3.3-70b-versatile', 'groq'],
    ['mistral', 'openai'],
  ])('under the bare name %s goes to %s', (name, provider) => {
    expect(offline.route(name, 'model').provider.settings.name).toBe(provider);
  });

  test('under a bare name goes to the default provider where there is no Mistral', () => {
    const providers = providersOf({ TWOLANE_PROVIDER_OPENAI_API_KEY: 'key' });
    expect(providers.route(model, 'model').provider.settings.name).toBe('openai');
  });
});

describe.each([
  ['a call', undefined],
  ['a stream', () => undefined],
])('%s to Mistral', (_, send) => {
  test('gives its thinking apart from its text', async () => {
    const { ask } = await connect();
    expect(messageOf(await ask({ reasoning_effort: 'high' }, send))).toMatchObject({
      content: 'Simulated answer to: hi',
      reasoning_content: 'Let me think this through.',
    });
  });

  test('calls a tool, and takes its own message back with the result', async () => {
    const { ask } = await connect();
    const tools = [{ type: 'function', function: { name: 'now' } }];
    const message = messageOf(await ask({ tools, tool_choice: 'required' }, send));
    expect(message.tool_calls).toMatchObject([{ type: 'function', function: { name: 'now', arguments: '{}' } }]);
    const result = { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'noon' };
    const answer = await ask({ tools, messages: [...hi, message, result] }, send);
    expect(messageOf(answer).content).toBe('Simulated answer to: noon');
  });

  test('is told which field is wrong, in the shape of an OpenAI error', async () => {
    const { ask } = await connect();
    const { failure } = await ask({ temperature: 2 }, send);
    expect(failure).toMatchObject({ fault: 'request', message: expect.stringMatching(/^temperature: /) });
    expect(JSON.parse(failure.response.body).error.message).toBe(failure.message);
  });
});

test('Mistral reads a PDF and answers to a schema', async () => {
  const { ask, provider } = await connect();
  const file = { filename: 'locks.pdf', file_data: `data:application/pdf;base64,${samplePdf.toString('base64')}` };
  const schema = { type: 'object', properties: { summary: { type: 'string' } }, required: ['summary'] };
  const profile = {
    model,
    messages: [{ role: 'user', content: [{ type: 'file', file, cache_control: { type: 'ephemeral' } }] }],
    response_format: { type: 'json_schema', json_schema: { name: 'answer', schema } },
    temperature: 2,
  };
  const answer = await ask(JSON.parse(provider.fitProfileRequest(JSON.stringify(profile))));
  expect(JSON.parse(messageOf(answer).content).summary).toMatch(/lock/i);
});

test('the model list holds each alias once, with the day of its end', async () => {
  const { control, provider } = await connect();
  const card = (id, alias) => ({ id, aliases: [alias], created: 5, deprecation: '2027-02-28T12:00:00Z' });
  const body = { data: [card('a', 'b'), card('b', 'a'), card('c', 'd')] };
  await control.addFault({ operation: 'inspect', effect: { type: 'reply', body } });
  expect(await (await provider.api()).models(signal)).toEqual(
    [...'abcd'].map((id) => ({ id, created: 5, shutdownDate: '2027-02-28' })),
  );
});

test.each([
  [{ stream_options: {} }, 422],
  [{ max_completion_tokens: 9 }, 422],
  [{ reasoning_effort: 'low' }, 400],
  [{ messages: [...hi, { role: 'tool', tool_call_id: 'call_1', content: '' }] }, 400],
])('the simulator refuses %j', async (fields, status) => {
  const { url } = await connect();
  const body = JSON.stringify({ model, messages: hi, ...fields });
  const reply = await fetch(`${url}/mistral${chatPath}`, {
    method: 'POST',
    headers: { authorization: 'Bearer k' },
    body,
  });
  expect([reply.status, (await reply.json()).object]).toEqual([status, 'error']);
});

test.each([
  [{ response: { status_code: 400, body: '{"object":"error","message":"Too long."}' } }, 'request', 'Too long.'],
  [{ response: { status_code: 422, body: { detail: [{ loc: ['body', 'n'], msg: 'No' }] } } }, 'request', 'n: No.'],
  [{ response: null, error: { message: 'Slow down.', code: 429 } }, 'quota', 'Slow down.'],
  [{ response: null, error: 'Lost.' }, 'transient', 'Lost.'],
])('the line %j is a failure', (line, fault, message) => {
  const { outcome } = offline.get('mistral').readLine(chatPath, JSON.stringify({ custom_id: 'a', ...line }));
  expect(outcome.failure).toMatchObject({ fault, message });
});

test.each([
  [[], 'transient'],
  [[{ message: 'Internal error', count: 2 }], 'transient'],
  [[{ message: 'Invalid request', count: 1 }], 'request'],
])('a job that failed with %j is a fault of kind %s', (errors, fault) => {
  expect(readBatch({ id: 'a', status: 'FAILED', errors }).rejection.failure.fault).toBe(fault);
});
