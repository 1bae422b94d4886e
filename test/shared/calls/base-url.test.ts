import Anthropic from '@anthropic-ai/sdk';
import OpenAI, { AzureOpenAI } from 'openai';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { answerTo, apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin, user;
const clientOf = (prefix, options = {}) =>
  new OpenAI({ baseURL: `${stack.url}${prefix}/v1`, apiKey: user.key, maxRetries: 200, ...options });
const ask = (...given) => chat(...given).body;
const jobs = async () => (await user.get('/v1/jobs?limit=100')).data;
const refusal = (request) => request.then(expect.unreachable, (error) => error);
const stall = () => stack.simulator.addFault({ operation: 'batch', effect: { type: 'stall' } });
const newUser = async () => void (user = await admin.newUser());

beforeAll(async () => {
  stack = await startTestStack({ settings: { TWOLANE_MAX_WAIT_SECONDS: '0.1' } });
  admin = apiOf(stack.url, stack.adminKey);
  await newUser();
});
afterEach(() => Promise.all([stack.simulator.clearFaults(), newUser()]));
afterAll(() => stack?.stop());

describe('a call under /batch', () => {
  test('is a batch job on the terms given, and is answered as usual', async () => {
    const defaultHeaders = { 'x-twolane-priority': '9', 'x-twolane-on-deadline': 'expire' };
    const client = clientOf('/batch/2h', { defaultHeaders });
    const [{ data, response }, answer, vectors] = await Promise.all([
      client.chat.completions.create(ask('Hello')).withResponse(),
      client.responses.create({ model: 'gpt-4o-mini', input: 'Hi' }),
      client.embeddings.create({ model: 'text-embedding-3-small', input: 'Hey' }),
    ]);
    expect([data.choices[0].message.content, answer.output_text]).toEqual([answerTo('Hello'), answerTo('Hi')]);
    expect(vectors.data[0].embedding).toHaveLength(1536);
    const terms = { status: 'completed', lane: 'batch', priority: 9, on_deadline: 'expire' };
    expect(await jobs()).toMatchObject([terms, terms, terms]);
    const job = await user.get(`/v1/jobs/${response.headers.get('x-twolane-job-id')}`);
    expect(Math.round((Date.parse(job.deadline) - Date.parse(job.created_at)) / 600_000)).toBe(12);
    expect(Number(response.headers.get('x-twolane-cost-usd'))).toBe(job.cost.sync_usd / 2);
  });

  test('with stream: true gets the whole answer as a stream', async () => {
    const client = clientOf('/batch');
    const [completion, response] = await Promise.all([
      client.chat.completions
        .stream({ ...ask('Hello'), stream_options: { include_usage: true } })
        .finalChatCompletion(),
      client.responses.stream({ model: 'gpt-4o-mini', input: 'Hi' }).finalResponse(),
    ]);
    expect([completion.choices[0].message.content, response.output_text]).toEqual(['Hello', 'Hi'].map(answerTo));
    expect(completion.usage.total_tokens).toBeGreaterThan(0);
    expect(await jobs()).toMatchObject([{ lane: 'batch' }, { lane: 'batch', deadline: null }]);
  });

  test("works from Anthropic's client, and from Azure's, which follows no redirect", async () => {
    const [baseURL, options] = [`${stack.url}/batch/2h`, { apiKey: user.key, maxRetries: 200 }];
    const { messages } = new Anthropic({ ...options, baseURL });
    const azure = new AzureOpenAI({ ...options, endpoint: baseURL, apiVersion: '2024-10-21' });
    const order = ask('Hello', 'claude-haiku-4-5', { max_tokens: 100 });
    const [whole, streamed, completion] = await Promise.all([
      messages.create(order),
      messages.stream(order).finalText(),
      azure.chat.completions.create(ask('Hello')),
    ]);
    const texts = [whole.content[0].text, streamed, completion.choices[0].message.content];
    expect(texts).toEqual(Array(3).fill(answerTo('Hello')));
    expect(await jobs()).toMatchObject(Array(3).fill({ lane: 'batch' }));
  });

  test('is bought once across a crash, with an answer of its own among equal calls, unless it reuses', async () => {
    await stack.simulator.configure({ batchSeconds: 3 });
    const billed = (await stack.simulator.bill()).length;
    const reusing = clientOf('/batch/2h', { defaultHeaders: { 'x-twolane-reuse': 'true' } });
    const fiveOf = (client, text) =>
      Promise.all(Array.from({ length: 5 }, () => client.chat.completions.create(ask(text))));
    const calls = Promise.all([fiveOf(clientOf('/batch/2h'), 'A sample'), fiveOf(reusing, 'Once')]);
    await expect.poll(jobs).toMatchObject(Array(10).fill({ status: 'batched' }));
    await expect.poll(async () => (await admin.get('/v1/admin/windows')).data[0].status).toBe('submitted');
    await stack.killApp();
    await stack.startApp();
    await stack.simulator.configure({ batchSeconds: 0.2 });
    expect((await calls).map((answers) => new Set(answers.map(({ id }) => id)).size)).toEqual([5, 1]);
    expect(await jobs()).toHaveLength(10);
    expect(await stack.simulator.bill()).toHaveLength(billed + 6);
  });

  test('names its job in the last refusal, and a cancel ends the wait for good', async () => {
    await stall();
    const error = await refusal(clientOf('/batch', { maxRetries: 0 }).chat.completions.create(ask('Slow')));
    const [{ id }] = await jobs();
    expect(error).toMatchObject({ status: 408, code: 'job_pending', message: expect.stringContaining(id) });

    await user.post(`/v1/jobs/${id}/cancel`);
    const retry = await user.send('POST', '/batch/v1/chat/completions', ask('Slow'), {
      'x-stainless-retry-count': '1',
    });
    expect([retry.status, retry.body.error.code]).toEqual([410, 'cancelled']);
  });

  test("fails with the provider's own error, which is not retried", async () => {
    const error = await refusal(clientOf('/batch').chat.completions.create(ask('Hello', 'gpt-no-such-model')));
    expect(error.message).toContain('gpt-no-such-model');
    expect(error.headers.get('x-should-retry')).toBe('false');
    expect(await jobs()).toMatchObject([{ status: 'failed' }]);
  });

  test.each([
    ['/batch/soon/v1/chat/completions', {}, 'deadline, "soon", must be a duration'],
    ['/batch/0s/v1/chat/completions', {}, 'must be in the future'],
    ['/batch/v1/chat/completions', { 'x-twolane-priority': '11' }, 'x-twolane-priority must be'],
    ['/batch/v1/chat/completions', { 'x-twolane-reuse': 'maybe' }, 'x-twolane-reuse must be'],
    ['/batch/v1/chat/completions', { 'x-twolane-on-deadline': 'expire' }, 'needs a deadline'],
    ['/batch/v1/chat/completions?twolane_wait=x', {}, 'twolane_wait is not'],
  ])('to %s with %o is refused', async (path, headers, problem) => {
    const { status, body } = await user.send('POST', path, ask('Hello'), headers);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(problem)]);
  });
});

test.each(['/batch', '/batch/2h'])('every other route answers under %s as it does without', async (prefix) => {
  expect(await user.get(`${prefix}/v1/models/`)).toEqual(await user.get('/v1/models'));
  expect(await user.post(`${prefix}/v1/jobs`, chat('Hello'))).toMatchObject({ mode: 'sync', deadline: null });
  expect((await user.send('GET', `${prefix}/v1/admin/users`)).status).toBe(403);
  expect((await apiOf(stack.url, '').send('POST', `${prefix}/v1/chat/completions`, ask('Hello'))).status).toBe(401);
});

describe('a background response', () => {
  const order = { model: 'gpt-4o-mini', input: 'Hello', background: true, metadata: { ticket: '7' } };

  test.each([
    ['', 'sync'],
    ['/batch/2h', 'batch'],
  ])('at %s/v1 runs on the %s lane, and can be fetched, followed and deleted', async (prefix, lane) => {
    const { responses } = clientOf(prefix);
    const { id, ...created } = await responses.create(order);
    expect(created).toMatchObject({ object: 'response', background: true, metadata: order.metadata });
    const done = { id, status: 'completed', background: true, output_text: answerTo('Hello') };
    await expect.poll(() => responses.retrieve(id)).toMatchObject(done);
    expect(await jobs()).toMatchObject([{ lane }]);

    const next = { model: order.model, input: 'And then?', previous_response_id: id };
    const followed = await clientOf('').responses.create(next);
    expect(await responses.retrieve(followed.id)).toEqual(followed);
    const stranger = await (await admin.newUser()).send('POST', '/v1/responses', next);
    expect(stranger.body.error.code).toBe('response_not_found');

    await responses.delete(id);
    expect(await refusal(responses.retrieve(id))).toMatchObject({ status: 404, code: 'response_not_found' });
  });

  test('is made once by a create that is retried, and can be cancelled', async () => {
    await stall();
    const { responses } = clientOf('/batch');
    const { id, status, output } = await responses.create(order);
    expect([status, output]).toEqual([expect.stringMatching(/^(queued|in_progress)$/), []]);
    expect((await user.post('/batch/v1/responses', order, { 'x-stainless-retry-count': '1' })).id).toBe(id);
    const early = await refusal(responses.create({ ...order, previous_response_id: id }));
    expect(early).toMatchObject({ status: 400, param: 'previous_response_id' });
    expect(await responses.cancel(id)).toMatchObject({ id, status: 'cancelled' });
    expect(await jobs()).toMatchObject([{ status: 'cancelled' }]);
  });

  test('that fails says why', async () => {
    const { responses } = clientOf('');
    const { id } = await responses.create({ ...order, model: 'gpt-no-such-model' });
    const failed = { status: 'failed', error: { message: expect.stringContaining('gpt-no-such-model') } };
    await expect.poll(() => responses.retrieve(id)).toMatchObject(failed);
  });

  test('that is streamed has the id by which it can be fetched', async () => {
    const { responses } = clientOf('');
    const { id, output_text } = await responses.stream(order).finalResponse();
    expect(output_text).toBe(answerTo('Hello'));
    expect(await responses.retrieve(id)).toMatchObject({ background: true, output_text });
  });
});
