// Makes a user's objects of each kind, through the API.
import { expect, vi } from 'vitest';
import { chat, samplePdf } from '../../support/api.ts';

const stalls = 'Never finish this.';
const refused = 'Refuse this account.';

/** These keep work unfinished, so that it can be cancelled. Each such window has a model to itself. */
export const faults = [
  { operation: 'call', match: stalls, effect: { type: 'hang' } },
  { operation: 'batch', match: stalls, effect: { type: 'stall' } },
  { operation: 'create', match: refused, effect: { type: 'no_credit' } },
];

/** What `read` gives, once it gives something. */
const awaited = (read) => vi.waitUntil(read, { timeout: 60_000, interval: 200 });

export const endedJob = (user) => user.run(chat('Hello'));
export const failedJob = (user) => user.run(chat('Hello', 'gpt-no-such-model'));
export const runningJob = (user) => user.create(chat(stalls));
export const runningResponse = (user) =>
  user.post('/v1/responses', { model: 'gpt-4o-mini', input: stalls, background: true });
export const pdf = (user) => user.upload(samplePdf);
export const upload = (user) => user.post('/v1/uploads', { filename: 'a.csv', purpose: 'user_data', bytes: 5 });

export function part(content) {
  const form = new FormData();
  form.set('data', new Blob([content]));
  return form;
}

/** The body of a request for a batch of these chats. */
export async function batchOrder(user, ...chats) {
  const lines = chats.map(({ endpoint, body }, index) => ({
    custom_id: `${index}`,
    method: 'POST',
    url: endpoint,
    body,
  }));
  const { id } = await user.upload(lines.map((line) => JSON.stringify(line)).join('\n'), 'lines.jsonl', 'batch');
  return { input_file_id: id, endpoint: '/v1/chat/completions', completion_window: '24h' };
}

export const runningBatch = async (user) => user.post('/v1/batches', await batchOrder(user, chat(stalls, 'gpt-4.1')));

export async function tableOrder(user) {
  return { input_file_id: (await user.upload('text\nI was charged twice.\n', 'messages.csv')).id, profile: 'classify' };
}

export const endedTable = async (user) => runBatch(user, await tableOrder(user));

/** One of its two lines has failed. */
export async function endedBatch(user) {
  return runBatch(user, await batchOrder(user, chat('Hello'), chat('Hello', 'gpt-4o-mini', { temperature: 9 })));
}

const messageOrder = (text, model) => ({
  requests: [{ custom_id: 'a', params: chat(text, model, { max_tokens: 100 }).body }],
});
export const runningMessageBatch = (user) => user.post('/v1/messages/batches', messageOrder(stalls, 'gpt-4.1'));
export const endedMessageBatch = (user) => runBatch(user, messageOrder('Hello', 'gpt-4o-mini'), '/v1/messages/batches');

async function runBatch(user, order, path = '/v1/batches') {
  const { id } = await user.post(path, order);
  await awaited(async () => (await user.get(`/v1/batches/${id}`)).status === 'completed');
  return { id };
}

export async function webhook(user, receiver) {
  const endpoint = receiver.at(user.id);
  await user.run({ ...chat('Hello'), webhook: { url: endpoint.url } });
  await awaited(() => endpoint.calls.length);
  return { ...(await user.get('/v1/webhooks')).data[0], event: endpoint.calls[0].event };
}

async function windowOf(user, request) {
  const { id } = await user.create({ ...request, mode: 'batch' });
  return { id: await awaited(async () => (await user.get(`/v1/jobs/${id}`)).window_id) };
}

export const runningWindow = (user) => windowOf(user, chat(stalls, 'gpt-4.1-nano'));

export async function heldWindow(user, admin) {
  await windowOf(user, chat(refused, 'claude-haiku-4-5'));
  return awaited(async () => (await admin.get('/v1/admin/windows?held=true')).data[0]);
}

/** The window of a job that was answered, or of one that failed. */
export async function endedWindow(user, status = 'completed') {
  const more = status === 'failed' ? { temperature: 9 } : {};
  const job = await user.run({ ...chat('Hello', 'gpt-4o', more), mode: 'batch' });
  expect(job.status).toBe(status);
  return { id: job.window_id };
}

export const profileDefinition = () => ({
  name: `greet-${crypto.randomUUID()}`,
  model: 'gpt-4o-mini',
  fields: [{ name: 'who', type: 'text' }],
  prompt: { user: 'Greet {{who}}.' },
});

export const price = (model) => ({ provider: 'openai', model, sync: { input: '1', output: '2' } });
export const benchmarkOrder = { profile: 'classify', size: 'small' };
