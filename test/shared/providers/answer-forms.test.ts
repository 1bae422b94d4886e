import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readAnswerText } from '../../../shared/providers/answer-text.ts';
import { createJsonFilter, readJsonAnswer } from '../../../shared/providers/json-in-text.ts';
import { chat, simulate } from '../../infra/local/simulator/clients.ts';
import { storyOf, useRig } from '../../support/rig.ts';
import { call, chatPath, providersOf, settingsFor, signal } from './connect.ts';

const startRig = useRig();
const json = '{"a":"} \\" ```"}';
const thinking = { type: 'thinking', thinking: [{ type: 'text', text: 'Perhaps {"a":1}.' }] };
const saying = (message) => ({ type: 'overlay', fields: { choices: { 0: { message } } } });
const claudeSaying = (text) => ({ type: 'overlay', fields: { content: [{ type: 'text', text }] } });
const textOf = (message) => readAnswerText(chatPath, JSON.stringify({ choices: [{ message }] })).text;

const forms = [
  { content: [thinking, { type: 'text', text: json.slice(0, 3) }, { type: 'text', text: json.slice(3) }] },
  { content: `<think>Perhaps {"a":1}.</think>\n\n${json}` },
  { content: `Perhaps {"a":1}.\n</think>\n${json}` },
  { content: `{"a":1} might do. </think> ${json}` },
  { content: `\n[THINK]{}[/THINK]<think></think>${json}` },
  { content: `<|channel|>analysis<|message|>{}<|end|><|start|>assistant<|channel|>final<|message|>${json}` },
  { content: json, reasoning_content: '{"a":1}' },
];

test.each(forms)('the answer is read from %j, whole and streamed', async (message) => {
  const { url, control } = await simulate();
  await control.addFault({ operation: 'call', effect: saying(message) });
  const provider = providersOf(settingsFor(url)).get('openai');
  const [whole, streamed] = [await call(provider, chat('Hi')), await call(provider, chat('Hi'), () => undefined)];
  expect([whole, streamed].map(({ body }) => readAnswerText(chatPath, body).text)).toEqual([json, json]);
  expect(JSON.parse(whole.body).choices[0].message).toMatchObject(message);
});

test.each([{ content: '<think>Perhaps {"a":1}' }, { content: [thinking] }, { content: null, reasoning_content: json }])(
  'reasoning alone is no answer: %j',
  (message) => expect(textOf(message)).toBeFalsy(),
);

test.each([
  'It ends with `</think>`, as a rule.',
  'The tag </think> ends it.',
  'Write <think>, reason, and close it.\n</think>',
  '```json\n{"tag":"x</think>y"}\n```',
  ' Indented.\n',
])('an answer that only speaks of reasoning stays whole: %j', (content) => expect(textOf({ content })).toBe(content));

test("a response's commentary is no part of its answer", () => {
  const item = (phase, text) => ({ type: 'message', phase, content: [{ type: 'output_text', text }] });
  const output = [item('commentary', 'Let me see.'), item('final_answer', json)];
  expect(readAnswerText('/v1/responses', JSON.stringify({ output })).text).toBe(json);
});

test.each([
  ['model_length', 'truncated'],
  ['content_filter: PROHIBITED_CONTENT', 'refused'],
  ['eos', 'finished'],
])("a host's ending %j counts as %s", (finish_reason, ending) => {
  expect(readAnswerText(chatPath, JSON.stringify({ choices: [{ finish_reason }] })).ending).toBe(ending);
});

test.each(['I cannot fill {} for you.', '{"tags":["a"],"cut', '<reasoning>\n{"a":1}'])(
  '%j holds no JSON answer',
  (text) => expect(readJsonAnswer(text)).toBeUndefined(),
);

test('JSON comes out of its wrapping, wherever a stream cuts it', () => {
  const wrapping = fc.constantFrom(
    ['', ''],
    ['```json\n', '\n```'],
    ['Here:\n```\n', '\n```\nDone.'],
    ['\n', ' Bye {}'],
  );
  fc.assert(
    fc.property(
      fc.dictionary(fc.string(), fc.jsonValue()),
      wrapping,
      fc.integer({ min: 1, max: 60 }),
      (value, around, size) => {
        const filter = createJsonFilter();
        const pieces = around.join(JSON.stringify(value)).match(new RegExp(`.{1,${size}}`, 'gs'));
        expect(pieces.map((piece) => filter.push(piece)).join('') + filter.end()).toBe(JSON.stringify(value));
      },
    ),
    { seed: 14 },
  );
});

const fenced = `\`\`\`json\n${json}\n\`\`\``;
const asObject = { response_format: { type: 'json_object' } };

test.each([
  [asObject, json],
  [{}, fenced],
])("Claude's fenced JSON, asked for with %j, is streamed as %j", async (format, expected) => {
  const { url, control } = await simulate();
  await control.addFault({ operation: 'call', effect: claudeSaying(fenced) });
  const pieces = [];
  const provider = providersOf(settingsFor(url)).get('anthropic');
  const { body } = await call(provider, { ...chat('Hi'), model: 'claude-haiku-4-5', ...format }, ({ data, role }) => {
    if (!role) pieces.push(JSON.parse(data).choices[0].delta.content);
  });
  expect([pieces.join(''), JSON.parse(body).choices[0].message.content]).toEqual([expected, expected]);
  expect(pieces.filter(Boolean).length).toBeGreaterThan(1);
});

test.each([
  ['sync', 'call'],
  ['batch', 'line'],
])("on the %s lane, Claude's JSON loses its fence only where JSON was asked for", async (mode, operation) => {
  const rig = await startRig();
  await rig.fault(operation, claudeSaying(fenced));
  const job = (format) => ({ mode, endpoint: chatPath, body: { ...chat('Hi'), model: 'claude-haiku-4-5', ...format } });
  const ids = await rig.accept([job(asObject), job({})]);
  await rig.drain();
  expect((await rig.jobs(ids)).map((each) => [storyOf(each), each.response.body.choices[0].message.content])).toEqual([
    [`${mode} succeeded`, json],
    [`${mode} succeeded`, fenced],
  ]);
});

test('a host that answers a stream with a whole completion is streamed all the same', async () => {
  const { url, control } = await simulate();
  const choices = [{ index: 0, message: { role: 'assistant', content: 'Hi' }, finish_reason: 'stop' }];
  const body = JSON.stringify({ object: 'chat.completion', choices }, null, 2);
  await control.addFault({ operation: 'call', effect: { type: 'reply', body } });
  const sent = [];
  const answer = await call(providersOf(settingsFor(url)).get('openai'), chat('Hi'), ({ data }) => sent.push(data));
  expect(JSON.parse(sent[0])).toMatchObject({
    object: 'chat.completion.chunk',
    choices: [{ delta: { content: 'Hi' } }],
  });
  expect(JSON.parse(answer.body)).toMatchObject({ choices });
});

test('a response whose last event leaves out the streamed items keeps them', async () => {
  const { url, control } = await simulate();
  const item = { type: 'message', content: [{ type: 'output_text', text: 'Hi' }] };
  const body = [
    { type: 'response.output_item.done', item },
    { type: 'response.completed', response: { object: 'response', status: 'completed', output: null } },
  ].map((event) => `data: ${JSON.stringify(event)}\n\n`);
  await control.addFault({ operation: 'call', effect: { type: 'reply', body: body.join('') } });
  const api = await providersOf(settingsFor(url)).get('openai').api();
  const answer = await api.call('/v1/responses', '{}', signal, () => undefined);
  expect(JSON.parse(answer.body).output).toEqual([item]);
});
