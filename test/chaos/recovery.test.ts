// The built app on the local host, which here runs every activity twice. Nothing but its own timers repairs it.
import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { QueueClient } from '@azure/storage-queue';
import pg from 'pg';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { createBlobs } from '../../shared/platform/blobs.ts';
import { parseSettings } from '../../shared/platform/settings.ts';
import { connectStorage, queueNames } from '../../shared/platform/storage.ts';
import { auditBlob } from '../../shared/batch-lane/window.ts';
import { audit, noFindings } from './audit.ts';
import { answerTo, apiOf, chat, samplePdf } from '../support/api.ts';
import { createResources, startTestStack } from '../support/stack.ts';
import { startProxy } from '../support/proxy.ts';
import { countBy, models, providers, storyOf } from '../support/rig.ts';
import { compressed } from '../../shared/platform/compressed-blobs.ts';

let stack, api, resources, pool;
const proxies = {};
const answers = new Map();

/** While this file exists, a call of the submit activity neither runs nor returns, as if its message were lost. */
const losingSubmits = path.join(os.tmpdir(), `twolane-losing-${randomUUID()}`);
const loseSubmits = `
  require('@azure/functions-core').registerHook('preInvocation', (hook) => {
    if (hook.invocationContext.functionName !== 'submitWindow') return;
    if (!require('node:fs').existsSync(${JSON.stringify(losingSubmits)})) return;
    hook.functionCallback = () => new Promise(() => console.log('submit lost'));
  });`;

beforeAll(async () => {
  resources = await createResources();
  const portIn = (text, pattern) => Number(pattern.exec(text)[1]);
  const ports = {
    database: Number(new URL(resources.databaseUrl).port),
    blobs: portIn(resources.storage, /BlobEndpoint=http:\/\/[\d.]+:(\d+)/),
    queues: portIn(resources.storage, /QueueEndpoint=http:\/\/[\d.]+:(\d+)/),
  };
  for (const [name, port] of Object.entries(ports)) proxies[name] = await startProxy(port);
  const through = (text, name) => text.replace(`:${ports[name]}/`, `:${proxies[name].port}/`);
  stack = await startTestStack({
    activitiesTwice: true,
    extraCode: loseSubmits,
    settings: {
      TWOLANE_DATABASE_URL: through(resources.databaseUrl, 'database'),
      AzureWebJobsStorage: through(through(resources.storage, 'blobs'), 'queues'),
      TWOLANE_DEADLINE_MARGIN_SECONDS: '1',
    },
  });
  api = apiOf(stack.url, stack.adminKey);
  pool = new pg.Pool({ connectionString: resources.databaseUrl, max: 2 });
});

afterEach(async () => {
  for (const proxy of Object.values(proxies)) proxy.mend();
  await stack.simulator.clearFaults();
  const db = { query: async (text) => (await pool.query(text)).rows };
  await expect.poll(async () => (await audit(db, stack.simulator, answers)).findings).toEqual(noFindings);
});

afterAll(async () => {
  await Promise.all([stack?.stop(), pool?.end()]);
  for (const proxy of Object.values(proxies)) proxy.stop();
});

let prompts = 0;
async function create(mode, model = models.openai, fields = {}) {
  const text = `question ${++prompts}.`;
  const job = await api.create({ mode, ...chat(text, model), ...fields });
  answers.set(job.id, answerTo(text));
  return job;
}
const allEnded = (jobs) => Promise.all(jobs.map(api.ended));
const fault = (operation, effect, scope) => stack.simulator.addFault({ operation, effect, ...scope });
const hits = async () => (await stack.simulator.faults()).map((rule) => rule.hits);

function expectUnavailable({ status, headers, body }) {
  expect([status, body.error.code]).toEqual([503, 'unavailable']);
  expect(Number(headers.get('retry-after'))).toBeGreaterThan(0);
}

test('with every activity run twice, windows are bought once and results land once, on both providers', async () => {
  for (const provider of providers) await fault('create', { type: 'drop', when: 'after' }, { provider, times: 1 });
  await fault('download', { type: 'break_download' }, { times: 2 });
  const jobs = await Promise.all(
    Array.from({ length: 20 }, (_, index) => create('batch', models[providers[index % 2]])),
  );
  expect(countBy(await allEnded(jobs), storyOf)).toEqual({ 'batch succeeded': 20 });
  expect(await hits()).toEqual([1, 1, 2]);
});

test('an orchestration that waits for a lost activity is replaced', async () => {
  await writeFile(losingSubmits, '');
  const job = await create('batch');
  await expect.poll(stack.logs).toContain('submit lost');
  await rm(losingSubmits);

  await pool.query("update windows set next_step_at = now() - interval '11 minutes' where status = 'open'");
  expect(storyOf(await api.ended(job))).toBe('batch succeeded');
  expect(stack.logs()).toContain('window.stalled');
});

test('kill -9 in mid-call and in mid-create, which also loses the task hub and hides the message, loses only time', async () => {
  await fault('call', { type: 'hang', when: 'after' }, { times: 1 });
  for (const provider of providers) await fault('create', { type: 'hang', when: 'after' }, { provider, times: 1 });
  const jobs = [await create('sync'), await create('batch'), await create('batch', models.anthropic)];
  await expect.poll(hits).toEqual([1, 1, 1]);
  await stack.killApp();
  // The outages in the tests that follow must be shorter than a lease, also on a busy machine.
  await stack.startApp({ TWOLANE_LEASE_SECONDS: '15' });
  expect((await allEnded(jobs)).map(storyOf)).toEqual([
    'sync lost, sync succeeded',
    'batch succeeded',
    'batch succeeded',
  ]);
});

test('a job whose message is lost is rung for again, and a message of nonsense does no harm', async () => {
  proxies.queues.cut();
  const job = await create('sync');
  await expect.poll(stack.logs).toContain('doorbell.failed');
  proxies.queues.mend();
  expect(storyOf(await api.ended(job))).toBe('sync succeeded');

  const queue = new QueueClient(resources.storage, queueNames.sync);
  for (const text of ['{"ring":', '', 'job_0']) await queue.sendMessage(text);
  await expect.poll(async () => (await queue.peekMessages()).peekedMessageItems).toEqual([]);
  expect(storyOf(await api.ended(await create('sync')))).toBe('sync succeeded');
});

test('a message that five workers have died on goes to the poison queue, and its job is still answered', async () => {
  proxies.queues.cut();
  const job = await create('sync');
  const queue = new QueueClient(resources.storage, queueNames.sync);
  const text = JSON.stringify({ ring: queueNames.sync, poisoned: true });
  await queue.sendMessage(text);
  for (let taken = 0; taken < 5; taken++) {
    const { receivedMessageItems } = await queue.receiveMessages({ numberOfMessages: 32 });
    for (const { messageId, popReceipt, messageText } of receivedMessageItems)
      await queue.updateMessage(messageId, popReceipt, messageText, 0);
  }
  proxies.queues.mend();

  expect(storyOf(await api.ended(job))).toBe('sync succeeded');
  const poison = new QueueClient(resources.storage, `${queueNames.sync}-poison`);
  await expect
    .poll(async () => (await poison.peekMessages({ numberOfMessages: 32 })).peekedMessageItems)
    .toContainEqual(expect.objectContaining({ messageText: text }));
});

test('while PostgreSQL is away the API answers 503, and answers that arrive meanwhile are kept', async () => {
  await fault('call', { type: 'hang', when: 'after' }, { times: 1 });
  await fault('batch', { type: 'stall' }, { times: 1 });
  const jobs = [await create('sync'), await create('batch')];
  await expect.poll(hits).toEqual([1, 1]);

  proxies.database.cut();
  await stack.simulator.clearFaults();
  await stack.simulator.finish();
  expectUnavailable(await api.send('POST', '/v1/jobs', chat('Not now.')));
  expectUnavailable(await api.send('GET', `/v1/jobs/${jobs[0].id}`));
  expectUnavailable(await api.send('GET', '/health'));
  proxies.database.mend();
  expect((await allEnded(jobs)).map(storyOf)).toEqual(['sync succeeded', 'batch succeeded']);
});

test('a job whose commit goes unanswered is not acknowledged, and the same key finds it again', async () => {
  const request = { ...chat('Was I committed?'), idempotency_key: 'sent twice' };
  proxies.database.loseCommitOf('Was I committed?');
  expectUnavailable(await api.send('POST', '/v1/jobs?wait=0', request));
  const { rows } = await pool.query("select id from jobs where idempotency_key = 'sent twice'");
  const job = await api.run(request);
  answers.set(job.id, answerTo('Was I committed?'));
  expect([rows, storyOf(job)]).toEqual([[{ id: job.id }], 'sync succeeded']);
});

test('a settlement whose commit goes unanswered lands once', async () => {
  proxies.database.loseCommitOf('Simulated answer to');
  expect(storyOf(await api.ended(await create('sync')))).toBe('sync succeeded');
  proxies.database.loseCommitOf('Simulated answer to');
  expect(storyOf(await api.ended(await create('batch')))).toBe('batch succeeded');
});

test('while storage is away uploads get 503, and a window waits for it', async () => {
  proxies.blobs.cut();
  expectUnavailable(await api.send('POST', '/v1/files', api.form(samplePdf)));
  expectUnavailable(await api.send('GET', '/health'));
  const job = await create('batch');
  const newest = async () => (await api.get('/v1/admin/windows?limit=1')).data[0];
  await expect.poll(newest).toMatchObject({ status: 'open', error: { code: 'unavailable' } });
  proxies.blobs.mend();
  expect(storyOf(await api.ended(job))).toBe('batch succeeded');
});

test("a deadline is kept while every activity's place is taken by a provider that hangs", async () => {
  await fault('upload', { type: 'hang' });
  const names = ['4o', '4o-mini', '4.1', '4.1-mini', '4.1-nano', '5', '5-mini', '5-nano'];
  const stuck = await Promise.all(names.map((name) => create('batch', `gpt-${name}`)));
  await expect.poll(async () => (await hits())[0]).toBeGreaterThanOrEqual(names.length);

  const job = await api.ended(await create('batch', models.openai, { deadline: '2s' }));
  expect(job).toMatchObject({ status: 'completed', lane: 'sync', lane_reason: 'deadline' });
  expect((await api.get(`/v1/jobs/${stuck[0].id}`)).status).toBe('batched');
});

test('an admin sees a held window, resubmits it, and downloads its files, of which a lost one is rebuilt', async () => {
  await fault('upload', { type: 'error', status: 401, retryAfterSeconds: 3600 }, { times: 1 });
  const created = await create('batch');
  await api.post('/v1/admin/windows/flush');
  const held = async () => (await api.get('/v1/admin/windows?held=true')).data;
  await expect.poll(held).toMatchObject([{ status: 'open', error: { fault: 'account' } }]);
  const [{ id }] = await held();
  expect((await api.get('/health')).detail.held_windows).toMatchObject([{ id }]);
  expect((await apiOf(stack.url).get('/health')).detail).toBeUndefined();
  expect(await api.post(`/v1/admin/windows/${id}/resubmit`)).toMatchObject({ status: 'failed', held: false });

  const job = await api.ended(created);
  const path = `/v1/admin/windows/${job.window_id}`;
  await expect.poll(() => api.get(path)).toMatchObject({ status: 'completed', cost: job.cost });
  const file = async (name) =>
    (await fetch(`${stack.url}${path}/files/${name}`, { headers: { authorization: `Bearer ${api.key}` } })).text();
  const input = await file('input');
  for (const text of [input, await file('output')]) expect(JSON.parse(text).custom_id).toBe(`${job.id}-2`);
  await compressed(createBlobs(connectStorage(parseSettings(stack.settings).storage))).remove(
    auditBlob(job.window_id, 'input'),
  );
  expect(await file('input')).toBe(input);
  expect(JSON.parse(await file('errors')).error.code).toBe('audit_file_not_found');
  expect((await api.send('POST', `${path}/cancel`)).status).toBe(409);
});

test("a caller's custom_id may be long, or have spaces or accents, on every provider, and never leaves", async () => {
  const lines = providers.flatMap((provider) =>
    ['x'.repeat(300), 'with some spaces', 'déjà vu'].map((name, index) => {
      const { endpoint: url, body } = chat(`line ${index} on ${provider}`, models[provider]);
      return { custom_id: `${name} ${provider}`, method: 'POST', url, body };
    }),
  );
  const file = await api.upload(lines.map((line) => JSON.stringify(line)).join('\n'), 'input.jsonl', 'batch');
  const { id } = await api.post('/v1/batches', {
    input_file_id: file.id,
    endpoint: lines[0].url,
    completion_window: '24h',
  });
  await expect.poll(() => api.get(`/v1/batches/${id}`)).toMatchObject({ status: 'completed' });
  for (const job of (await pool.query('select id from jobs where batch_id = $1', [id])).rows) answers.set(job.id, null);

  const output = await api.get(`/v1/files/${(await api.get(`/v1/batches/${id}`)).output_file_id}/content`);
  const results = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(Object.fromEntries(results.map((it) => [it.custom_id, it.response.body.choices[0].message.content]))).toEqual(
    Object.fromEntries(lines.map((it) => [it.custom_id, answerTo(it.body.messages[0].content)])),
  );
  const sentIds = (await stack.simulator.batches()).flatMap(({ custom_ids }) => custom_ids);
  expect(sentIds.filter((sent) => !sent.startsWith('job_'))).toEqual([]);
});

test('the histories of finished orchestrations are purged', async () => {
  await expect.poll(stack.logs).toMatch(/"event":"histories.purged","instances":[1-9]/);
});
