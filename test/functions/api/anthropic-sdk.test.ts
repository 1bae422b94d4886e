import Anthropic from '@anthropic-ai/sdk';
import { zodOutputFormat } from '@anthropic-ai/sdk/helpers/zod';
import OpenAI from 'openai';
import { zodTextFormat } from 'openai/helpers/zod';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { settingsFor } from '../../shared/providers/connect.ts';
import { answerTo, apiOf, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin, simulator, claude, openai;

const clientOf = ({ key }, more = {}) => new Anthropic({ baseURL: stack.url, apiKey: key, maxRetries: 0, ...more });
/** Sends what the SDKs before 1.0 send. */
const oldClientOf = ({ key }) =>
  clientOf({ key }, { defaultHeaders: { authorization: null, 'x-api-key': key, 'anthropic-version': '2023-06-01' } });

const ask = (content, model = 'claude-haiku-4-5', more = {}) => ({
  ...{ model, max_tokens: 2000, messages: [{ role: 'user' as const, content }] },
  ...more,
});
const textOf = ({ content }) => content.find(({ type }) => type === 'text').text;
const refusal = (request) =>
  request.then(
    () => expect.unreachable('The request was accepted.'),
    (error) => error,
  );
const received = async (mark) => (await simulator.calls()).requests.filter(({ body }) => body?.includes(mark));

/** The job's cost is on the provider's bill, under the id of the answer that the provider gave. */
async function expectBilled(jobId, lane) {
  const job = await admin.get(`/v1/admin/jobs/${jobId}`);
  const stem = job.response.body.id.replace(/^[a-z]+_/, '');
  const billed = (await simulator.bill()).filter((entry) => JSON.stringify(entry).includes(stem));
  expect(billed).toMatchObject([{ lane, usd: job.cost.usd }]);
  return job;
}
const jobIdOf = ({ headers }) => headers.get('x-twolane-job-id');

const place = z.object({ city: z.string(), days: z.number() });
const schema = z.toJSONSchema(place) as Anthropic.Tool.InputSchema;
const png = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

beforeAll(async () => {
  stack = await startTestStack();
  simulator = stack.simulator;
  await stack.startApp(settingsFor(stack.simulatorUrl));
  admin = apiOf(stack.url, stack.adminKey);
  claude = clientOf(admin);
  openai = new OpenAI({ baseURL: `${stack.url}/v1`, apiKey: admin.key, maxRetries: 0 });
});
afterAll(async () => {
  await simulator?.clearFaults();
  await stack?.stop();
});

const models = ['claude-haiku-4-5', 'gpt-4o-mini', 'gpt-6.2-sol', 'azure/gpt-5-mini'];

describe.concurrent.each(models)('a message for %s', (model) => {
  test('is answered, whole or streamed, at the billed cost', async () => {
    const cached = [{ type: 'text', text: 'Be brief. '.repeat(2000), cache_control: { type: 'ephemeral', ttl: '1h' } }];
    const request = ask('Grüße 👋 from afar', model, { system: cached, service_tier: 'standard_only' });
    const whole = await claude.messages.create(request).withResponse();
    expect(whole.data).toMatchObject({ type: 'message', stop_reason: 'end_turn' });
    expect((await expectBilled(jobIdOf(whole.response), 'sync')).response.body).toEqual(whole.data);

    const pieces = [];
    const stream = claude.messages.stream(request).on('text', (piece) => pieces.push(piece));
    const [{ response }, streamed] = [await stream.withResponse(), await stream.finalMessage()];
    expect(pieces.length).toBeGreaterThan(2);
    expect(pieces.join('')).toBe(textOf(whole.data));
    expect(streamed).toMatchObject((await expectBilled(jobIdOf(response), 'sync')).response.body);
  });

  test('calls a tool, reads its result, a picture and a file, and answers in a schema', async () => {
    const tools = [{ name: 'book', input_schema: schema, strict: true }];
    const first = ask('Book a trip.', model, { tools, tool_choice: { type: 'tool', name: 'book' } });
    const { content, stop_reason } = await claude.messages.stream(first).finalMessage();
    const use = content.at(-1);
    expect([stop_reason, use.name, place.safeParse(use.input).success]).toEqual(['tool_use', 'book', true]);

    const picture = { type: 'image', source: { type: 'base64', media_type: 'image/png', data: png } };
    const file = { type: 'document', source: { type: 'file', file_id: (await admin.upload(samplePdf)).id } };
    const result = { type: 'tool_result', tool_use_id: use.id, content: [{ type: 'text', text: 'Done.' }, picture] };
    const messages = [...first.messages, { role: 'assistant', content }, { role: 'user', content: [result, file] }];
    const output_config = { format: zodOutputFormat(place) };
    const answer = await claude.messages.parse(ask('', model, { tools, messages, output_config }));
    expect(place.safeParse(answer.parsed_output).success).toBe(true);
    expect((await received(use.id)).at(-1).body).toMatch(new RegExp(`${png.slice(0, 30)}.*JVBER`));
  });

  test('runs in a message batch, at the batch price, beside one that fails', async () => {
    const requests = [
      { custom_id: 'good', params: ask('Hello', model) },
      { custom_id: 'bad', params: ask('Hello', `${model.replace(/-.*/, '')}-none`) },
    ];
    const created = await claude.messages.batches.create({ requests });
    expect(created).toMatchObject({ processing_status: 'in_progress', request_counts: { processing: 2 } });
    const { batch, results } = await ended(created);
    expect(batch.request_counts).toEqual({ processing: 0, succeeded: 1, errored: 1, canceled: 0, expired: 0 });
    expect(results).toMatchObject([
      { custom_id: 'good', result: { type: 'succeeded', message: { usage: { service_tier: 'batch' } } } },
      { custom_id: 'bad', result: { type: 'errored', error: { type: 'error', error: { type: expect.any(String) } } } },
    ]);
    expect(textOf(results[0].result.message)).toBe(answerTo('Hello'));
    const [line] = (await admin.get(`/v1/batches/${batch.id}/results`)).split('\n');
    await expectBilled(JSON.parse(line).job_id, 'batch');
  });
});

async function ended({ id }, client = claude) {
  const read = async () => ((batch) => batch.ended_at && batch)(await client.messages.batches.retrieve(id));
  const batch = await vi.waitUntil(read, { timeout: 60_000, interval: 200 });
  return { batch, results: await Array.fromAsync(await client.messages.batches.results(id)) };
}

describe.concurrent('a response for Claude', () => {
  const model = 'claude-haiku-4-5';
  const format = zodTextFormat(place, 'place');

  test('streams a call, and then answers its output in a schema', async () => {
    const tools = [{ type: 'function', name: 'book', parameters: schema, strict: true }];
    const input = [{ role: 'user', content: [{ type: 'input_image', image_url: `data:image/png;base64,${png}` }] }];
    const { output } = await openai.responses.stream({ model, input, tools, tool_choice: 'required' }).finalResponse();
    expect(place.safeParse(output[0].parsed_arguments).success).toBe(true);

    const result = { type: 'function_call_output', call_id: output[0].call_id, output: 'Done.' };
    const request = { model, input: [...input, ...output, result], tools, text: { format }, metadata: { a: 'b' } };
    const answer = await openai.responses.stream(request).finalResponse();
    expect(place.safeParse(answer.output_parsed).success).toBe(true);
    expect(answer).toMatchObject({ status: 'completed', metadata: { a: 'b' }, text: { format: { name: 'place' } } });

    const next = await refusal(openai.responses.create({ model, input: 'Go on.', previous_response_id: answer.id }));
    expect([next.status, next.param]).toEqual([400, 'previous_response_id']);
  });

  test.each(['sync', 'batch'])('is a %s job at the billed cost, whatever tier it names', async (mode) => {
    const body = { model, input: 'Hello', instructions: 'Be brief.', service_tier: 'flex' };
    const job = await expectBilled((await admin.run({ endpoint: '/v1/responses', body, mode })).id, mode);
    expect(job.response.body).toMatchObject({ object: 'response', instructions: 'Be brief.' });
    expect(job.output.text).toBe(answerTo('Hello'));
  });
});

describe.concurrent("Anthropic's API", () => {
  test("passes an old client's request on byte for byte", async () => {
    const body =
      '{"max_tokens":20, "temperature":0.50,"model":"claude-haiku-4-5","messages":[{"role":"user","content":"\\u0042ytes"}]}';
    const headers = { 'x-api-key': admin.key, 'anthropic-version': '2023-06-01' };
    const reply = await apiOf(stack.url, '').send('POST', '/v1/messages?beta=true', body, headers);
    expect(textOf(reply.body)).toBe(answerTo('Bytes'));
    expect(await received('u0042ytes')).toMatchObject([{ body }]);
  });

  test("streams OpenAI's answer at the batch price under /batch", async () => {
    const stream = clientOf(admin, { baseURL: `${stack.url}/batch/2h` }).messages.stream(ask('Later', 'gpt-6-luna'));
    await expectBilled(jobIdOf((await stream.withResponse()).response), 'batch');
    expect(textOf(await stream.finalMessage())).toBe(answerTo('Later'));
  });

  test('counts tokens as Claude will bill them, and marks an estimate', async () => {
    const user = await admin.newUser();
    const count = async (text, model?) => {
      const request = ask(text, model, { max_tokens: undefined });
      const { data, response } = await oldClientOf(user).beta.messages.countTokens(request).withResponse();
      return [data.input_tokens, response.headers.get('x-twolane-estimated')];
    };
    const { usage } = await claude.messages.create(ask('Count me.'));
    expect(await count('Count me.')).toEqual([usage.input_tokens, null]);
    expect(await count('Count me.', 'gpt-6-luna')).toEqual([expect.any(Number), 'true']);
    await simulator.addFault({ operation: 'inspect', match: 'Too many', effect: { type: 'error', status: 429 } });
    expect(await count('Too many')).toEqual([expect.any(Number), 'true']);
    expect((await refusal(count('Hello', 'claude-none'))).status).toBe(404);

    const theirs = { type: 'document', source: { type: 'file', file_id: (await admin.upload(samplePdf)).id } };
    expect((await refusal(count([theirs]))).status).toBe(404);
    expect((await user.get('/v1/jobs')).data).toEqual([]);
  });

  test('lists the models that take a message, page by page, and finds one by its alias', async () => {
    const { data: all } = await claude.models.list();
    expect(await Array.fromAsync(oldClientOf(admin).models.list({ limit: 7 }))).toEqual(all);
    expect((await claude.models.list({ before_id: all[3].id, limit: 2 })).data).toEqual(all.slice(1, 3));
    expect(all).toContainEqual(expect.objectContaining({ type: 'model', id: 'gpt-6-luna', lifecycle: 'active' }));
    expect(all.filter(({ id }) => id.includes('embedding'))).toEqual([]);
    expect(await claude.models.retrieve('claude-haiku-4-5')).toMatchObject({ display_name: 'claude-haiku-4-5' });
  });

  test('refuses in its own shape', async () => {
    const poor = clientOf(await admin.newUser({ monthly_budget_usd: '0.000001' }));
    const limited = { type: 'error', status: 429, retryAfterSeconds: 7 };
    await simulator.addFault({ operation: 'call', match: 'Slow down', effect: limited });
    await simulator.addFault({ operation: 'call', match: 'Overloaded', effect: { type: 'error', status: 529 } });
    const batchOf = (...all) => ({ requests: all.map((params) => ({ custom_id: 'a', params })) });
    const cases = [
      [clientOf({ key: 'wrong' }).messages.create(ask('Hi')), 401, 'authentication_error', 'key is not valid'],
      [oldClientOf({ key: 'wrong' }).models.list(), 401, 'authentication_error', 'key is not valid'],
      [poor.messages.create(ask('Hi')), 402, 'billing_error', 'ask an admin'],
      [poor.messages.batches.create(batchOf(ask('Hi'))), 402, 'billing_error', 'ask an admin'],
      [claude.messages.create(ask('Slow down', 'gpt-4o-mini')), 429, 'rate_limit_error', ''],
      [claude.messages.create(ask('Overloaded', undefined, { stream: true })), 529, 'overloaded_error', ''],
      [claude.messages.create(ask('Hi', 'gpt-none')), 404, 'not_found_error', 'gpt-none'],
      [claude.messages.create(ask('Hi', 'gpt-4o', { speed: 'fast' })), 400, 'invalid_request_error', 'speed'],
      [claude.messages.batches.create(batchOf(ask('A'), ask('B'))), 400, 'invalid_request_error', '[1].custom_id'],
      [claude.messages.batches.create(batchOf({ model: 'o' })), 400, 'invalid_request_error', '[0].params.messages'],
    ].map(([request, ...wanted]) => [refusal(request), ...wanted]);
    for (const [refused, status, type, words] of cases) {
      expect(await refused).toMatchObject({
        status,
        requestID: expect.stringMatching(/^req_/),
        error: { type: 'error', error: { type, message: expect.stringContaining(words) } },
      });
    }
    expect((await cases[4][0]).headers.get('retry-after')).toBe('7');
  });

  test.each(['claude-haiku-4-5', 'gpt-4o-mini'])('throws where the stream of %s breaks', async (model) => {
    const prompt = `Break off, ${model}, somewhere in the middle of this long sentence.`;
    await simulator.addFault({ operation: 'call', match: prompt, effect: { type: 'drop', when: 'after' } });
    const error = await refusal(claude.messages.stream(ask(prompt, model)).finalMessage());
    expect(error.error).toMatchObject({ type: 'error', error: { type: 'api_error' } });
  });
});

describe.concurrent('message batches', () => {
  const requests = (text, model?) => ['a', 'b'].map((custom_id) => ({ custom_id, params: ask(text, model) }));

  test('are listed both ways, and deleted with their requests', async () => {
    const user = await admin.newUser();
    const client = oldClientOf(user);
    const { batches } = client.beta.messages;
    const ids = [];
    for (const text of 'ABC') ids.unshift((await client.messages.batches.create({ requests: requests(text) })).id);
    const listed = async (query) => (await Array.fromAsync(batches.list(query))).map(({ id }) => id);
    expect(await listed({ limit: 2 })).toEqual(ids);
    expect(await listed({ limit: 1, before_id: ids[2] })).toEqual([ids[1], ids[0]]);

    for (const id of ids) {
      await ended({ id }, client);
      expect((await refusal(batches.cancel(id))).status).toBe(400);
      expect(await batches.delete(id)).toEqual({ id, type: 'message_batch_deleted', message_batch_id: id });
    }
    expect([await listed({}), (await user.get('/v1/files')).data]).toEqual([[], []]);
  });

  test('one that runs can be cancelled, and not deleted', async () => {
    await simulator.addFault({ operation: 'batch', match: 'Never ends', effect: { type: 'stall' } });
    const { id } = await claude.messages.batches.create({ requests: requests('Never ends', 'claude-sonnet-5-6') });
    await expect.poll(async () => (await admin.get(`/v1/batches/${id}`)).status).toBe('in_progress');
    expect((await refusal(claude.messages.batches.delete(id))).status).toBe(400);
    expect((await claude.messages.batches.cancel(id)).cancel_initiated_at).not.toBeNull();
    const { batch, results } = await ended({ id });
    expect(batch.request_counts).toEqual({ processing: 0, succeeded: 0, errored: 0, canceled: 2, expired: 0 });
    expect(results).toEqual(['a', 'b'].map((custom_id) => ({ custom_id, result: { type: 'canceled' } })));
  });

  test('one that failed its validation still has a result for each request', async () => {
    const lines = requests('Hi', 'nowhere/model').map(({ custom_id, params: body }) =>
      JSON.stringify({ custom_id, method: 'POST', url: '/v1/messages', body }),
    );
    const file = await admin.upload(lines.join('\n'), 'lines.jsonl', 'batch');
    const { results } = await ended(await admin.post('/v1/batches', { input_file_id: file.id, endpoint: 'messages' }));
    const error = { type: 'invalid_request_error', message: expect.stringContaining('nowhere') };
    expect(results).toMatchObject(['a', 'b'].map((custom_id) => ({ custom_id, result: { error: { error } } })));
  });

  test('a repeated key creates one', async () => {
    const user = await admin.newUser();
    const create = () => user.post('/v1/messages/batches', { requests: requests('Once') }, { 'idempotency-key': 'k' });
    const [first, twin] = await Promise.all([create(), create()]);
    expect([twin.id, (await user.get('/v1/files?purpose=batch')).data.length]).toEqual([first.id, 1]);
  });
});
