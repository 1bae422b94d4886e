import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { samplePdf } from '../../../shared/reports/benchmarks/samples.ts';
import { answerTo, apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { newMarker, tracer } from './traces.ts';

let stack, admin, placesOf, blob;
const receiver = createServer((request, response) => request.pipe(response));

beforeAll(async () => {
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  stack = await startTestStack({ settings: { TWOLANE_OUTBOUND_ALLOW: '127.0.0.1' } });
  admin = apiOf(stack.url, stack.adminKey);
  ({ placesOf, blob } = tracer(stack.databaseUrl, stack.settings.AzureWebJobsStorage));
});
afterAll(async () => {
  await stack.stop();
  receiver.close();
});

const remove = (user, { id }) => user.send('DELETE', `/v1/jobs/${id}`);
const until = (holds) => vi.waitUntil(holds, { timeout: 60_000, interval: 200 });
const refusal = (code) => ({ status: 409, body: { error: { code } } });
const webhookTo = (path) => ({ url: `http://127.0.0.1:${receiver.address().port}/${path}` });

async function expectErased(user, job, marker) {
  expect(await remove(user, job)).toMatchObject({ status: 200, body: { id: job.id, deleted: true, pending: false } });
  expect(await placesOf(marker)).toEqual([]);
}

async function providersBatchOf(job) {
  const find = async () => (await stack.simulator.batches()).find(({ custom_ids: ids }) => ids.includes(`${job.id}-1`));
  return (await until(find)).id;
}

async function batchEnded(user, { id }) {
  await until(async () => (await user.get(`/v1/batches/${id}`)).status === 'completed');
  return user.get(`/v1/batches/${id}`);
}

test.concurrent(
  'a deleted job leaves nothing of its prompt, answer, metadata or webhook, and the ledger stays',
  async () => {
    const [user, other, marker] = [await admin.newUser(), await admin.newUser(), newMarker()];
    const request = {
      ...chat(marker),
      metadata: { [marker]: marker },
      idempotency_key: marker,
      webhook: webhookTo(marker),
      reuse: true,
    };
    const job = await user.run(request);
    expect(await placesOf(marker)).toEqual(
      expect.arrayContaining(['jobs', 'job_requests', 'job_responses', 'webhooks']),
    );
    const { total } = await user.get('/v1/usage');

    expect((await remove(other, job)).status).toBe(404);
    await expectErased(user, job, marker);
    expect((await user.send('GET', `/v1/jobs/${job.id}`)).status).toBe(404);
    expect((await remove(user, job)).status).toBe(404);
    expect((await user.get('/v1/jobs')).data).toEqual([]);
    expect((await user.get('/v1/usage')).total).toEqual({ ...total, attempts: 1, usd: job.cost.usd });
    expect(stack.logs()).not.toContain(marker);

    const again = await user.run(request);
    expect(again).toMatchObject({ reused_from: null, cost: job.cost });
    expect(again.id).not.toBe(job.id);
  },
);

test.concurrent('a job in a window is 409, also once cancelled, until the window has ended', async () => {
  const marker = newMarker();
  await stack.simulator.addFault({
    operation: 'batch',
    match: marker,
    effect: { type: 'stall', status: 'finalizing' },
  });
  const job = await admin.create({ ...chat(marker, 'gpt-4o'), mode: 'batch' });
  const batchId = await providersBatchOf(job);
  await until(async () => (await stack.simulator.batches()).find(({ id }) => id === batchId).status === 'finalizing');
  expect(await remove(admin, job)).toMatchObject(refusal('job_in_window'));
  expect((await admin.get(`/v1/jobs/${job.id}`)).status).toBe('batched');

  await admin.post(`/v1/jobs/${job.id}/cancel`);
  expect(await remove(admin, job)).toMatchObject(refusal('job_in_window'));
  await stack.simulator.finish(batchId);
  await until(async () => (await remove(admin, job)).status === 200);
  expect(await placesOf(marker)).toEqual([]);
});

test.concurrent('a window that was refused in words that quote the prompt keeps none of them', async () => {
  const marker = newMarker();
  await stack.simulator.addFault({
    operation: 'batch',
    match: marker,
    effect: { type: 'reject_line', message: `Bad: ${marker}` },
  });
  const job = await admin.run({ ...chat(marker, 'gpt-4.1'), mode: 'batch' });
  expect(await placesOf(marker)).toEqual(expect.arrayContaining(['windows', 'attempts', 'jobs']));
  await expectErased(admin, job, marker);
});

test.concurrent("a job's steps go with it, and cannot be deleted by themselves", async () => {
  const marker = newMarker();
  const pdf = samplePdf([`We studied ${marker} in ten towns. The ${marker} fell by half.`]);
  const file = await admin.upload(pdf);
  const job = await admin.run({
    profile: 'paper-explainer',
    mode: 'batch',
    model: 'gpt-5-mini',
    input: { document: file.id, focus: marker },
  });
  expect(job.status).toBe('completed');
  expect(await placesOf(pdf.toString('base64'))).not.toEqual([]);
  expect(await remove(admin, job.steps[0])).toMatchObject(refusal('job_is_step'));

  await admin.delete(`/v1/files/${file.id}`);
  await expectErased(admin, job, marker);
  expect(await placesOf(pdf.toString('base64'))).toEqual([]);
  for (const step of job.steps) expect((await admin.send('GET', `/v1/jobs/${step.id}`)).status).toBe(404);
});

test.concurrent('a job that reused a deleted one keeps its own copy, until it is deleted too', async () => {
  const marker = newMarker();
  const first = await admin.run(chat(marker));
  const second = await admin.run({ ...chat(marker), reuse: true });
  expect(second.reused_from).toBe(first.id);
  await remove(admin, first);
  expect((await admin.get(`/v1/jobs/${second.id}`)).output.text).toBe(answerTo(marker));
  await expectErased(admin, second, marker);
});

test.concurrent("a job of a batch leaves the batch's files, and the batch takes the rest with it", async () => {
  const [user, first, second] = [await admin.newUser(), newMarker(), newMarker()];
  await stack.simulator.addFault({ operation: 'batch', match: first, effect: { type: 'stall' } });
  const lines = [first, second].map((text, index) => {
    const { endpoint: url, body } = chat(text, 'gpt-5-nano');
    return JSON.stringify({ custom_id: index ? second : 'first', method: 'POST', url, body });
  });
  const file = await user.upload(lines.join('\n'), 'in.jsonl', 'batch');
  const started = await user.post('/v1/batches', {
    ...{ input_file_id: file.id, endpoint: '/v1/chat/completions', completion_window: '24h' },
    ...{ metadata: { note: second }, webhook: webhookTo(second) },
  });
  await until(async () => (await user.get('/v1/jobs')).data.length === 2);
  const job = (await user.get('/v1/jobs')).data.at(-1);
  expect(await remove(user, job)).toMatchObject(refusal('batch_not_ended'));
  expect(await user.send('DELETE', `/v1/batches/${started.id}`)).toMatchObject(refusal('batch_not_ended'));

  await stack.simulator.finish(await providersBatchOf(job));
  const batch = await batchEnded(user, started);
  await user.delete(`/v1/files/${file.id}`);
  await expectErased(user, job, first);
  const output = (await user.send('GET', `/v1/files/${batch.output_file_id}/content`)).text;
  expect(output).toContain(answerTo(second));
  expect((await user.get(`/v1/files/${batch.output_file_id}`)).bytes).toBe(Buffer.byteLength(output));

  expect(await user.delete(`/v1/batches/${batch.id}`)).toMatchObject({ deleted: true, pending: false });
  expect(await placesOf(second)).toEqual([]);
  expect((await user.send('GET', `/v1/batches/${batch.id}`)).status).toBe(404);
  expect((await user.get('/v1/jobs')).data).toEqual([]);
  expect((await user.get('/v1/usage')).total.attempts).toBe(2);
});

test.concurrent("a row's cells and answer go with its job, and the table's with its batch", async () => {
  const [user, first, second] = [await admin.newUser(), newMarker(), newMarker()];
  const file = await user.upload(`text,${second}\n${first},a\n${second},b\n`, `${second}.csv`);
  const batch = await batchEnded(
    user,
    await user.post('/v1/batches', { input_file_id: file.id, profile: 'classify', mode: 'sync' }),
  );
  await user.delete(`/v1/files/${file.id}`);
  expect(await placesOf(first)).toContain('table_rows');

  await expectErased(user, (await user.get('/v1/jobs')).data.at(-1), first);
  expect(await user.get(`/v1/batches/${batch.id}/results?format=csv`)).toContain(`${second},b`);
  await user.delete(`/v1/batches/${batch.id}`);
  expect(await placesOf(second)).toEqual([]);
});

// One at a time, since a flush opens everyone's windows.
test.each(['gpt-4.1-nano', 'claude-opus-4-6'])(
  "in a shared window at %s, deleted jobs' lines go and the neighbour's stay byte for byte",
  async (model) => {
    const [user, neighbour] = [await admin.newUser(), await admin.newUser()];
    const [answered, failed, garbled, kept] = [newMarker(), newMarker(), newMarker(), newMarker()];
    const error = { type: 'error', status: 400, message: `Cannot take "${failed}".` };
    await stack.simulator.addFault({ operation: 'line', match: failed, effect: error });
    await stack.simulator.addFault({ operation: 'line', match: garbled, times: 1, effect: { type: 'malformed' } });
    const profile = `together-${model.replaceAll('.', '')}`;
    await admin.post('/v1/profiles', {
      ...{ name: profile, title: 'Together', model, batch_strategy: 'count_only' },
      ...{ fields: [{ name: 'text', type: 'text' }], prompt: { user: '{{text}}' }, output: { type: 'text' } },
    });
    const start = (owner, text) => owner.create({ profile, mode: 'batch', input: { text } });
    const jobs = await Promise.all([answered, failed, garbled].map((text) => start(user, text)));
    const theirs = await start(neighbour, kept);
    await admin.post('/v1/admin/windows/flush');
    const ended = await Promise.all(jobs.map(user.ended));
    const { window_id: windowId } = await neighbour.ended(theirs);
    expect(ended[1].error.message).toContain(failed);

    const files = ['input', 'output'].map((name) => `windows/${windowId}/${name}.jsonl.zst`);
    const linesOf = (marker) =>
      Promise.all(files.map(async (name) => (await blob(name))?.split('\n').find((line) => line.includes(marker))));
    await expect.poll(() => linesOf(kept)).toEqual([expect.any(String), expect.any(String)]);
    const before = await linesOf(kept);

    const answers = await Promise.all(jobs.map((job) => remove(user, job)));
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
    for (const marker of [answered, failed, garbled]) expect(await placesOf(marker)).toEqual([]);
    expect(await Promise.all(files.map(blob))).toEqual(before.map((line) => `${line}\n`));

    await expectErased(admin, theirs, kept);
    expect(await Promise.all(files.map(blob))).toEqual([null, null]);
  },
);

test.concurrent("an admin can stop and delete a disabled user's batch, and nothing stays reserved", async () => {
  const [user, marker] = [await admin.newUser({ monthly_budget_usd: '1' }), newMarker()];
  await stack.simulator.addFault({ operation: 'batch', match: marker, effect: { type: 'stall' } });
  const { endpoint, body } = chat(marker, 'gpt-5.4-mini');
  const file = await user.upload(JSON.stringify({ custom_id: 'a', method: 'POST', url: endpoint, body }), 'a', 'batch');
  const { id } = await user.post('/v1/batches', { input_file_id: file.id, endpoint });
  const budget = () => admin.get(`/v1/admin/users/${user.id}`);
  await until(async () => (await budget()).reserved_usd !== '0');
  await admin.patch(`/v1/admin/users/${user.id}`, { disabled: true });

  expect(await admin.send('DELETE', `/v1/batches/${id}`)).toMatchObject(refusal('batch_not_ended'));
  await admin.post(`/v1/batches/${id}/cancel`);
  await until(async () => (await admin.send('DELETE', `/v1/batches/${id}`)).status !== 409);
  expect(await budget()).toMatchObject({ spent_usd: '0', reserved_usd: '0' });
  expect((await admin.get(`/v1/admin/jobs?owner_id=${user.id}`)).data).toEqual([]);
});

test('with no request at all, housekeeping erases everything once the retention time has passed', async () => {
  const marker = newMarker();
  const { endpoint: url, body } = chat(marker);
  const file = await admin.upload(
    JSON.stringify({ custom_id: marker, method: 'POST', url, body }),
    `${marker}.jsonl`,
    'batch',
  );
  const request = {
    input_file_id: file.id,
    endpoint: url,
    completion_window: '24h',
    metadata: { marker },
    webhook: webhookTo(marker),
  };
  const batch = await batchEnded(admin, await admin.post('/v1/batches', request));
  const job = await admin.run({ ...chat(marker), metadata: { marker } });
  const { total } = await admin.get('/v1/usage');
  expect((await placesOf(marker)).length).toBeGreaterThan(8);

  await stack.startApp({ TWOLANE_RETENTION_DAYS: '0.000001', TWOLANE_HOUSEKEEPING_SCHEDULE: '* * * * * *' });
  await expect.poll(() => placesOf(marker), { interval: 500 }).toEqual([]);
  expect(await admin.get(`/v1/jobs/${job.id}`)).toMatchObject({
    status: 'completed',
    output: null,
    cost: job.cost,
    erased_at: expect.any(String),
  });
  expect(await admin.get(`/v1/batches/${batch.id}`)).toMatchObject({ status: 'completed', output_file_id: null });
  expect((await admin.get('/v1/usage')).total).toEqual(total);
});
