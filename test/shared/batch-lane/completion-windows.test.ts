import { expect, onTestFinished, test, vi } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { cancelWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { openWindows } from '../../../shared/batch-lane/open-windows.ts';
import { countBy, useRig } from '../../support/rig.ts';

const useSimulator = useRig();
/** A model with no flex, at a provider with no batches: a completion window is its only discount. */
const startRig = () => useSimulator({ TWOLANE_PROVIDER_OPENAI_BATCH: 'false' });

let asked = 0;
const request = (fields, body) => ({
  ...{ mode: 'batch', endpoint: '/v1/responses', ...fields },
  body: { model: 'gpt-6.2-sol', input: `Question ${++asked}.`, ...body },
});
const add = (rig, fields = {}, body = {}) => rig.accept([request(fields, body)]);
const storyOf = ({ attempts }) => attempts.map(({ service_tier, status }) => `${service_tier} ${status}`).join(', ');
const sent = async (rig, operation) =>
  (await rig.simulator.calls()).requests.filter((each) => each.operation === operation);
const costs = (rig) => rig.db.query('select usd, sync_usd from attempts order by job_id, number');

async function answerOf(rig, id) {
  const [{ body }] = await rig.db.query('select body from job_responses where job_id = $1', [id]);
  return JSON.parse(body);
}

test.each([
  [{}, '8h', 6],
  [{ deadline: '3h' }, '2h', 7],
])('a job with the terms %j runs in a window of %s, at %i tenths of the price', async (terms, window, tenths) => {
  const rig = await startRig();
  const [job] = await rig.finish(await add(rig, terms));
  expect([job.status, storyOf(job)]).toEqual(['completed', `window_${window} succeeded`]);
  expect((await sent(rig, 'call')).map(({ body }) => JSON.parse(body))).toMatchObject([
    { background: true, store: true, service_tier: 'default', background_options: { completion_window: window } },
  ]);
  const [{ usd, sync_usd }] = await costs(rig);
  expect(totalUsd(Array(10).fill({ usd }))).toBe(totalUsd(Array(tenths).fill({ usd: sync_usd })));
});

test('each job has a window of its own, and shares none with the jobs of a batch', async () => {
  const rig = await startRig();
  const ids = await rig.accept(Array.from({ length: 12 }, () => request({}, {})));
  ids.push(...(await rig.accept([request({}, {}), request({}, {})])));
  await rig.db.query('update jobs set discount = null, open_by = now() where id = any($1)', [ids.slice(12)]);
  expect(await openWindows(rig.services)).toHaveLength(13);
  const jobs = await rig.finish(ids);
  expect(countBy(jobs.slice(0, 12), storyOf)).toEqual({ 'window_8h succeeded': 12 });
  expect((await rig.simulator.batches()).map(({ custom_ids }) => custom_ids.length)).toEqual([2]);
});

test.each([
  [undefined, true],
  [false, false],
])('with store: %s, the answer reads as asked, and whether the provider keeps it is %s', async (store, kept) => {
  const rig = await startRig();
  const [id] = await add(rig, {}, { store });
  await rig.finish();
  await rig.cycle(60);
  const answer = await answerOf(rig, id);
  expect(answer).toMatchObject({ object: 'response', status: 'completed', background: false, store: kept });
  const atProvider = await fetch(`${rig.simulatorUrl}/openai/v1/responses/${answer.id}`, {
    headers: { authorization: 'Bearer ours' },
  });
  expect(atProvider.status).toBe(kept ? 200 : 404);
});

test('an incomplete response is the answer', async () => {
  const rig = await startRig();
  const [job] = await rig.finish(await add(rig, {}, { input: 'Go on. '.repeat(30), max_output_tokens: 16 }));
  expect([job.status, (await answerOf(rig, job.id)).status]).toEqual(['completed', 'incomplete']);
});

test('a failed response is charged by its usage and deleted, and the job goes again', async () => {
  const rig = await startRig();
  await rig.fault('line', { type: 'error', status: 500 }, { times: 1 });
  const [job] = await rig.finish(await add(rig));
  expect(storyOf(job)).toBe('window_8h failed, window_8h succeeded');
  expect(Number((await costs(rig))[0].usd)).toBeGreaterThan(0);
  expect(await sent(rig, 'delete')).toHaveLength(1);
});

test.each([
  ['dropped', { type: 'drop', when: 'after' }],
  ['a 500', { type: 'error', status: 500, when: 'after' }],
  ['unreadable', { type: 'reply', body: '<html>', when: 'after' }],
])('a create whose reply is %s is of unknown cost, and the job goes again', async (_, effect) => {
  const rig = await startRig();
  await rig.fault('call', effect, { times: 1 });
  const [job] = await rig.finish(await add(rig));
  expect(storyOf(job)).toBe('window_8h lost, window_8h succeeded');
  expect((await costs(rig))[0].usd).toBeNull();
  expect(await rig.simulator.bill()).toHaveLength(2);
});

test.each([429, 503])('a create that is turned away with %i is made again, in the same attempt', async (status) => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status }, { times: 2 });
  expect((await rig.finish(await add(rig))).map(storyOf)).toEqual(['window_8h succeeded']);
});

test('polls that fail lose nothing', async () => {
  const rig = await startRig();
  await rig.fault('poll', { type: 'reply', body: '{}' }, { skip: 2, times: 1 });
  await rig.fault('poll', { type: 'error', status: 500 }, { times: 2 });
  expect((await rig.finish(await add(rig))).map(storyOf)).toEqual(['window_8h succeeded']);
});

test('a full token queue holds the job until there is room', async () => {
  const rig = await startRig();
  await rig.simulator.configure({ batchSeconds: 600, enqueuedTokenLimit: 1500 });
  const ids = await rig.accept([0, 1].map(() => request({}, { input: `${++asked} ${'x'.repeat(4000)}` })));
  await rig.cycle();
  await rig.simulator.configure({ batchSeconds: 0 });
  await rig.simulator.finish();
  expect((await rig.finish(ids)).map(storyOf).sort()).toEqual([
    'window_8h failed, window_8h succeeded',
    'window_8h succeeded',
  ]);
});

test('a refused window costs nothing, and the next job does not ask for it', async () => {
  const rig = await startRig();
  const refusal = { type: 'error', status: 400, message: 'Completion windows are not available for this model.' };
  await rig.fault('call', refusal, { match: 'completion_window' });
  const first = await rig.finish(await add(rig, { deadline: '3h' }));
  const next = await rig.finish(await add(rig, { deadline: '3h' }));
  expect([...first, ...next].map(storyOf)).toEqual(['window_2h failed, default succeeded', 'default succeeded']);
});

test('a response that is late is cancelled, and its job keeps its deadline at full price', async () => {
  const rig = await startRig();
  await rig.simulator.configure({ batchSeconds: 600 });
  const [job] = await rig.finish(await add(rig, { deadline: '3h' }));
  expect(storyOf(job)).toBe('window_2h lost, default succeeded');
  expect(job.finished_at <= job.deadline).toBe(true);
  expect(await sent(rig, 'cancel')).toHaveLength(1);
  expect(await rig.db.query('select failures from jobs')).toEqual([{ failures: 0 }]);
});

test('a response that is cancelled while it runs is charged by its usage', async () => {
  const rig = await startRig();
  await rig.simulator.configure({ batchSeconds: 600 });
  const ids = await add(rig);
  const id = await rig.submit();
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 400_000 });
  onTestFinished(() => void vi.useRealTimers());
  await cancelWindow(rig.services, id);
  const [job] = await rig.finish(ids);
  expect([job.status, storyOf(job)]).toEqual(['cancelled', 'window_8h failed']);
  expect(Number((await costs(rig))[0].usd)).toBeGreaterThan(0);
});
