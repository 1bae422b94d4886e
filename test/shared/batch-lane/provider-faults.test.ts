// Each of these is something that a provider, or a caller's data, has really done to people who run batches.
import { constants } from 'node:buffer';
import { randomBytes } from 'node:crypto';
import { createZstdDecompress } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { healthDetail } from '../../../shared/reports/health.ts';
import { readAttention } from '../../../shared/reports/metrics/attention.ts';
import { resubmitWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { describeWindow, listWindows } from '../../../shared/batch-lane/show-window.ts';
import { chat } from '../../support/api.ts';
import { countBy, models, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();

describe.each(providers)('on %s', (provider) => {
  test('a create whose reply is dropped is found, and one batch is billed', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    const jobs = await rig.finish(await rig.add(5, { provider }));
    expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 5 });
    expect((await rig.simulator.calls()).counts[provider].create).toBe(1);
  });

  test('where every line fails, each job gets its own error', async () => {
    const rig = await startRig();
    const words = ['alpha', 'bravo', 'charlie'];
    for (const match of words)
      await rig.fault('line', { type: 'error', status: 400, message: `No ${match}.` }, { match });
    const jobs = await rig.finish(await rig.add(words, { provider }));
    expect(jobs.map(({ status, error }) => [status, error.message])).toEqual(words.map((w) => ['failed', `No ${w}.`]));
  });

  test("a line with status 400 fails at once with the provider's reason, and is not retried", async () => {
    const rig = await startRig();
    await rig.fault('line', { type: 'error', status: 400, message: 'Too odd.' }, { match: 'odd' });
    const [odd, plain] = await rig.finish(await rig.add(['odd', 'plain'], { provider }));
    expect(odd).toMatchObject({ status: 'failed', error: { message: 'Too odd.' }, response: { status_code: 400 } });
    expect([storyOf(odd), odd.cost.usd, plain.status]).toEqual(['batch failed', '0', 'completed']);
  });

  test('only the lines that failed with a 500 go again', async () => {
    const rig = await startRig();
    await rig.fault('line', { type: 'error', status: 500 }, { times: 2 });
    const jobs = await rig.finish(await rig.add(6, { provider }));
    expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 4, 'batch failed, batch succeeded': 2 });
  });

  test('a line that keeps failing gives up after four attempts', async () => {
    const rig = await startRig();
    await rig.fault('line', { type: 'error', status: 500 });
    const [job] = await rig.finish(await rig.add(1, { provider }));
    expect(job).toMatchObject({ status: 'failed', error: { message: expect.stringContaining('Gave up after 4') } });
    expect(job.attempts).toHaveLength(4);
  });

  test.each([
    ['expire', 'lists'],
    ['expire', 'omits'],
    ['cancel', 'lists'],
    ['cancel', 'omits'],
  ])(
    'a batch cut short by "%s", which %s its unrun lines, has its finished ones kept and costed',
    async (type, how) => {
      const rig = await startRig();
      await rig.fault('batch', { type, afterLines: 4 }, { times: 1 });
      if (how === 'omits') await rig.fault('batch', { type: 'omit_unrun' });
      const jobs = await rig.finish(await rig.add(10, { provider }));
      expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 4, 'batch unrun, batch succeeded': 6 });
      expect(await rig.windows()).toMatchObject([
        { status: type === 'expire' ? 'expired' : 'cancelled', job_count: 10 },
        { status: 'completed', job_count: 6 },
      ]);
    },
  );

  test.each([{ type: 'malformed' }, { type: 'missing', billed: true }])(
    'one $type line spares the others, and its job goes again with a cost that is unknown',
    async (effect) => {
      const rig = await startRig();
      await rig.fault('line', effect, { skip: 2, times: 1 });
      const jobs = await rig.finish(await rig.add(5, { provider }));
      expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 4, 'batch lost, batch succeeded': 1 });
      expect(jobs.filter(({ cost }) => cost.usd === null)).toHaveLength(1);
    },
  );

  test('a billed line that is missing from an expired batch is not written off as unrun', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'expire', afterLines: 3 }, { times: 1 });
    await rig.fault('line', { type: 'error', status: 504 }, { times: 1 });
    await rig.fault('line', { type: 'missing', billed: true }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(5, { provider })))).toEqual({ completed: 5 });
  });

  test('a line that is listed twice lands once', async () => {
    const rig = await startRig();
    await rig.fault('line', { type: 'duplicate' });
    expect(countBy(await rig.finish(await rig.add(3, { provider })), storyOf)).toEqual({ 'batch succeeded': 3 });
  });

  test('results whose download breaks twice, and so are read three times, land once', async () => {
    const rig = await startRig();
    await rig.fault('download', { type: 'break_download', fraction: 0.95 }, { times: 2 });
    const ids = await rig.add(1200, { provider });
    const id = await rig.submit();
    await rig.simulator.finish();
    await rig.step(id);
    await rig.step(id);
    const partway = await describeWindow(rig.db, id);
    expect(partway).toMatchObject({ status: 'ingesting', error: { code: 'no_reply' } });
    expect(partway.attempt_counts).toEqual({ succeeded: expect.any(Number), running: expect.any(Number) });

    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 1200 });
    expect((await rig.simulator.calls()).counts[provider].download).toBe(3);
  });

  test('lines refused for lack of credit are held and shown to admins, and spend no attempt', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('line', { type: 'no_credit' });
    const ids = await rig.add(4, { provider });
    while ((await rig.jobs(ids)).every(({ attempts }) => attempts.length < 3)) await rig.cycle(310);

    expect((await rig.jobs(ids)).map(({ finished_at }) => finished_at)).toEqual([null, null, null, null]);
    const hold = { provider, lane: 'batch', fault: 'account', message: expect.stringMatching(/credit|billing/i) };
    const listed = await listWindows(rig.db, { limit: 1, held: true });
    expect(listed).toMatchObject({ data: [{ held: true, error: { fault: 'account' } }], holds: [hold] });
    expect(await healthDetail(rig.services)).toMatchObject({ holds: [hold] });
    expect((await readAttention(rig.db)).held_windows).toMatchObject([{ id: listed.data[0].id }]);

    await rig.simulator.clearFaults();
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 4 });
    expect(await listWindows(rig.db, { limit: 1, held: true })).toMatchObject({ data: [], holds: [] });
  });

  test('while a create is refused for lack of credit, the jobs in its window and behind it say so', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'no_credit' }, { times: 1 });
    const ids = await rig.add(1, { provider });
    await rig.submit();
    ids.push(...(await rig.add(1, { provider })));
    const held = { fault: 'account' };
    expect(await rig.jobs(ids)).toMatchObject([
      { status: 'batched', held },
      { status: 'queued', held },
    ]);
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
  });

  describe('a live batch that gives 404 after a change of key', () => {
    async function changeKey() {
      const rig = await startRig();
      const ids = await rig.add(3, { provider });
      const id = await rig.submit();
      const rekeyed = rig.servicesWith({ [`TWOLANE_PROVIDER_${provider.toUpperCase()}_API_KEY`]: 'another-account' });
      for (let hours = 0; hours < 5; hours++) await rig.cycle(3600, rekeyed);
      expect(await healthDetail(rekeyed)).toMatchObject({ held_windows: [{ id, error: { fault: 'account' } }] });
      expect(await rig.simulator.batches()).toHaveLength(1);
      const [{ next_step_at: next }] = await rig.db.query('select next_step_at from windows');
      const held = { fault: 'account', retry_at: next.toISOString() };
      expect(await rig.jobs(ids)).toMatchObject(Array(3).fill({ status: 'batched', held }));
      return { rig, ids, id, rekeyed };
    }

    test('is held, and collected once the key is put back', async () => {
      const { rig, ids } = await changeKey();
      expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 3 });
    });

    test('is bought again only when an admin asks, and its first cost stays unknown', async () => {
      const { rig, ids, id, rekeyed } = await changeKey();
      await resubmitWindow(rekeyed, id);
      const jobs = await rig.finish(ids, rekeyed);
      expect(countBy(jobs, storyOf)).toEqual({ 'batch lost, batch succeeded': 3 });
      expect(jobs.map(({ cost }) => cost.usd)).toEqual([null, null, null]);
    });
  });

  test.each(['in_progress', 'finalizing'])('a batch that sits in %s for days is polled to its end', async (status) => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall', status });
    const ids = await rig.add(2, { provider });
    await rig.submit();
    for (let polls = 0; polls < 12; polls++) await rig.cycle(6 * 3600);
    expect((await rig.simulator.calls()).counts[provider]).toMatchObject({ poll: 12, cancel: 0, create: 1 });
    await rig.simulator.finish();
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
  });

  test('lines are split on line feeds alone, with raw U+2028 in them and CR and LF in different chunks', async () => {
    const rig = await startRig();
    await rig.fault('download', { type: 'split_crlf' });
    const jobs = await rig.finish(await rig.add(['one\u2028two', 'three\u2029four\u0085five'], { provider }));
    expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 2 });
    expect(jobs[0].output.text).toContain('\u2028');
  });

  test.each(['batch', 'sync'])('NUL in a prompt and its answer is stored and returned on the %s lane', async (mode) => {
    const rig = await startRig();
    const jobs = await rig.finish(await rig.add(['a\0b', 'plain'], { provider, mode }));
    expect(jobs.map(({ output }) => output.text.split(': ')[1])).toEqual(['a\0b', 'plain']);
  });

  test('a lone surrogate in one prompt does not sink the window that it shares', async () => {
    const rig = await startRig();
    const [lone, ...others] = await rig.finish(await rig.add(['half \ud83d', 'one', 'two', 'three'], { provider }));
    expect(countBy(others)).toEqual({ completed: 3 });
    expect(lone.output.text).toContain('half \ud83d');
  });

  test("a schema's keys reach the provider in the caller's order", async () => {
    const rig = await startRig();
    const properties = { reasoning: { type: 'string' }, answer: { type: 'string' } };
    const schema = { type: 'object', properties, required: ['reasoning', 'answer'], additionalProperties: false };
    const response_format = { type: 'json_schema', json_schema: { name: 'reply', strict: true, schema } };
    const ids = await rig.accept([{ mode: 'batch', ...chat('Why?', models[provider], { response_format }) }]);
    const [job] = await rig.finish(ids);
    expect(Object.keys(JSON.parse(job.output.text))).toEqual(['reasoning', 'answer']);
  });

  test.each([true, false])(
    'a window refused for one line (named: %s) lets the others through',
    async (withLineNumber) => {
      const rig = await startRig();
      await rig.fault('batch', { type: 'reject_line', withLineNumber, message: 'Not this one.' }, { match: 'rotten' });
      const ids = [...(await rig.add(10, { provider })), ...(await rig.add(['rotten'], { provider }))];
      const jobs = await rig.finish([...ids, ...(await rig.add(21, { provider }))]);
      expect(countBy(jobs)).toEqual({ completed: 31, failed: 1 });
      expect(jobs[10].error.message).toContain('Not this one.');
      // One window more where the line is named, and else two for each halving of 32.
      expect(await rig.windows()).toHaveLength(withLineNumber ? 2 : 11);
    },
  );
});

test('after token_limit_exceeded, jobs wait and go again in smaller windows, and spend no attempt', async () => {
  const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
  await rig.fault('batch', { type: 'fail' }, { times: 2 });
  const ids = await rig.add(40);
  const id = await rig.submit();
  await rig.simulator.finish();
  await rig.step(id);
  await rig.step(id);
  await rig.cycle();
  expect(await rig.windows()).toMatchObject([{ status: 'failed', held: true, error: { fault: 'quota' } }]);

  expect(countBy(await rig.finish(ids))).toEqual({ completed: 40 });
  expect((await rig.windows()).map(({ job_count }) => job_count).slice(0, 4)).toEqual([40, 20, 10, 12]);
});

test('a job that is larger than the whole token queue fails by that name, and the others get through', async () => {
  const rig = await startRig();
  await rig.simulator.configure({ enqueuedTokenLimit: 1000 });
  const [huge, ...others] = await rig.finish(await rig.add(['word '.repeat(2000), 'one', 'two']));
  expect(huge).toMatchObject({ error: { code: 'token_limit_exceeded', message: expect.stringContaining('1000') } });
  expect([huge.cost.usd, countBy(others)]).toEqual(['0', { completed: 2 }]);
});

const lostFile = 'Cannot find file file-1, or organization org-1 does not have access to it.';
const refusal = (fields) => ({ type: 'error', status: 400, ...fields });

test.each([
  ["OpenAI's storage is full", 'upload', refusal({ message: 'You have exceeded your file storage quota.' })],
  ["Azure's files are at their cap", 'upload', refusal({ code: 'quotaExceeded' })],
  ['the create cannot find the file', 'create', refusal({ message: lostFile })],
  ['the batch cannot find the file', 'batch', { type: 'fail', code: 'invalid_request', message: lostFile }],
])('where %s, no job is blamed, and admins are shown why', async (_, operation, effect) => {
  const rig = await startRig();
  await rig.fault(operation, effect, { times: 1 });
  const ids = await rig.add(1);
  await rig.submit();
  await rig.simulator.finish();
  if (operation === 'batch') await rig.cycle(30);
  expect(await healthDetail(rig.services)).toMatchObject({ held_windows: [{ error: { fault: 'account' } }] });
  expect(countBy(await rig.finish(ids))).toEqual({ completed: 1 });
});

test('a key that may not delete files does not keep a window from being sent again', async () => {
  const rig = await startRig();
  await rig.fault('create', { type: 'error', status: 429 }, { times: 1 });
  await rig.fault('delete', { type: 'error', status: 403 });
  expect(countBy(await rig.finish(await rig.add(1)), storyOf)).toEqual({ 'batch succeeded': 1 });
});

test('an output file that is named only some time after its batch has ended is waited for, not bought again', async () => {
  const rig = await startRig();
  await rig.fault('line', { type: 'error', status: 400 }, { match: 'odd' });
  const ids = await rig.add(['odd', 'plain']);
  await rig.submit();
  await rig.simulator.finish();
  const api = await rig.services.providers.get('openai').api();
  const { poll } = api;
  api.poll = (...args) => poll(...args).then((batch) => ({ ...batch, files: { errors: batch.files.errors } }));
  for (let cycles = 0; cycles < 5; cycles++) await rig.cycle(310);
  api.poll = poll;
  expect((await rig.finish(ids)).map(storyOf)).toEqual(['batch failed', 'batch succeeded']);
});

test('a job that fits no batch, since a limit was lowered, does not block the queue of its model', async () => {
  const rig = await startRig();
  const ids = await rig.add(2);
  const lowered = rig.servicesWith({ TWOLANE_PROVIDER_OPENAI_MAX_BATCH_BYTES: '50' });
  expect(countBy(await rig.finish(ids, lowered))).toEqual({ completed: 2 });
});

describe('on Azure', () => {
  const model = 'azure/gpt-4o-mini';
  const onAzure = (url) => ({
    TWOLANE_PROVIDER_AZURE_API_KEY: 'ours',
    TWOLANE_PROVIDER_AZURE_BASE_URL: `${url}/azure/openai/v1`,
    TWOLANE_PROVIDER_AZURE_DEPLOYMENTS: 'gpt-4o-mini=chat',
    TWOLANE_PROVIDER_AZURE_BATCH_DEPLOYMENTS: 'gpt-4o-mini=chat-batch',
  });

  test('a full queue, which is told at once as a list of errors, holds the jobs and halves the window', async () => {
    const rig = await startRig(onAzure);
    await rig.fault('batch', { type: 'fail' }, { times: 2 });
    const ids = await rig.add(2, { model });
    expect(await rig.window(await rig.submit())).toMatchObject({ held: true, error: { fault: 'quota' } });
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 2 });
  });

  test.each([
    ['sync', 'DEPLOYMENTS', 'chta'],
    ['batch', 'BATCH_DEPLOYMENTS', 'chta-batch'],
    ['batch', 'BATCH_DEPLOYMENTS', 'chat'],
  ])('%s jobs are held while _%s wrongly names %s, and run once it is mended', async (mode, suffix, deployment) => {
    const rig = await startRig(onAzure);
    const setting = `TWOLANE_PROVIDER_AZURE_${suffix}`;
    const wrong = rig.servicesWith({ [setting]: `gpt-4o-mini=${deployment}` });
    const ids = await rig.add(2, { model, mode });
    for (const seconds of [60, 30]) await rig.cycle(seconds, wrong).then(() => rig.simulator.finish());
    const hold = { lane: mode, fault: 'account', message: expect.stringContaining(setting) };
    expect(await healthDetail(wrong)).toMatchObject({ holds: [hold] });
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 2 });
  });

  test.each([
    ['chta', 'model_not_found'],
    ['large', 'invalid_deployment_type'],
  ])("a caller's own wrong deployment, %s, fails its jobs in one window", async (deployment, code) => {
    const rig = await startRig(onAzure);
    const jobs = await rig.finish(await rig.add(4, { model: `azure/${deployment}` }));
    expect(countBy(jobs, ({ error }) => error.code)).toEqual({ [code]: 4 });
    expect(await rig.windows()).toHaveLength(1);
  });

  test('responses go in a batch, although its create has no such endpoint', async () => {
    const rig = await startRig(onAzure);
    const ids = await rig.accept([{ mode: 'batch', endpoint: '/v1/responses', body: { model, input: 'Hello.' } }]);
    expect(await rig.finish(ids)).toMatchObject([{ lane: 'batch', response: { body: { object: 'response' } } }]);
  });
});

test('a line whose failure has an error and no response is retried or failed by its code', async () => {
  const rig = await startRig();
  await rig.fault('line', { type: 'error', status: 500, shape: 'error' }, { match: 'flaky', times: 1 });
  await rig.fault('line', { type: 'error', status: 400, shape: 'error' }, { match: 'wrong' });
  const jobs = await rig.finish(await rig.add(['flaky', 'wrong']));
  expect(jobs.map(storyOf)).toEqual(['batch failed, batch succeeded', 'batch failed']);
});

test.each(['batch', 'sync'])('the digits of a seed above 2^53 reach the provider on the %s lane', async (mode) => {
  const rig = await startRig();
  const request = JSON.stringify({ mode, ...chat('Roll.', models.openai, { seed: 1 }) });
  await rig.finish(await rig.accept([request.replace('"seed":1', '"seed":9007199254740993')]));
  const { requests } = await rig.simulator.calls();
  expect(requests.filter(({ body }) => body.includes('"seed":9007199254740993'))).toHaveLength(1);
});

test('results that are larger than a string can be are streamed', async () => {
  const rig = await startRig();
  const ids = await rig.add(3);
  const id = await rig.submit();
  await rig.simulator.finish();

  // The simulator would need a minute to write so much, so white space is put between its lines on their way here.
  const provider = rig.services.providers.get('openai');
  const api = await provider.api();
  const blank = randomBytes(4e6)
    .map((byte) => (byte < 8 ? 0x09 : 0x20))
    .fill('\n', 4e6 - 1);
  let [sent, kept, mostAhead] = [0, 0, 0];
  async function* download(file, signal) {
    for (; sent <= constants.MAX_STRING_LENGTH; sent += blank.length) yield blank;
    yield* await api.download(file, signal);
  }
  async function write(_, chunks) {
    const unpacker = createZstdDecompress({ chunkSize: 1e6 }).on('data', ({ length }) => (kept += length));
    for await (const chunk of chunks) {
      await new Promise((resolve) => unpacker.write(chunk, resolve));
      mostAhead = Math.max(mostAhead, sent - kept);
    }
  }
  const padded = { ...provider, api: async () => ({ ...api, download: async (...args) => download(...args) }) };
  const { providers, blobs } = rig.services;
  await rig.step(id);
  await rig.step(id, { ...rig.services, providers: { ...providers, get: () => padded }, blobs: { ...blobs, write } });

  expect(countBy(await rig.jobs(ids))).toEqual({ completed: 3 });
  expect(kept).toBeGreaterThan(constants.MAX_STRING_LENGTH);
  // One chunk is read while the last is compressed.
  expect(mostAhead).toBeLessThanOrEqual(2 * blank.length);
});
