import { describe, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { chat, message, simulate } from '../../infra/local/simulator/clients.ts';
import { storyOf, useRig } from '../../support/rig.ts';
import { chatPath, providersOf, settingsFor, signal } from './connect.ts';

const startRig = useRig();
const requests = {
  chat: ['openai', chatPath, chat('Hi')],
  claude: ['anthropic', chatPath, message('Hi')],
  message: ['anthropic', '/v1/messages', message('Hi')],
  response: ['openai', '/v1/responses', { model: chat('').model, input: 'Hi' }],
  embedding: ['openai', '/v1/embeddings', { model: 'text-embedding-3-small', input: 'Hi', dimensions: 2 }],
};
const choice = (fields) => ({ choices: { 0: fields } });
const broke = { code: 502, message: 'Upstream broke.' };

const cases = [
  ['chat', { id: null, choices: null }],
  ['chat', choice({ message: { content: 'Half a' }, finish_reason: 'error', error: broke })],
  ['chat', choice({ finish_reason: 'abort' })],
  ['chat', choice({ finish_reason: 'insufficient_system_resource' })],
  ['chat', choice({ native_finish_reason: 'MALFORMED_FUNCTION_CALL' })],
  ['chat', choice({ message: { content: null }, finish_reason: 'tool_calls' })],
  ['chat', choice({ message: null, finish_reason: null })],
  ['chat', { error: 'Upstream broke.' }],
  ['chat', { base_resp: { status_code: 1013, status_msg: 'Upstream broke.' } }],
  ['claude', { stop_reason: 'schema_enforcement_failed' }],
  ['claude', { content: null, stop_reason: null }],
  ['message', { stop_reason: 'schema_enforcement_failed' }],
  ['response', { status: 'failed', error: { code: 'server_error', message: 'Upstream broke.' } }],
  ['response', { status: 'cancelled' }],
  ['response', { output: [] }],
  ['embedding', { data: [] }],
  ['embedding', { data: { 0: { embedding: [null, null] } } }],
];

describe.each([
  ['sync', 'call'],
  ['batch', 'line'],
])('on the %s lane', (mode, operation) => {
  async function run(kind, effect) {
    const rig = await startRig();
    const [, endpoint, body] = requests[kind];
    await rig.fault(operation, effect, { times: 1 });
    const ids = await rig.accept([{ mode, endpoint, body }]);
    await rig.drain();
    return { job: (await rig.jobs(ids))[0], bill: await rig.simulator.bill() };
  }

  test.each(cases)('a %s with %j goes again, and both tries are on the ledger', async (kind, fields) => {
    const { job, bill } = await run(kind, { type: 'overlay', fields });
    expect([job.status, storyOf(job)]).toEqual(['completed', `${mode} failed, ${mode} succeeded`]);
    expect([bill.length, job.cost.usd]).toEqual([2, totalUsd(bill)]);
  });

  test.each([
    ['chat', { id: null, choices: null }],
    [
      'chat',
      { choices: [{ message: { content: '' }, finish_reason: 'stop' }], usage: { prompt_tokens: 0, total_tokens: 0 } },
    ],
    ['response', { object: 'response', status: 'queued', output: [], usage: null }],
    ['claude', {}],
  ])('a %s that is only %j goes again, at an unknown cost', async (kind, body) => {
    const { job } = await run(kind, { type: 'reply', body });
    expect([storyOf(job), job.attempts[0].cost.usd]).toEqual([`${mode} lost, ${mode} succeeded`, null]);
  });
});

async function stream(kind, effect) {
  const { url, control } = await simulate();
  await control.addFault({ operation: 'call', effect });
  const [name, endpoint, body] = requests[kind];
  const provider = providersOf(settingsFor(url)).get(name);
  const request = provider.toRequest(endpoint, JSON.stringify(body), 'sync');
  const { failure } = await (await provider.api()).call(endpoint, request, signal, () => undefined);
  return { failure, bill: await control.bill() };
}

test.each(cases.filter(([kind, { content }]) => !['message', 'embedding'].includes(kind) && content !== null))(
  'a streamed %s with %j fails, with what was billed',
  async (kind, fields) => {
    const { failure, bill } = await stream(kind, { type: 'overlay', fields });
    expect(failure.billed.usage).toMatchObject({
      input: bill[0].usage.input_tokens,
      output: bill[0].usage.output_tokens,
    });
  },
);

test.each(['chat', 'response', 'claude'])('plain JSON in place of a %s stream gives its error', async (kind) => {
  const { failure } = await stream(kind, { type: 'reply', body: { type: 'error', error: broke } });
  expect(failure).toMatchObject({ message: broke.message, unclear: true });
  expect(failure.billed).toBeUndefined();
});

test('an empty answer that the model really gave is an answer', async () => {
  const fields = choice({ message: { content: '' }, error: null });
  expect((await stream('chat', { type: 'overlay', fields })).failure).toBeUndefined();
});
