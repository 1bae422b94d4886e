import { describe, expect, onTestFinished, test } from 'vitest';
import { createBatch } from '../../../shared/batches/lifecycle/create-batch.ts';
import { readBatch } from '../../../shared/batches/lifecycle/read-batches.ts';
import { runBatches } from '../../../shared/batches/lifecycle/run-batches.ts';
import { storeFile } from '../../../shared/files/store-file.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import { estimateDrafts } from '../../../shared/intake/show-estimate.ts';
import { eraseJobs } from '../../../shared/jobs/transitions/erase-jobs.ts';
import { readRequest } from '../../../shared/jobs/views/read-jobs.ts';
import { saveProfile } from '../../../shared/profiles/save-profile.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { chat } from '../../support/api.ts';
import { pdfOf } from '../../support/pdfs.ts';
import { models, owners, useRig } from '../../support/rig.ts';
import { writeRunningAttempts } from '../../../shared/jobs/window-attempts.ts';

const startRig = useRig();
const [owner] = owners;
const [gpt, claude] = [`openai/${models.openai}`, `anthropic/${models.anthropic}`];
const fallback_models = [claude];
const sync = { mode: 'sync', fallback_models };
const error = (status, more = {}) => ({ type: 'error', status, ...more });
const gone = error(404, { code: 'model_not_found' });
const [atOpenAi, atAnthropic] = [{ provider: 'openai' }, { provider: 'anthropic' }];

const wayOf = ({ attempts }) => attempts.map((each) => `${each.provider} ${each.lane} ${each.status}`).join(', ');
const runAll = async (rig) => {
  while ((await rig.runSync()).length > 0);
};
const withSteps = async (rig) => {
  for (let round = 0; round < 4; round++) await advanceWaitingJobs(rig.services).then(() => rig.cycle(310));
};

async function estimate({ services }, value) {
  const draft = await readSubmission(services, owner, { value, text: JSON.stringify(value) }).prepare();
  return estimateDrafts(services, owner, ReadableStream.from([[draft]]));
}

describe('a job whose model fails it', () => {
  test('is answered by the next, in the shape that it asked in, and says so', async () => {
    const rig = await startRig();
    const [job] = await rig.finish(await rig.add(1, { ...sync, model: 'gpt-0' }));
    expect(wayOf(job)).toBe('openai sync failed, anthropic sync succeeded');
    expect(job).toMatchObject({
      provider: 'anthropic',
      fallback_models,
      fell_back: { from: 'openai/gpt-0', reason: 'gone' },
      response: { body: { object: 'chat.completion' } },
    });
    const asked = await readRequest(rig.db, owner, job.id);
    expect([asked.model, JSON.parse(asked.body.text).model]).toEqual(['openai/gpt-0', 'gpt-0']);
  });

  test("in Anthropic's shape too, and without the first model's headers", async () => {
    const rig = await startRig();
    const body = { ...chat('Hello', 'claude-0').body, max_tokens: 50, temperature: 0 };
    const [job] = await rig.finish(await rig.accept([{ endpoint: '/v1/messages', body, fallback_models: [gpt] }]));
    expect(job).toMatchObject({ status: 'completed', provider: 'openai', response: { body: { type: 'message' } } });
    expect(await rig.db.query('select headers from jobs')).toEqual([{ headers: null }]);
  });

  test.each([undefined, '6h'])('keeps the batch price, with the deadline %s', async (deadline) => {
    const rig = await startRig();
    const jobs = await rig.finish(await rig.add(2, { model: 'gpt-0', fallback_models, deadline }));
    for (const job of jobs) expect(wayOf(job)).toMatch(/^openai batch failed, .*anthropic batch succeeded$/);
  });

  test('gets all its tries on each model, and then fails with the last error', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '2' });
    await rig.fault('call', error(500));
    const [job] = await rig.finish(await rig.add(1, sync));
    expect(job.attempts.map(({ provider }) => provider)).toEqual(['openai', 'openai', 'anthropic', 'anthropic']);
    expect(job).toMatchObject({ status: 'failed', fell_back: { reason: 'down' } });
  });

  test("does not fall back for the request's own fault, nor unasked", async () => {
    const rig = await startRig();
    await rig.fault('call', error(400), atOpenAi);
    const ids = [...(await rig.add(1, sync)), ...(await rig.add(1, { mode: 'sync' }))];
    const failed = { status: 'failed', provider: 'openai', fell_back: null, attempts: [{}] };
    expect(await rig.finish(ids)).toMatchObject([failed, { ...failed, fallback_models: [] }]);
  });
});

describe('while a model is held', () => {
  test.each([429, 401, 503])('for a %i, a sync job is answered at once', async (status) => {
    const rig = await startRig();
    await rig.fault('call', error(status), atOpenAi);
    const ids = await rig.add(1, sync);
    await runAll(rig);
    const [job] = await rig.jobs(ids);
    expect(wayOf(job)).toBe('openai sync failed, anthropic sync succeeded');
    expect(job.fell_back.reason).toBe(status === 503 ? 'down' : 'held');
    await rig.finish();
  });

  test('jobs that are wanted now go round it untried, and the others wait', async () => {
    const rig = await startRig();
    await rig.fault('call', error(429, { retryAfterSeconds: 500 }), atOpenAi);
    await rig.fault('line', error(429), atOpenAi);
    const unasked = await rig.add(1, { mode: 'sync' });
    await runAll(rig);
    const wanted = [...(await rig.add(1, sync)), ...(await rig.add(1, { fallback_models, deadline: '30s' }))];
    const patient = await rig.add(1, { fallback_models, deadline: '20h' });
    await runAll(rig);
    expect((await rig.jobs(wanted)).map(wayOf)).toEqual(Array(2).fill('anthropic sync succeeded'));
    for (let cycle = 0; cycle < 4; cycle++) await rig.cycle(310);
    await rig.simulator.clearFaults();
    const waited = await rig.finish([...unasked, ...patient]);
    expect(waited).toMatchObject(Array(2).fill({ status: 'completed', provider: 'openai', fell_back: null }));
    expect(wayOf(waited[1])).toMatch(/^openai batch failed/);
  });

  test('a batch job that leaves it takes flex on the next model, and a sync job does not', async () => {
    const rig = await startRig();
    await rig.fault('call', error(429, { retryAfterSeconds: 500 }), atAnthropic);
    const terms = { ...atAnthropic, fallback_models: ['gpt-6-luna'], deadline: '5m' };
    const ids = [];
    // The first two run into the hold, and the others find it there.
    for (let round = 0; round < 2; round++) {
      for (const mode of ['batch', 'sync']) ids.push(...(await rig.add(1, { ...terms, mode })));
      await runAll(rig);
    }
    const tiers = (await rig.finish(ids)).map(({ attempts }) => attempts.map((each) => each.service_tier).join());
    expect(tiers).toEqual(['default,flex', 'default,default', 'flex', 'default']);
  });

  test.each(['openai', 'anthropic'])('and all others too, a job waits for the first to recover: %s', async (first) => {
    const rig = await startRig();
    await rig.fault('call', error(429));
    const ids = await rig.add(1, sync);
    for (let cycle = 0; cycle < 5; cycle++) await rig.cycle(1000);
    const [waiting] = await rig.jobs(ids);
    expect(waiting).toMatchObject({ status: 'queued', provider: 'openai', fell_back: null });
    // No more than one try of each model between two pauses.
    expect(waiting.attempts.length).toBeLessThanOrEqual(10);
    await rig.simulator.clearFaults();
    await rig.fault('call', error(429), first === 'openai' ? atAnthropic : atOpenAi);
    expect(await rig.finish(ids)).toMatchObject([{ status: 'completed', provider: first }]);
  });

  test.each([gone, error(400)])('a fallback that answers $status does not fail the job', async (refusal) => {
    const rig = await startRig();
    await rig.fault('call', error(429), { ...atOpenAi, times: 2 });
    await rig.fault('call', refusal, atAnthropic);
    const [job] = await rig.finish(await rig.add(1, sync));
    expect(wayOf(job)).toBe('openai sync failed, anthropic sync failed, openai sync failed, openai sync succeeded');
  });

  test("the first model's late batch answer is taken, and costed, as that model's", async () => {
    const rig = await startRig();
    await rig.fault('call', error(429, { retryAfterSeconds: 500 }), atOpenAi);
    await rig.fault('call', error(500), atAnthropic);
    const ids = await rig.add(1, { fallback_models, deadline: '2h' });
    const window = await rig.submit();
    await rig.linesRun(1);
    await writeRunningAttempts(rig.db, ids);
    await rig.db.query(
      "update jobs set status = 'queued', batched_at = null, lane = 'sync', lane_reason = 'deadline', rank = 0",
    );
    await runAll(rig);
    expect(await rig.jobs(ids)).toMatchObject([{ status: 'queued', provider: 'anthropic' }]);
    for (let step = 0; step < 2; step++) await rig.step(window);
    const [job] = await rig.finish(ids);
    expect(wayOf(job)).toBe('openai batch succeeded, openai sync failed, anthropic sync failed');
    expect(job).toMatchObject({ status: 'completed', provider: 'openai', model: models.openai, fell_back: null });
  });
});

test("a fallback's answer is reused only by a job that names the same fallbacks", async () => {
  const rig = await startRig();
  await rig.fault('call', gone, { ...atOpenAi, times: 1 });
  const [original] = await rig.finish(await rig.add(['same'], sync));
  const ids = [...(await rig.add(['same'], { ...sync, reuse: true })), ...(await rig.add(['same'], { reuse: true }))];
  expect(await rig.finish(ids)).toMatchObject([
    { reused_from: original.id, provider: 'anthropic', fell_back: { reason: 'gone' } },
    { reused_from: null, provider: 'openai' },
  ]);
});

test('a sync job does not wait for an identical one whose fallback may take a batch', async () => {
  const rig = await startRig();
  const terms = { model: 'gpt-0', fallback_models, reuse: true };
  const [patient] = await rig.add(['same'], { ...terms, deadline: '6h' });
  await rig.db.query("update jobs set lane = 'sync', lane_reason = 'deadline', route_reason = 'slow_batches'");
  const ids = [patient, ...(await rig.add(['same', 'same'], { ...terms, mode: 'sync' }))];
  await runAll(rig);
  await advanceWaitingJobs(rig.services);
  expect(await rig.jobs(ids)).toMatchObject([
    { status: 'queued', lane: 'batch' },
    { status: 'completed', reused_from: null },
    { status: 'completed', reused_from: ids[1] },
  ]);
  await rig.finish();
});

describe.each([
  ['gemini/gemini-4-hydrogen', 'gemini/gemini-0'],
  ['mistral/mistral-small-2603', 'mistral/mistral-0'],
])('%s', (model, unknown) => {
  const [provider] = model.split('/');
  const start = () =>
    startRig((url) => ({
      [`TWOLANE_PROVIDER_${provider.toUpperCase()}_API_KEY`]: 'ours',
      [`TWOLANE_PROVIDER_${provider.toUpperCase()}_BASE_URL`]: `${url}/${provider}/v1`,
    }));
  const inEveryShape = (mode, first, next) =>
    [
      chat(`Hello, ${mode}`, first),
      { endpoint: '/v1/responses', body: { model: first, input: `Hello, ${mode}` } },
      { endpoint: '/v1/messages', body: { ...chat(`Hello, ${mode}`, first).body, max_tokens: 500 } },
    ].map((request) => ({ ...request, mode, fallback_models: [next] }));

  test.each([
    ['answers for a model that is gone', 'gpt-0', model],
    ['is left when its own model is gone', unknown, claude],
  ])('%s, in every shape and on the same lane', async (_, first, next) => {
    const rig = await start();
    const ids = await rig.accept(['sync', 'batch'].flatMap((mode) => inEveryShape(mode, first, next)));
    for (const id of ids) rig.answers.set(id, null);
    const shown = (await rig.finish(ids)).map(({ provider, lane, fell_back, response }) =>
      [provider, lane, fell_back?.reason, response?.body.object ?? response?.body.type].join(' '),
    );
    const shapes = ['chat.completion', 'response', 'message'];
    const answerer = next.split('/')[0];
    expect(shown).toEqual(['sync', 'batch'].flatMap((lane) => shapes.map((it) => `${answerer} ${lane} gone ${it}`)));
  });

  test.each([429, 401, 503])('is left at once by a sync job for a %i', async (status) => {
    const rig = await start();
    await rig.fault('call', error(status), { provider });
    const ids = await rig.add(1, { ...sync, model });
    await runAll(rig);
    expect((await rig.jobs(ids)).map(wayOf)).toEqual([`${provider} sync failed, anthropic sync succeeded`]);
    await rig.finish();
  });
});

test('a retry starts again from the first model, with the same fallbacks', async () => {
  const rig = await startRig();
  await rig.fault('call', gone, { times: 3 });
  const [failed] = await rig.finish(await rig.add(1, sync));
  const { id } = await retryJob(rig.services, owner, failed.id, undefined);
  rig.answers.set(id, rig.answers.get(failed.id));
  const [job] = await rig.finish([id]);
  expect(wayOf(job)).toBe('openai sync failed, anthropic sync succeeded');

  await eraseJobs(rig.db, [failed.id, id], { deleted: false });
  expect(await rig.db.query('select from job_requests')).toEqual([]);
  expect(await rig.jobs([id])).toMatchObject([{ fallback_models, fell_back: { from: gpt } }]);
});

describe('a profile', () => {
  const profile = {
    name: 'two-steps',
    model: 'gpt-0',
    fallback_models,
    fields: [{ name: 'text', type: 'text' }],
    steps: [{ name: 'notes', fallback_models: [gpt], prompt: { user: 'Note {{text}}' } }],
    prompt: { system: 'Be brief.\n'.repeat(1000), user: 'Sum up {{steps.notes}}' },
    output: { type: 'json', schema: { type: 'object', properties: { gist: { type: 'string' } } } },
  };

  test("gives each step its fallbacks, unless the job's own replace them", async () => {
    const rig = await startRig();
    await saveProfile(rig.services, { id: owner }, profile);
    const lists = [undefined, [gpt], []];
    const ids = await rig.accept(lists.map((list) => ({ profile: profile.name, input: {}, fallback_models: list })));
    await withSteps(rig);
    expect(await rig.finish(ids)).toMatchObject([
      { status: 'completed', provider: 'anthropic', fell_back: { reason: 'gone' }, steps: [atOpenAi, atAnthropic] },
      { status: 'completed', model: models.openai, fallback_models: [gpt], steps: [atOpenAi, atOpenAi] },
      { status: 'failed', fallback_models: [] },
    ]);
    const [{ longest }] = await rig.db.query('select max(length(variants)) as longest from job_requests');
    expect(longest).toBeLessThan(1000);

    const { id } = await retryJob(rig.services, owner, ids[2], undefined);
    expect(await rig.jobs([id])).toMatchObject([{ model: 'gpt-0', fallback_models: [] }]);
  });

  test('cuts a document into parts that fit the smallest of its models', async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_ANTHROPIC_CONTEXT_TOKENS: '16000' });
    const content = [Buffer.from(await pdfOf(Array(20).fill('The lock fills, and the boat rises.\n'.repeat(100))))];
    const file = await storeFile(rig.services, owner, { filename: 'a.pdf', purpose: 'user_data', content });
    const job = { profile: 'pdf-summary', model: gpt, input: { document: file.id } };
    const [whole, cut] = [await estimate(rig, job), await estimate(rig, { ...job, fallback_models })];
    expect(whole.calls).toBe(1);
    expect(cut.calls).toBeGreaterThan(1);
  });

  test('is not saved with a fallback that has no provider', async () => {
    const rig = await startRig();
    const steps = [{ ...profile.steps[0], fallback_models: [gpt, 'nobody/x'] }];
    await expect(saveProfile(rig.services, { id: owner }, { ...profile, steps })).rejects.toMatchObject({
      param: 'steps[0].fallback_models[1]',
    });
  });
});

const line = (id) =>
  JSON.stringify({ custom_id: id, method: 'POST', url: '/v1/chat/completions', body: chat(id).body });
test.each([
  ['a.jsonl', 'batch', `${line('a')}\n${line('b')}`, { endpoint: '/v1/chat/completions' }],
  ['a.csv', 'user_data', 'text\nOne\nTwo', { profile: 'classify', model: gpt, rows_per_request: 2, reuse: false }],
])('the jobs of a batch fall back: %s', async (filename, purpose, text, kind) => {
  const rig = await startRig();
  await rig.fault('line', gone, atOpenAi);
  const file = await storeFile(rig.services, owner, { filename, purpose, content: [Buffer.from(text)] });
  const request = { input_file_id: file.id, ...kind, fallback_models };
  const unknown = createBatch(rig.services, owner, { ...request, fallback_models: ['nobody/x'] });
  await expect(unknown).rejects.toMatchObject({ code: 'unknown_provider', param: 'fallback_models[0]' });

  const { id } = await createBatch(rig.services, owner, request);
  for (let round = 0; round < 4; round++) await runBatches(rig.services).then(() => rig.drain());
  await rig.finish();
  expect(await readBatch(rig.db, owner, id)).toMatchObject({ fallback_models, request_counts: { completed: 2 } });
  expect(await rig.db.query('select distinct provider, lane from jobs')).toEqual([{ ...atAnthropic, lane: 'batch' }]);
});

describe('at the intake', () => {
  const embedding = { endpoint: '/v1/embeddings', body: { model: 'text-embedding-3-small', input: 'Hello' } };
  const picture = { endpoint: '/v1/images/generations', body: { model: 'gpt-image-1', prompt: 'A lock' } };

  test.each([
    [chat('Hello'), 'nobody/x', 'unknown_provider', /names an unknown provider/],
    [picture, claude, 'unsupported_endpoint', /cannot take this request: It goes to anthropic/],
    [chat('Hello', gpt, { n: 2 }), claude, 'unsupported_parameter', /cannot take this request: body\.n /],
    [embedding, 'text-embedding-3-large', 'invalid_value', /vectors of two models/],
  ])('a fallback that could never answer is refused: %#', async (request, name, code, words) => {
    const rig = await startRig();
    await expect(rig.accept([{ ...request, fallback_models: [request.body.model, name] }])).rejects.toMatchObject({
      code,
      param: 'fallback_models[1]',
      message: expect.stringMatching(words),
    });
  });

  test('a request that follows an earlier response falls back only at the provider that knows it', async () => {
    const rig = await startRig();
    const ask = (more) => ({ endpoint: '/v1/responses', body: { model: gpt, input: 'Hello', ...more } });
    const [earlier] = await rig.finish(await rig.accept([ask({})]));
    const next = ask({ previous_response_id: earlier.response.body.id });
    await expect(rig.accept([{ ...next, fallback_models }])).rejects.toThrow(
      /^fallback_models\[0\].*body\.previous_response_id .* only openai knows/,
    );
    expect(await rig.accept([{ ...next, fallback_models: ['gpt-4o'] }])).toHaveLength(1);
  });

  test('an estimate and a budget cover the dearest model', async () => {
    const rig = await startRig();
    const [cheap, dear] = [await estimate(rig, chat('Hello')), await estimate(rig, chat('Hello', claude))];
    const both = { ...chat('Hello'), fallback_models };
    expect(await estimate(rig, both)).toMatchObject({
      likely_usd: cheap.likely_usd,
      reserved_usd: dear.reserved_usd,
      cost: dear.cost,
    });
    const unpriced = { ...both, fallback_models: ['gpt-0'] };
    expect(await estimate(rig, unpriced)).toMatchObject({ reserved_usd: null, unpriced_models: ['openai/gpt-0'] });

    const setBudget = (usd) => rig.db.query('update users set monthly_budget_usd = $1 where id = $2', [usd, owner]);
    await setBudget(cheap.reserved_usd);
    onTestFinished(() => setBudget(null));
    await expect(rig.accept([both])).rejects.toMatchObject({ code: 'insufficient_credits' });
    await expect(rig.accept([unpriced])).rejects.toThrow(/^A model that it uses has no known price/);
    expect(await rig.accept([chat('Hello')])).toHaveLength(1);
  });
});
