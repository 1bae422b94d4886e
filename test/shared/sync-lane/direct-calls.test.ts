import OpenAI from 'openai';
import { zodFunction, zodResponseFormat } from 'openai/helpers/zod';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { createDirectCalls } from '../../../shared/sync-lane/direct/direct-calls.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { startServices } from '../../../shared/services.ts';
import { settingsFor } from '../providers/connect.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin, openai, simulator, settings;
const clientOf = ({ key }) => new OpenAI({ baseURL: `${stack.url}/v1`, apiKey: key, maxRetries: 0 });
const ask = (...given) => chat(...given).body;
const jobOf = (headers) => admin.get(`/v1/jobs/${headers.get('x-twolane-job-id')}`);
const refusal = (request) =>
  request.then(
    () => expect.unreachable('The request was accepted.'),
    (error) => error,
  );
const lastBill = async () => (await simulator.bill()).at(-1);
const promptsSent = async () =>
  (await simulator.calls()).requests
    .filter(({ operation }) => operation === 'call')
    .map(({ body }) => JSON.parse(body).messages[0].content);

beforeAll(async () => {
  stack = await startTestStack();
  simulator = stack.simulator;
  settings = { ...settingsFor(stack.simulatorUrl), TWOLANE_PROVIDER_LOCAL_MAX_CONCURRENCY: '2' };
  await stack.startApp(settings);
  admin = apiOf(stack.url, stack.adminKey);
  openai = clientOf(admin);
});
afterEach(async () => {
  await simulator.clearFaults();
  await simulator.clearCalls();
});
afterAll(() => stack?.stop());

test.each([false, true])('a call costs what its region and its cache lifetime make it (stream: %s)', async (stream) => {
  await simulator.addFault({ operation: 'call', provider: 'anthropic', effect: { type: 'us_only' } });
  const kept = {
    type: 'text',
    text: `${stream} `.repeat(1500),
    prompt_cache_breakpoint: { mode: 'explicit', ttl: '12h' },
  };
  for (const request of [ask('Hello', 'claude-sonnet-5-6', { stream }), ask([kept], 'gpt-6-luna', { stream })]) {
    const response = await openai.chat.completions.create(request).asResponse();
    await response.text();
    expect((await jobOf(response.headers)).cost.usd).toBe((await lastBill()).usd);
  }
  expect((await lastBill()).usage.cache_write_12h_tokens).toBeGreaterThan(0);
});

describe.each(['gpt-4o-mini', 'claude-haiku-4-5', 'azure/gpt-5-mini'])('a chat with %s', (model) => {
  test('is answered, and has ended as a sync job at the billed cost by the time it returns', async () => {
    const { data, response } = await openai.chat.completions.create(ask('Hello', model)).withResponse();
    expect(data.choices[0].message.content).toBe(answerTo('Hello'));
    expect(await jobOf(response.headers)).toMatchObject({
      status: 'completed',
      mode: 'sync',
      response: { body: data },
      cost: { usd: (await lastBill()).usd },
    });
  });

  test('is streamed, and costed though its caller did not ask for usage', async () => {
    const { data, response } = await openai.chat.completions
      .create(ask('Hello there', model, { stream: true }))
      .withResponse();
    const pieces = (await Array.fromAsync(data)).map((chunk) => chunk.choices[0].delta.content ?? '');
    expect(pieces.filter(Boolean).length).toBeGreaterThan(1);
    expect(pieces.join('')).toBe(answerTo('Hello there'));
    expect(await jobOf(response.headers)).toMatchObject({
      output: { text: answerTo('Hello there') },
      cost: { usd: (await lastBill()).usd },
    });
  });

  test("streams a tool call through the SDK's helper, and takes its result back", async () => {
    const parameters = { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] };
    const request = ask('Weather in Oslo?', model, {
      tools: [{ type: 'function', function: { name: 'weather', parameters } }],
    });
    const first = await openai.chat.completions
      .stream({ ...request, tool_choice: 'required', stream_options: { include_usage: true } })
      .finalChatCompletion();
    const { message } = first.choices[0];
    expect(JSON.parse(message.tool_calls[0].function.arguments)).toEqual({ city: expect.any(String) });
    expect(first.usage.completion_tokens).toBe((await lastBill()).usage.output_tokens);

    request.messages.push(message, { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'Rain' });
    expect((await openai.chat.completions.create(request)).choices[0].finish_reason).toBe('stop');
  });

  test("carries the SDK's streamed tool loop through several rounds", async () => {
    const weather = vi.fn(() => ({ sky: 'rain' }));
    const tools = [zodFunction({ name: 'weather', parameters: z.object({ city: z.string() }), function: weather })];
    const request = ask('Weather in Oslo?', model, { tools, tool_choice: 'required', stream: true });
    const runner = openai.chat.completions.runTools(request, { maxChatCompletions: 3 });
    await runner.done();
    expect(weather.mock.calls.map(([input]) => input)).toEqual(Array(3).fill({ city: expect.any(String) }));
  });

  test('gives structured output that the SDK parses', async () => {
    const response_format = zodResponseFormat(
      z.object({ label: z.enum(['a', 'b']), note: z.string().nullable() }),
      'verdict',
    );
    const { choices } = await openai.chat.completions.parse(ask('Choose', model, { response_format }));
    expect(['a', 'b']).toContain(choices[0].message.parsed.label);
  });
});

test('responses, embeddings and images are answered and costed', async () => {
  async function costed(request) {
    const { data, response } = await request.withResponse();
    expect((await jobOf(response.headers)).cost.usd).toBe((await lastBill()).usd);
    return data;
  }
  const response = await costed(openai.responses.create({ model: 'gpt-5-mini', input: 'Hi' }));
  expect(response.output_text).toBe(answerTo('Hi'));
  const vectors = await costed(
    openai.embeddings.create({ model: 'text-embedding-3-small', input: ['a', 'b'], dimensions: 4 }),
  );
  expect(vectors.data.map(({ embedding }) => embedding.length)).toEqual([4, 4]);
  const images = await costed(openai.images.generate({ model: 'gpt-image-1-mini', prompt: 'A lock' }));
  expect(Buffer.from(images.data[0].b64_json, 'base64').includes('PNG')).toBe(true);
});

test('models are listed under the names that reach them, though one provider is down', async () => {
  await simulator.addFault({ operation: 'inspect', provider: 'anthropic', effect: { type: 'error', status: 500 } });
  const ids = (await Array.fromAsync(openai.models.list())).map(({ id }) => id);
  expect(ids).toEqual(expect.arrayContaining(['gpt-4o-mini', 'azure/gpt-4.1', 'local/open/sim-8b', 'pooled/gpt-4o']));
  expect(ids).not.toContain('azure/gpt-4o');
  expect(await openai.models.retrieve('local/open/sim-8b')).toMatchObject({ object: 'model', owned_by: 'local' });
  expect(await refusal(openai.models.retrieve('nothing'))).toMatchObject({ status: 404, code: 'model_not_found' });
});

describe('a stream', () => {
  test('arrives before the provider has finished, and is costed after its caller hangs up', async () => {
    await simulator.addFault({ operation: 'call', effect: { type: 'hang', when: 'after' } });
    const { data, response } = await openai.chat.completions
      .create(ask('Go on and on', 'claude-haiku-4-5', { stream: true }))
      .withResponse();
    for await (const chunk of data) if (chunk.choices[0].delta.content) break;
    const running = await jobOf(response.headers);
    expect(running.status).toBe('processing');

    await simulator.clearFaults();
    expect(await admin.ended(running)).toMatchObject({
      output: { text: answerTo('Go on and on') },
      cost: { usd: (await lastBill()).usd },
    });
  });

  test('that breaks is an error in the SDK, and a failed job of unknown cost', async () => {
    await simulator.addFault({
      operation: 'call',
      effect: { type: 'error', status: 500, message: 'It broke.', when: 'after' },
    });
    const { data, response } = await openai.chat.completions
      .create(ask('Hello', 'gpt-4o-mini', { stream: true }))
      .withResponse();
    expect(await refusal(Array.fromAsync(data))).toMatchObject({ message: 'It broke.' });
    expect(await jobOf(response.headers)).toMatchObject({ status: 'failed', cost: { usd: null } });
  });

  test('that is refused keeps its HTTP status', async () => {
    const error = await refusal(openai.chat.completions.create(ask('Hello', 'claude-none', { stream: true })));
    expect(error).toBeInstanceOf(OpenAI.NotFoundError);
  });
});

describe('a failure', () => {
  test('is one attempt, which leaves retrying to the SDK', async () => {
    await simulator.addFault({
      operation: 'call',
      effect: { type: 'error', status: 429, retryAfterSeconds: 0.2 },
      times: 1,
    });
    const error = await refusal(openai.chat.completions.create(ask('Hello', 'gpt-4.1-nano')));
    expect([error.status, error.headers.get('retry-after')]).toEqual([429, '1']);
    expect(await jobOf(error.headers)).toMatchObject({ status: 'failed', cost: { usd: '0' }, attempts: [{}] });
  });

  test("of the provider's key does not blame the caller's, or quote ours", async () => {
    await simulator.configure({ revokedKeys: ['pooled-key'] });
    const error = await refusal(openai.chat.completions.create(ask('Hello', 'pooled/gpt-4.1')));
    await simulator.configure({ revokedKeys: [] });
    expect(error).toMatchObject({ status: 503, code: 'provider_account_error' });
    expect(JSON.stringify([error.error, await jobOf(error.headers)])).not.toContain('pooled-k');
  });

  test.each([
    [{ response_format: { type: 'object', properties: {} } }, 'response_format', 'bare JSON Schema'],
    [{ response_format: { type: 'json_schema', schema: {} } }, 'response_format', '"json_schema":{"name"'],
    [{ messages: undefined, prompt: 'Hello' }, 'prompt', 'Use messages'],
    [{ model: 'nowhere/model' }, 'model', 'unknown provider'],
    [{ model: 'claude-haiku-4-5', n: 2 }, 'n', 'no equivalent'],
  ])('that can be foreseen is refused before the provider is called: %j', async (fields, param, remedy) => {
    const error = await refusal(openai.chat.completions.create({ ...ask('Hello'), ...fields }));
    expect(error).toMatchObject({ status: 400, param, message: expect.stringContaining(remedy) });
    expect(await promptsSent()).toEqual([]);
  });
});

test('calls that arrive together cannot pass a budget between them', async () => {
  // Each reserves a little over $0.006, for 10,000 tokens of output.
  const client = clientOf(await admin.newUser({ monthly_budget_usd: '0.02' }));
  await simulator.addFault({ operation: 'call', effect: { type: 'hang' } });
  const statuses = [];
  const calls = Array.from({ length: 8 }, () =>
    client.chat.completions.create(ask('Hello', 'gpt-4o-mini', { max_tokens: 10_000 })).then(
      () => statuses.push(200),
      ({ status }) => statuses.push(status),
    ),
  );
  await expect.poll(() => statuses.length).toBe(5);
  await simulator.clearFaults();
  await Promise.all(calls);
  expect(statuses).toEqual([402, 402, 402, 402, 402, 200, 200, 200]);
});

test("direct calls share a provider's concurrency with the sync lane, and go ahead of its queue", async () => {
  await simulator.addFault({ operation: 'call', effect: { type: 'hang' } });
  const queued = await Promise.all([1, 2, 3, 4].map(() => admin.create(chat('queued', 'local/open/sim-8b'))));
  await expect.poll(promptsSent).toHaveLength(2);
  const direct = [1, 2, 3].map(() => openai.chat.completions.create(ask('direct', 'local/open/sim-8b')));
  await expect.poll(async () => (await admin.get('/v1/jobs?status=processing')).data).toHaveLength(5);
  expect(await promptsSent()).toHaveLength(2);

  await simulator.clearFaults();
  await Promise.all([...direct, ...queued.map(admin.ended)]);
  expect((await simulator.calls()).peakConcurrentCalls.openai).toBe(2);
  expect((await promptsSent()).slice(2, 4)).toEqual(['direct', 'direct']);
});

test('a call that is cancelled while it waits for its turn is never sent', async () => {
  await simulator.addFault({ operation: 'call', effect: { type: 'hang' } });
  const early = [1, 2].map(() => openai.chat.completions.create(ask('early', 'local/open/sim-8b')));
  await expect.poll(promptsSent).toHaveLength(2);
  const late = openai.chat.completions.create(ask('late', 'local/open/sim-8b')).catch((error) => error);
  const inLine = async () => (await admin.get('/v1/jobs?status=processing')).data;
  await expect.poll(inLine).toHaveLength(3);
  const [{ id }] = await inLine();
  await admin.post(`/v1/jobs/${id}/cancel`);

  await simulator.clearFaults();
  await Promise.all(early);
  expect(await late).toMatchObject({ status: 400, code: 'job_ended' });
  expect(await promptsSent()).toEqual(['early', 'early']);
  expect(await admin.get(`/v1/jobs/${id}`)).toMatchObject({ status: 'cancelled', cost: { usd: '0' } });
});

test("a call waits for another instance's calls, and gives up unsent and unbilled when they do not end", async () => {
  const services = await startServices(parseSettings({ ...stack.settings, ...settings }));
  const muted = ['info', 'warn'].map((level) => vi.spyOn(console, level).mockReturnValue());
  onTestFinished(() => services.db.close());
  onTestFinished(() => muted.forEach((spy) => spy.mockRestore()));
  const value = ask('late', 'local/open/sim-8b');
  const callFromHere = (patience) =>
    createDirectCalls(services, patience)('user_admin', '/v1/chat/completions', { value, text: JSON.stringify(value) });
  await simulator.addFault({ operation: 'call', effect: { type: 'hang' } });
  const early = [1, 2].map(() => openai.chat.completions.create(ask('early', 'local/open/sim-8b')));
  await expect.poll(promptsSent).toHaveLength(2);

  const patient = callFromHere(60);
  const { status, jobId } = await callFromHere(0.1);
  expect(status).toBe(429);
  expect(await admin.get(`/v1/jobs/${jobId}`)).toMatchObject({ error: { code: 'provider_busy' }, cost: { usd: '0' } });
  expect(await promptsSent()).toEqual(['early', 'early']);
  await simulator.clearFaults();
  await Promise.all(early);
  expect((await patient).status).toBe(200);
});

test.each(['gpt-4o-mini', 'claude-haiku-4-5'])(
  'LangChain streams and gets structured output from %s',
  async (model) => {
    // Any of these would send traces off this machine.
    for (const name of Object.keys(process.env)) if (/^LANG(SMITH|CHAIN)_/.test(name)) vi.stubEnv(name, undefined);
    const { ChatOpenAI } = await import('@langchain/openai');
    const llm = new ChatOpenAI({
      model,
      apiKey: admin.key,
      temperature: 0,
      maxRetries: 0,
      configuration: { baseURL: `${stack.url}/v1` },
    });
    expect((await Array.fromAsync(await llm.stream('Hello'))).map(({ content }) => content).join('')).toBe(
      answerTo('Hello'),
    );
    expect(await llm.withStructuredOutput(z.object({ urgent: z.boolean() })).invoke('Is it?')).toEqual({
      urgent: expect.any(Boolean),
    });
  },
);

describe("another user's data", () => {
  const model = 'gpt-5-mini';

  test('cannot be reached through an earlier response or its items, as their own can', async () => {
    const [mine, theirs] = [clientOf(await admin.newUser()), clientOf(await admin.newUser())];
    const first = await mine.responses.stream({ model, input: 'A secret' }).finalResponse();
    const [reasoning, said] = first.output;
    const next = { role: 'user', content: 'Go on' };
    for (const [fields, param] of [
      [{ previous_response_id: first.id }, 'previous_response_id'],
      [{ input: [reasoning, next] }, 'input[0].id'],
      [{ input: [{ type: 'item_reference', id: said.id }, next] }, 'input[0].id'],
    ]) {
      const request = { model, input: 'Go on', ...fields };
      expect((await mine.responses.create(request)).status).toBe('completed');
      expect(await refusal(theirs.responses.create(request))).toMatchObject({ status: 404, param });
    }
  });

  test('cannot be reached through an id that a second provider gave, or that the caller chose', async () => {
    const { id } = await openai.responses.create({ model: 'local/open/sim-8b', input: 'Hi' });
    expect(await refusal(openai.responses.create({ model, input: 'Go on', previous_response_id: id }))).toMatchObject({
      status: 404,
      code: 'response_not_found',
    });
    const chosen = await refusal(openai.responses.create({ model: 'local/open/sim-8b', input: 'Hi', request_id: id }));
    expect(chosen).toMatchObject({ status: 400, param: 'request_id' });
  });

  test('cannot be reached through the first of a repeated key', async () => {
    const body = `{"model":"${model}","input":"Hi","previous_response_id":"resp_theirs","previous_response_id":null}`;
    await openai.post('/responses', { body, headers: { 'content-type': 'application/json' } });
    const { requests } = await simulator.calls();
    expect(requests.at(-1).body).toBe(`{"model":"${model}","input":"Hi","previous_response_id":null}`);
  });

  test("cannot be reached through a message of Claude's, as their own can", async () => {
    const job = (more) => ({
      endpoint: '/v1/messages',
      body: ask('Hi', 'claude-haiku-4-5', { max_tokens: 50, ...more }),
    });
    const next = job({ diagnostics: { previous_message_id: (await admin.run(job())).response.body.id } });
    expect((await admin.run(next)).status).toBe('completed');
    expect(await refusal(clientOf(await admin.newUser()).post('/jobs', { body: next }))).toMatchObject({ status: 404 });
  });

  test("cannot be reached through a file's id", async () => {
    const owner = await admin.newUser();
    const request = ask([{ type: 'file', file: { file_id: (await owner.upload(samplePdf)).id } }], 'claude-haiku-4-5');
    expect((await clientOf(owner).chat.completions.create(request)).choices[0].message.content).toMatch(/lock/i);
    expect(await refusal(clientOf(await admin.newUser()).chat.completions.create(request))).toMatchObject({
      status: 404,
      code: 'file_not_found',
    });
  });
});

describe('batch jobs', () => {
  const inBatchMode = (...given) => ({ mode: 'batch', ...chat(...given) });

  test("on Azure go to the batch deployment at half the model's price, or drip where it has none", async () => {
    const before = await simulator.bill();
    const [pooled, dripped] = await Promise.all(
      ['azure/chat', 'azure/gpt-4.1'].map((model) => admin.run(inBatchMode('Hello', model))),
    );
    expect(pooled).toMatchObject({ status: 'completed', lane: 'batch', model: 'gpt-4o-mini' });
    expect(totalUsd([pooled.cost, pooled.cost])).toBe(pooled.cost.sync_usd);
    expect(dripped).toMatchObject({ status: 'completed', lane: 'sync', cost: { usd: dripped.cost.sync_usd } });
    expect(totalUsd([...before, pooled.cost, dripped.cost])).toBe(totalUsd(await simulator.bill()));
  });

  test('for images are pooled at half price', async () => {
    const job = await admin.run({
      mode: 'batch',
      endpoint: '/v1/images/generations',
      body: { model: 'gpt-image-1', prompt: 'A lock' },
    });
    expect(job).toMatchObject({ status: 'completed', lane: 'batch', cost: { usd: (await lastBill()).usd } });
  });

  test('drip on after a crash, behind sync jobs and at full price, while a direct call is not bought again', async () => {
    const model = 'local/open/sim-8b';
    await admin.put('/v1/admin/prices', {
      provider: 'local',
      model: 'open/sim-8b',
      sync: { input: '0.1', output: '0.2' },
    });
    await simulator.addFault({ operation: 'call', effect: { type: 'hang', when: 'after' } });
    const { response } = await openai.chat.completions
      .create(ask('cut off', 'gpt-4o-mini', { stream: true }))
      .withResponse();
    const drips = await Promise.all([1, 2, 3, 4, 5, 6].map((n) => admin.create(inBatchMode(`drip ${n}`, model))));
    await expect.poll(promptsSent).toHaveLength(3);
    const waiting = await admin.create({ ...chat('now', model), priority: 1 });
    await stack.killApp();
    await simulator.clearFaults();
    await simulator.clearCalls();
    await stack.startApp(settings);

    for (const job of await Promise.all(drips.map(admin.ended))) {
      expect(job).toMatchObject({ status: 'completed', mode: 'batch', lane: 'sync', window_id: null });
      const { usd } = (await simulator.bill()).find(({ answer_id }) => answer_id === job.response.body.id);
      expect([job.attempts.at(-1).cost.usd, job.cost.sync_usd]).toEqual([usd, usd]);
    }
    expect((await admin.ended(waiting)).status).toBe('completed');
    const cutOff = await admin.ended({ id: response.headers.get('x-twolane-job-id') });
    expect(cutOff).toMatchObject({ status: 'failed', error: { code: 'worker_lost' }, cost: { usd: null } });
    const sent = await promptsSent();
    expect(sent.slice(0, 2)).toContain('now');
    expect(sent).not.toContain('cut off');
  });
});
