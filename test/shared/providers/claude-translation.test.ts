import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chatToMessages } from '../../../shared/providers/anthropic/chat-to-messages.ts';
import { eventsToChunks } from '../../../shared/providers/anthropic/events-to-chunks.ts';
import { readAnswer, readError } from '../../../shared/providers/anthropic/read-answer.ts';
import { eventText, readEvents } from '../../../shared/providers/server-events.ts';
import { pdfOf, simulate } from '../../infra/local/simulator/clients.ts';
import { call, chatPath, providersOf, settingsFor } from './connect.ts';

const model = 'claude-haiku-4-5';
const hello = { model, messages: [{ role: 'user', content: 'Hello' }] };
const translate = (fields) => JSON.parse(chatToMessages(JSON.stringify({ ...hello, ...fields })));
const text = (words, more = {}) => ({ type: 'text', text: words, ...more });
const mark = { cache_control: { type: 'ephemeral' } };
const lookup = {
  type: 'function',
  function: { name: 'lookup', parameters: { type: 'object', properties: { city: { type: 'string' } } } },
};
const callOf = (id, input) => ({ id, type: 'function', function: { name: 'lookup', arguments: input } });

describe('a chat request', () => {
  test('with system prompts, images, a PDF, tool calls and their results is one that Anthropic accepts', async () => {
    const data = await pdfOf(['A canal lock lifts boats.']);
    const request = {
      model,
      tools: [lookup],
      messages: [
        { role: 'system', content: 'Be brief.', ...mark },
        { role: 'developer', content: [text('Be kind.')] },
        {
          role: 'user',
          content: [
            { type: 'image_url', image_url: { url: 'data:image/jpeg;base64,iVBORw0KGgoA', detail: 'low' } },
            { type: 'image_url', image_url: { url: 'https://example.com/a.png' } },
            { type: 'file', file: { filename: 'locks.pdf', file_data: `data:application/pdf;base64,${data}` } },
            text('Where?', { prompt_cache_breakpoint: { mode: 'explicit' } }),
          ],
        },
        {
          role: 'assistant',
          content: null,
          tool_calls: [callOf('functions.lookup:0', '{"city":"Oslo"}'), callOf('call_2', '')],
        },
        { role: 'tool', tool_call_id: 'functions.lookup:0', content: [text('Rain', mark)] },
        { role: 'tool', tool_call_id: 'call_2', content: '' },
        { role: 'user', content: 'And?' },
      ],
    };
    const { system, messages } = translate(request);
    const id = 'functions_2elookup_3a0';
    expect(system).toEqual([text('Be brief.', mark), text('Be kind.')]);
    expect(messages.map(({ content }) => content)).toEqual([
      [
        { type: 'image', source: { type: 'base64', media_type: 'image/png', data: 'iVBORw0KGgoA' } },
        { type: 'image', source: { type: 'url', url: 'https://example.com/a.png' } },
        { type: 'document', title: 'locks.pdf', source: { type: 'base64', media_type: 'application/pdf', data } },
        text('Where?', mark),
      ],
      [
        { type: 'tool_use', id, name: 'lookup', input: { city: 'Oslo' } },
        { type: 'tool_use', id: 'call_2', name: 'lookup', input: {} },
      ],
      [
        { type: 'tool_result', tool_use_id: id, content: [text('Rain')], ...mark },
        { type: 'tool_result', tool_use_id: 'call_2', content: [] },
        text('And?'),
      ],
    ]);
    const answer = await call(providersOf(settingsFor((await simulate()).url)).get('anthropic'), request);
    expect(answer.failure ?? answer.body).toContain('canal lock');
  });

  test.each([
    [{}, { max_tokens: 20_000 }],
    [
      { max_completion_tokens: 5, stop: 'END', user: 'ada@example.com' },
      { max_tokens: 5, stop_sequences: ['END'], metadata: { user_id: expect.stringMatching(/^[\da-f]{64}$/) } },
    ],
    [
      {
        tools: [{ type: 'function', function: { name: 'other' } }, lookup],
        tool_choice: { type: 'allowed_tools', allowed_tools: { mode: 'required', tools: [lookup] } },
      },
      { tools: [{ name: 'lookup', input_schema: lookup.function.parameters }], tool_choice: { type: 'any' } },
    ],
    [
      { tools: [{ type: 'function', function: { name: 'untyped', parameters: { properties: {} } } }] },
      { tools: [{ input_schema: { type: 'object' } }] },
    ],
    [{ tools: [lookup], tool_choice: 'required' }, { tool_choice: { type: 'any' } }],
    [{ tools: [lookup], tool_choice: lookup }, { tool_choice: { type: 'tool', name: 'lookup' } }],
    [
      { tools: [lookup], parallel_tool_calls: false },
      { tool_choice: { type: 'auto', disable_parallel_tool_use: true } },
    ],
    [{ response_format: { type: 'json_object' } }, { system: [{ text: expect.stringContaining('one JSON object') }] }],
  ])('has %j translated', (given, expected) => {
    expect(translate(given)).toMatchObject(expected);
  });

  test.each([
    ['haiku-4-5', 'high', undefined, undefined],
    ['opus-4-5', 'max', 'high', undefined],
    ['sonnet-4-6', 'xhigh', 'high', 'adaptive'],
    ['opus-4-8', 'xhigh', 'xhigh', 'adaptive'],
    ['opus-4-8', 'minimal', 'low', undefined],
    ['opus-4-8', 'none', undefined, undefined],
    ['sonnet-5', 'none', undefined, 'disabled'],
    ['sonnet-5-5', 'none', 'low', undefined],
    ['opus-5-5', 'max', 'max', undefined],
  ])('for %s with %s reasoning has the effort %s and the thinking %s', (name, reasoning_effort, ...expected) => {
    const { output_config, thinking } = translate({ model: `claude-${name}`, reasoning_effort });
    expect([output_config?.effort, thinking?.type]).toEqual(expected);
  });

  test.each([
    [
      ['system: Rules', 'system: Task'],
      ['system: Rules', 'user: Task'],
    ],
    [['user: '], ['user: (empty)']],
    [
      ['user: Hi', 'assistant: Yes?', 'user:  '],
      ['user: Hi', 'assistant: Yes?', 'user: (empty)'],
    ],
    [
      ['user: Hi', 'assistant: Yes?', 'developer: Sum up'],
      ['user: Hi', 'assistant: Yes?', 'user: Sum up'],
    ],
    [
      ['user: Hi', 'assistant: Yes? '],
      ['user: Hi', 'assistant: Yes? ', 'user: Continue.'],
    ],
    [
      ['user: Hi', 'assistant: ', 'user: ', 'system: Rules'],
      ['user: Hi', 'user: Rules'],
    ],
  ])("of %j ends with the user's turn", (lines, expected) => {
    const given = lines.map((line) => line.split(': ')).map(([role, content]) => ({ role, content }));
    const { system = [], messages } = translate({ messages: given });
    const turns = [{ role: 'system', content: system }, ...messages];
    expect(turns.flatMap(({ role, content }) => content.map((block) => `${role}: ${block.text}`))).toEqual(expected);
  });

  test('leaves the translation of its earlier turns as it was, whatever follows them', () => {
    const said = (...roles) => fc.record({ role: fc.constantFrom(...roles), content: fc.constantFrom('', 'a', 'b') });
    const round = [
      { role: 'assistant', tool_calls: [callOf('call_0', '{}')] },
      { role: 'tool', tool_call_id: 'call_0', content: 'Rain' },
    ];
    const anyone = said('system', 'developer', 'user', 'assistant');
    const some = fc.array(fc.oneof(anyone, fc.constant(round))).map((items) => items.flat());
    const last = fc.constantFrom('user', 'system').map((role) => ({ role, content: 'Well?' }));
    const next = fc.constantFrom('assistant', 'system').map((role) => ({ role, content: 'More.' }));
    fc.assert(
      fc.property(fc.array(said('system')), some, last, next, some, (rules, middle, end, reply, rest) => {
        const messages = [...rules, ...hello.messages, ...middle, end];
        const [shorter, longer] = [translate({ messages }), translate({ messages: [...messages, reply, ...rest] })];
        longer.messages.length = shorter.messages.length;
        expect(JSON.stringify(longer)).toBe(JSON.stringify(shorter));
      }),
      { seed: 14, numRuns: 500 },
    );
  });

  test('with an instruction between a call and its results is accepted', async () => {
    const messages = [
      ...hello.messages,
      { role: 'assistant', tool_calls: [callOf('a', '{}'), callOf('b', '{}')] },
      ...['a', 'b'].flatMap((id) => [
        { role: 'system', content: 'Hurry.' },
        { role: 'tool', tool_call_id: id, content: 'Rain' },
      ]),
    ];
    const answer = await call(providersOf(settingsFor((await simulate()).url)).get('anthropic'), { model, messages });
    expect(answer.failure ?? answer.status).toBe('succeeded');
  });

  test("has the alternatives at a tool's root told in words, and all their properties offered", () => {
    const shape = (kind, more) => ({ properties: { kind: { const: kind }, ...more }, required: ['kind'] });
    const oneOf = [shape('dot'), { $ref: '#/$defs/box' }];
    const $defs = { box: shape('box', { side: { type: 'number' } }) };
    const { tools } = translate({
      tools: [{ type: 'function', function: { name: 'draw', parameters: { oneOf, $defs } } }],
    });
    expect(tools[0].input_schema).toEqual({
      type: 'object',
      properties: { kind: { anyOf: [{ const: 'dot' }, { const: 'box' }] }, side: { type: 'number' } },
      description: `(oneOf: ${JSON.stringify(oneOf)})`,
      $defs,
    });
  });

  test('from a long loop with another model, with repeated ids, broken arguments and many marks, is accepted', async () => {
    const round = (id, input) => [
      { role: 'assistant', content: '', tool_calls: [callOf(id, input), callOf(id, '{}')] },
      { role: 'tool', tool_call_id: id, content: 'Rain' },
      { role: 'tool', tool_call_id: id, content: 'Sun', ...mark },
    ];
    const rounds = [round('call_0', '{"cut'), round('call_0', '[]'), round('', '{}'), round('call_1', '{}')];
    const request = {
      model: 'claude-sonnet-5',
      tools: [lookup],
      messages: [...hello.messages, ...rounds.flat()],
      ...mark,
    };
    const { messages } = translate(request);
    expect(messages[1].content[0].input).toEqual({ invalid_arguments: '{"cut' });
    expect(messages.flatMap(({ content }, turn) => (content.at(-1).cache_control ? turn : []))).toEqual([4, 6, 8]);
    const answer = await call(providersOf(settingsFor((await simulate()).url)).get('anthropic'), request);
    expect(answer.failure ?? answer.status).toBe('succeeded');
  });

  test('loses only hints, and parameters that ask for nothing', () => {
    const harmless = {
      temperature: 0,
      top_p: 0.5,
      seed: 1,
      store: true,
      n: 1,
      presence_penalty: 0,
      logprobs: false,
      audio: null,
      stop: '',
    };
    expect(translate(harmless)).toEqual(translate({}));
  });

  const map = { type: 'object', additionalProperties: { type: 'number' } };
  test.each([
    [{ n: 2 }, 'n'],
    [{ logprobs: true }, 'logprobs'],
    [{ frequency_penalty: 0.5 }, 'frequency_penalty'],
    [{ web_search_options: {} }, 'web_search_options'],
    [{ tools: [{ type: 'custom', custom: { name: 'x' } }] }, 'tools[0].type'],
    [{ stop: ['END', '\n'] }, 'stop'],
    [
      { messages: [{ role: 'user', content: [{ type: 'input_audio', input_audio: {} }] }] },
      'messages[0].content[0].type',
    ],
    [{ messages: [{ role: 'assistant', function_call: { name: 'x' } }] }, 'messages[0].function_call'],
    [
      { response_format: { type: 'json_schema', json_schema: { strict: true, schema: map } } },
      'response_format.json_schema.schema',
    ],
  ])('with %j is refused by name', (given, param) => {
    expect(() => translate(given)).toThrow(expect.objectContaining({ status: 400, param }));
  });

  test('keeps every digit of tool arguments, both ways', () => {
    const input = '{"id":12345678901234567890}';
    expect(
      chatToMessages(JSON.stringify({ model, messages: [{ role: 'assistant', tool_calls: [callOf('a', input)] }] })),
    ).toContain(input);
    const sent = `{"content":[{"type":"tool_use","id":"a","name":"lookup","input":${input}}],"stop_reason":"tool_use"}`;
    const { body } = readAnswer(chatPath, JSON.parse(sent), () => sent);
    expect(JSON.parse(body).choices[0].message.tool_calls).toEqual([callOf('a', input)]);
  });
});

const usage = { input_tokens: 10, cache_read_input_tokens: 200, cache_creation_input_tokens: 30, output_tokens: 7 };

async function streamOf(events) {
  const sent = [];
  const outcome = await eventsToChunks(
    events.map((event) => ({ data: JSON.stringify(event) })),
    (event) => sent.push(event),
  );
  return { outcome, sent };
}
const opening = { type: 'message_start', message: { id: 'msg_1', model, usage: { ...usage, output_tokens: 1 } } };
const closing = (stop_reason) => [
  { type: 'message_delta', delta: { stop_reason }, usage: { input_tokens: null, output_tokens: 7 } },
  { type: 'message_stop' },
];
const block = (index, content_block, ...deltas) => [
  { type: 'content_block_start', index, content_block },
  ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
  { type: 'content_block_stop', index },
];

describe('an answer', () => {
  test.each([
    ['end_turn', 'stop'],
    ['stop_sequence', 'stop'],
    ['max_tokens', 'length'],
    ['model_context_window_exceeded', 'length'],
    ['refusal', 'content_filter'],
  ])('that ends with %s ends with %s, whole and streamed', async (stop_reason, finish_reason) => {
    const message = {
      id: 'msg_1',
      model,
      content: [{ type: 'thinking', thinking: 'Hm.' }, text('Hi')],
      stop_reason,
      usage,
    };
    const whole = readAnswer(chatPath, message, () => JSON.stringify(message));
    const { outcome } = await streamOf([
      opening,
      ...block(0, { type: 'thinking' }, { type: 'thinking_delta', thinking: 'Hm.' }),
      ...block(1, text(''), { type: 'text_delta', text: 'H' }, { type: 'text_delta', text: 'i' }),
      ...closing(stop_reason),
    ]);
    expect(JSON.parse(whole.body)).toMatchObject({
      object: 'chat.completion',
      choices: [
        { finish_reason, message: { content: 'Hi', refusal: stop_reason === 'refusal' ? expect.any(String) : null } },
      ],
      usage: {
        prompt_tokens: 240,
        completion_tokens: 7,
        total_tokens: 247,
        prompt_tokens_details: { cached_tokens: 200 },
      },
    });
    expect({ ...JSON.parse(outcome.body), created: 0 }).toEqual({ ...JSON.parse(whole.body), created: 0 });
    expect(outcome.usage).toEqual(whole.usage);
  });

  test.each([
    ['max_tokens', ''],
    ['refusal', null],
  ])('that ends with %s before any text has the content %j, whole and streamed', async (stop_reason, content) => {
    const whole = readAnswer(chatPath, { content: [{ type: 'thinking' }], stop_reason }, () => '');
    const { outcome } = await streamOf([opening, ...closing(stop_reason)]);
    expect([whole, outcome].map(({ body }) => JSON.parse(body).choices[0].message.content)).toEqual([content, content]);
  });

  test.each([
    [400, 'invalid_request_error', 'prompt is too long: 200001 tokens > 200000 maximum', 'context_length_exceeded'],
    [404, 'not_found_error', 'model: claude-none', 'model_not_found'],
    [400, 'invalid_request_error', 'model: Field required', 'invalid_request_error'],
  ])("that is a %s %s, %j, has OpenAI's code for it", (status, type, message, code) => {
    expect(JSON.parse(readError(chatPath, status, { error: { type, message } }).response.body).error.code).toBe(code);
  });

  test('streams its tool calls numbered from 0, and one without arguments as {}', async () => {
    const use = (id) => ({ type: 'tool_use', id, name: 'lookup', input: {} });
    const input = (partial_json) => ({ type: 'input_json_delta', partial_json });
    const { outcome, sent } = await streamOf([
      opening,
      ...block(0, text(''), { type: 'text_delta', text: 'Looking.' }),
      ...block(1, use('a'), input('{"city"'), input(':"Oslo"}')),
      ...block(2, use('b'), input('')),
      ...closing('tool_use'),
    ]);
    const calls = sent
      .filter(({ role }) => !role)
      .flatMap(({ data }) => JSON.parse(data).choices[0].delta.tool_calls ?? []);
    expect(calls.map(({ index }) => index)).toEqual([0, 0, 0, 1, 1]);
    expect(JSON.parse(outcome.body).choices[0]).toMatchObject({
      finish_reason: 'tool_calls',
      message: { content: 'Looking.', tool_calls: [callOf('a', '{"city":"Oslo"}'), callOf('b', '{}')] },
    });
  });

  test("that is an error has OpenAI's shape", () => {
    const { fault, response } = readError(chatPath, 529, {
      type: 'error',
      error: { type: 'overloaded_error', message: 'Overloaded' },
    });
    expect(fault).toBe('transient');
    expect(JSON.parse(response.body)).toEqual({
      error: { message: 'Overloaded', type: 'overloaded_error', code: 'overloaded_error', param: null },
    });
  });
});

test('a stream reads the same wherever its chunks are cut, with either line ending', async () => {
  const event = fc.record({
    name: fc.constantFrom(undefined, 'ping'),
    data: fc.string({ unit: fc.constantFrom('a', ' ', ':', '\n', '\u2028', 'é', '👋') }),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(event),
      fc.constantFrom('\n', '\r\n'),
      fc.integer({ min: 1, max: 9 }),
      async (events, ending, size) => {
        const bytes = Buffer.from(`: comment\n\n${events.map(eventText).join('')}data: cut`.replaceAll('\n', ending));
        const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
          bytes.subarray(at * size, (at + 1) * size),
        );
        expect(await Array.fromAsync(readEvents(chunks))).toEqual(events);
      },
    ),
  );
});
