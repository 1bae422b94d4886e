import { describe, expect, test } from 'vitest';
import { readLines } from '../../../shared/platform/lines.ts';
import { simulate } from '../../infra/local/simulator/clients.ts';
import { call, chatPath, providersOf, settingsFor, signal } from './connect.ts';

const batching = [
  'openai/gpt-4o-mini',
  'anthropic/claude-haiku-4-5',
  'azure/gpt-4o-mini',
  'pooled/gpt-4o-mini',
  'gemini/gemini-4-hydrogen',
  'mistral/mistral-small-2603',
  'groq/openai/gpt-oss-20b',
];

/** Of a cancelled batch, Mistral lists only the lines that ran, and Gemini none. Their counts show what is missing. */
const listedAfterCancel = { mistral: ['succeeded'], gemini: [] };

async function connect(name, more = {}) {
  const { url, control } = await simulate();
  const { provider, model } = providersOf({ ...settingsFor(url), ...more }).route(name, 'model');
  const ask = (content, fields = {}) => ({ model, messages: [{ role: 'user', content }], ...fields });
  return { provider, model, control, ask, api: await provider.api() };
}

const textOf = ({ body }) => JSON.parse(body).choices[0].message.content;

describe.each([...batching, 'local/open/sim-8b'])('the sync lane of %s', (name) => {
  test('answers in chat form, with the usage that was billed', async () => {
    const { provider, control, ask } = await connect(name);
    const answer = await call(provider, ask('A\u2028B\0'));
    const [billed] = await control.bill();
    expect(textOf(answer)).toBe('Simulated answer to: A\u2028B\0');
    expect(answer).toMatchObject({
      requestId: billed.request_id,
      model: expect.stringContaining(billed.model),
      usage: { input: billed.usage.input_tokens, output: billed.usage.output_tokens },
    });
  });

  test('streams the same answer in pieces, and adds them up with its usage', async () => {
    const { provider, ask } = await connect(name);
    const events = [];
    const whole = await call(provider, ask('Grüße 👋 from afar'));
    const streamed = await call(provider, ask('Grüße 👋 from afar'), (event) => events.push(event));
    const chunks = events.filter(({ role }) => !role).map(({ data }) => JSON.parse(data));

    expect(chunks.length).toBeGreaterThan(3);
    expect(chunks.map(({ choices }) => choices[0].delta.content ?? '').join('')).toBe(textOf(whole));
    expect(events.slice(-2).map(({ role }) => role)).toEqual(['usage', 'end']);
    expect(textOf(streamed)).toBe(textOf(whole));
    expect(streamed).toMatchObject({ usage: whole.usage, model: whole.model });
  });

  test.each([
    [
      { type: 'error', status: 400, message: 'Not like that.' },
      { fault: 'request', message: 'Not like that.' },
    ],
    [
      { type: 'error', status: 500 },
      { fault: 'transient', unclear: false },
    ],
    [
      { type: 'error', status: 429, retryAfterSeconds: 7 },
      { fault: 'quota', retryAfterSeconds: 7 },
    ],
    [{ type: 'error', status: 401 }, { fault: 'account' }],
    [{ type: 'no_credit' }, { fault: 'account' }],
    [
      { type: 'drop', when: 'after' },
      { fault: 'transient', unclear: true },
    ],
  ])('makes one attempt and classifies %j', async (effect, failure) => {
    const { provider, control, ask } = await connect(name);
    await control.addFault({ operation: 'call', effect });
    expect(await call(provider, ask('hi'))).toMatchObject({ status: 'failed', failure });
    expect((await control.calls()).requests).toHaveLength(1);
  });

  test.each([{ type: 'drop' }, { type: 'error', status: 500 }])(
    'never takes half a stream for an answer: %j',
    async (effect) => {
      const { provider, control, ask } = await connect(name);
      await control.addFault({ operation: 'call', effect: { ...effect, when: 'after' } });
      const events = [];
      const outcome = await call(provider, ask('hi'), (event) => events.push(event));
      expect(outcome).toMatchObject({ status: 'failed', failure: { fault: 'transient', unclear: true } });
      expect(events.filter(({ role }) => role)).toEqual([]);
    },
  );

  test('blames the request for a model that does not exist', async () => {
    const { provider, ask } = await connect(name);
    const { failure } = await call(provider, ask('hi', { model: 'no-such-model' }));
    expect(failure).toMatchObject({ fault: 'request', response: { statusCode: 404 } });
  });

  test('lists the model', async () => {
    const { api, model } = await connect(name);
    expect((await api.models(signal)).filter(({ id }) => id.startsWith(model))).not.toEqual([]);
  });
});

async function submit({ provider, api, model }, bodies) {
  const line = (body, index) =>
    provider.toLine(`line-${index}`, chatPath, provider.toRequest(chatPath, JSON.stringify(body), 'batch'));
  const file = Buffer.from(bodies.map((body, index) => `${line(body, index)}\n`).join(''));
  const input = {
    windowId: 'win_1',
    endpoint: chatPath,
    model,
    bytes: file.length,
    read: async () => ReadableStream.from([file]),
  };
  const fileId = await api.upload(input, signal);
  return { fileId, create: () => api.create(input, fileId, signal) };
}

async function collect({ provider, api }, { id }) {
  await expect.poll(async () => (await api.poll(id, signal)).ended, { interval: 10 }).not.toBeNull();
  const batch = await api.poll(id, signal);
  const outcomes = {};
  for (const file of Object.values(batch.files).filter(Boolean)) {
    for await (const line of readLines(await api.download(file, signal))) {
      const { customId, outcome } = provider.readLine(chatPath, line.toString());
      outcomes[customId] = outcome;
    }
  }
  return { batch, outcomes };
}

describe.each(batching)('the batch lane of %s', (name) => {
  test('gives each line its own outcome, and leaves nothing behind', async () => {
    const lane = await connect(name);
    await lane.control.addFault({ operation: 'line', match: 'flaky', effect: { type: 'error', status: 500 } });
    const { fileId, create } = await submit(lane, [
      lane.ask('good'),
      lane.ask('bad', { max_tokens: 1e7 }),
      lane.ask('flaky'),
    ]);
    const { batch, outcomes } = await collect(lane, await create());

    expect(batch).toMatchObject({ ended: 'completed', succeeded: 1, rejection: null });
    expect(textOf(outcomes['line-0'])).toBe('Simulated answer to: good');
    expect([outcomes['line-1'].failure.fault, outcomes['line-2'].failure.fault]).toEqual(['request', 'transient']);
    expect(await lane.control.bill()).toMatchObject([
      { lane: 'batch', usage: { output_tokens: outcomes['line-0'].usage.output } },
    ]);

    await lane.api.cleanUp(fileId, batch, signal);
    await lane.api.cleanUp(fileId, batch, signal);
    expect(await lane.control.files()).toEqual([]);
  });

  test('does not repeat a creation whose reply was lost, and finds its batch', async () => {
    const lane = await connect(name);
    await lane.control.addFault({ operation: 'create', effect: { type: 'drop', when: 'after' } });
    const { fileId, create } = await submit(lane, [lane.ask('one'), lane.ask('two')]);
    const createdFrom = new Date(Date.now() - 2000);
    await expect(create()).rejects.toMatchObject({ failure: { unclear: true } });

    const search = { windowId: 'win_1', fileId, lineCount: 2, createdFrom, createdTo: new Date(Date.now() + 2000) };
    const made = await lane.control.batches();
    expect(made).toHaveLength(1);
    expect(await lane.api.find(search, signal)).toMatchObject([{ id: made[0].id }]);
    expect(await lane.api.find({ ...search, windowId: 'win_2', fileId: 'other', lineCount: 3 }, signal)).toEqual([]);
  });

  test('accounts for the finished lines of a batch that it cancels', async () => {
    const lane = await connect(name);
    await lane.control.addFault({ operation: 'batch', effect: { type: 'stall', afterLines: 1 } });
    const created = await (
      await submit(
        lane,
        ['a', 'b', 'c'].map((text) => lane.ask(text)),
      )
    ).create();
    await expect.poll(async () => (await lane.control.bill()).length, { interval: 10 }).toBe(1);
    await lane.api.cancel(created.id, signal);

    const { batch, outcomes } = await collect(lane, created);
    expect(batch.ended).toBe('cancelled');
    expect(
      Object.values(outcomes)
        .map(({ status }) => status)
        .sort(),
    ).toEqual(listedAfterCancel[lane.provider.settings.kind] ?? ['succeeded', 'unrun', 'unrun']);
    expect(batch.succeeded).toBe(1);
  });
});

describe('Azure', () => {
  test('takes a full queue, which it reports at once, for a quota', async () => {
    const lane = await connect('azure/gpt-4o-mini');
    await lane.control.configure({ enqueuedTokenLimit: 1 });
    const { create } = await submit(lane, [lane.ask('too much')]);
    await expect(create()).rejects.toMatchObject({ failure: { fault: 'quota', unclear: false } });
  });

  test("would refuse one lane's deployment on the other", async () => {
    const lane = await connect('azure/chat-batch', { TWOLANE_PROVIDER_AZURE_BATCH_DEPLOYMENTS: '' });
    expect((await call(lane.provider, lane.ask('hi'))).failure.code).toBe('OperationNotSupported');
    const { create } = await submit(lane, [lane.ask('hi', { model: 'chat' })]);
    await expect(create()).rejects.toMatchObject({ failure: { code: 'invalid_deployment_type' } });
  });

  test.each([
    ['/v1/chat/completions', true],
    ['/v1/responses', true],
    ['/v1/embeddings', false],
    ['/v1/images/generations', false],
  ])('takes an unlisted deployment at %s for a batch deployment: %s', (endpoint, expected) => {
    expect(providersOf(settingsFor('http://127.0.0.1')).get('azure').hasBatch(endpoint, 'unlisted')).toBe(expected);
  });

  test.each(['chat', 'chat-batch', 'gpt-4o-mini'])('knows %s as its model', (name) => {
    expect(providersOf(settingsFor('http://127.0.0.1')).route(`azure/${name}`, 'model').model).toBe('gpt-4o-mini');
  });
});
