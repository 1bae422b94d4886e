import { expect, onTestFinished, test, vi } from 'vitest';
import { totalUsd } from '../../../../infra/local/simulator/control.ts';
import { chatLine, clientsFor, message, reaches, simulate, submitFile } from './clients.ts';

const plain = { model: 'gpt-6-luna', input: 'What is 2 + 2?' };
const inWindow = (completion_window = '2h', changes = {}) => ({
  ...plain,
  ...{ background: true, store: true, service_tier: 'default', background_options: { completion_window } },
  ...changes,
});

function useClock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  return (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000);
}

test('a background response is queued, runs and completes, and is billed at the end by its window', async () => {
  const { openai, control, url } = await simulate();
  const pass = useClock();
  await control.configure({ batchSeconds: 120 });
  const created = await openai.responses.create(inWindow('2h'));
  await openai.responses.create(inWindow('8h'));
  expect(created).toMatchObject({ status: 'queued', background: true, output: [], usage: null, completed_at: null });
  pass(1);
  expect(await openai.responses.retrieve(created.id)).toMatchObject({ status: 'in_progress', usage: null });
  expect(await control.bill()).toEqual([]);

  pass(1);
  const { output_text, usage } = await openai.responses.create(plain);
  expect(await openai.responses.retrieve(created.id)).toMatchObject({ status: 'completed', output_text, usage });
  const [full, twoHours, eightHours] = await control.bill();
  expect(totalUsd(Array(10).fill(twoHours))).toBe(totalUsd(Array(7).fill(full)));
  expect(totalUsd(Array(10).fill(eightHours))).toBe(totalUsd(Array(6).fill(full)));

  await expect(openai.responses.cancel(created.id)).rejects.toMatchObject({ status: 400 });
  await expect(clientsFor(url, 'other').openai.responses.retrieve(created.id)).rejects.toMatchObject({ status: 404 });
  await openai.responses.delete(created.id);
  await expect(openai.responses.retrieve(created.id)).rejects.toMatchObject({ status: 404 });
});

test('a response that is cancelled is billed only if it had begun, and one that is not stored goes', async () => {
  const { openai, control } = await simulate();
  const pass = useClock();
  await control.configure({ batchSeconds: 120 });
  const [early, late] = await Promise.all([0, 1].map(() => openai.responses.create(inWindow('2h', { store: false }))));
  expect(await openai.responses.cancel(early.id)).toMatchObject({ status: 'cancelled', usage: null });
  pass(1);
  expect(await openai.responses.cancel(late.id)).toMatchObject({ status: 'cancelled', usage: { output_tokens: 0 } });
  pass(12);
  expect((await control.bill()).map(({ answer_id }) => answer_id)).toEqual([late.id]);
  await expect(openai.responses.retrieve(late.id)).rejects.toMatchObject({ status: 404 });
});

test.each([
  ['background_options.completion_window', { model: 'gpt-6.1-sol' }],
  ['background_options.completion_window', { background_options: { completion_window: '24h' } }],
  ['background_options', { background: false }],
  ['service_tier', { service_tier: 'flex' }],
  ['service_tier', { service_tier: undefined }],
  ['stream', { stream: true }],
])('a completion window is refused for its %s: %j', async (param, changes) => {
  const { openai } = await simulate();
  await expect(openai.responses.create(inWindow('2h', changes))).rejects.toMatchObject({ status: 400, param });
});

test('completion windows and batches share a queue of tokens', async () => {
  const clients = await simulate();
  const input = 'x'.repeat(400);
  await clients.control.configure({ batchSeconds: 600, enqueuedTokenLimit: 150 });
  await clients.openai.responses.create(inWindow('2h', { input }));
  const refusal = { code: 'token_limit_exceeded' };
  await expect(clients.openai.responses.create(inWindow('8h', { input }))).rejects.toMatchObject(refusal);
  await clients.control.configure({ batchSeconds: 0 });
  const batch = await submitFile(clients, [chatLine('a', { ...message(input), model: plain.model })]);
  expect((await reaches(clients, batch, 'failed')).errors?.data).toMatchObject([refusal]);
});

test('a standard call reads nothing of what a completion window has cached', async () => {
  const { openai } = await simulate();
  const input = 'x'.repeat(8000);
  await openai.responses.create(inWindow('2h', { input }));
  const reads = async () => (await openai.responses.create({ ...plain, input })).usage.input_tokens_details;
  expect([await reads(), await reads()]).toMatchObject([{ cached_tokens: 0 }, { cached_tokens: 2000 }]);
});

test.each([
  ['5m', 5],
  ['1h', 60],
])('a prefix that is marked for %s is kept for that long after its last use', async (ttl, minutes) => {
  const { anthropic } = await simulate();
  const pass = useClock();
  const system = [{ type: 'text', text: 'x'.repeat(8000), cache_control: { type: 'ephemeral', ttl } }];
  const reads = [];
  for (const wait of [0, minutes - 1, minutes - 1, minutes + 1]) {
    pass(wait);
    reads.push((await anthropic.messages.create({ ...message('Hi'), system })).usage.cache_read_input_tokens);
  }
  expect(reads).toEqual([0, 2000, 2000, 0]);
});
