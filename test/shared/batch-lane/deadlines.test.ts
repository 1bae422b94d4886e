// The margin is the default of 20 minutes throughout.
import { describe, expect, test } from 'vitest';
import { cancelWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { keepDeadlines } from '../../../shared/batch-lane/keep-deadlines.ts';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { countBy, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();

const minutes = 60;
const wasOnTime = ({ status, finished_at, deadline }) => status === 'completed' && finished_at <= deadline;
const laneAndWhy = ({ lane, lane_reason }) => `${lane} ${lane_reason}`;

describe.each(providers)('on %s', (provider) => {
  test('at the margin the batch is cancelled, and only what it had not finished costs full price', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall', afterLines: 6 });
    const ids = await rig.add(10, { provider, deadline: '1h' });
    await rig.pass(9 * minutes);
    const id = await rig.submit();
    await rig.linesRun(6);
    await rig.cycle(29 * minutes);
    expect((await rig.simulator.calls()).counts[provider].cancel).toBe(0);

    await rig.cycle(1 * minutes);
    await expect.poll(async () => (await rig.simulator.batches())[0].status, { interval: 5 }).toBe('cancelled');
    await rig.cycle(30);
    const jobs = await rig.jobs(ids);
    expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded': 6, 'batch unrun, sync succeeded': 4 });
    expect(countBy(jobs, laneAndWhy)).toEqual({ 'batch requested': 6, 'sync deadline': 4 });
    expect(jobs.every(wasOnTime)).toBe(true);
    expect(await rig.window(id)).toMatchObject({ status: 'cancelled', stop_reason: 'deadline' });
    await rig.finish();
  });

  test('where the provider has not stopped by half the margin, the jobs run anyway and both are costed', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    await rig.fault('batch', { type: 'ignore_cancel', seconds: 3600 });
    const ids = await rig.add(3, { provider, deadline: '1h' });
    await rig.submit();
    await rig.cycle(39 * minutes);
    await rig.cycle(9 * minutes);
    expect(countBy(await rig.jobs(ids))).toEqual({ batched: 3 });
    await rig.cycle(1 * minutes);
    expect(countBy(await rig.jobs(ids), wasOnTime)).toEqual({ true: 3 });

    await rig.simulator.finish();
    const jobs = await rig.finish(ids);
    expect(countBy(jobs, storyOf)).toEqual({ 'batch succeeded, sync succeeded': 3 });
    for (const { cost } of jobs) expect(cost.usd / cost.sync_usd).toBeCloseTo(1.5, 9);
  });
});

test.each([
  ['sits in finalizing and refuses the cancel', 'cancel', 409],
  ['cannot be polled', 'poll', 500],
  ['gives 404', 'poll', 404],
  ['cannot be created', 'create', 401],
])('a deadline is kept while the batch %s', async (_, operation, status) => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall', status: 'finalizing' });
  await rig.fault(operation, { type: 'error', status });
  const ids = await rig.add(2, { deadline: '1h' });
  await rig.submit();
  for (const wait of [39, 10]) await rig.cycle(wait * minutes);
  expect(countBy(await rig.jobs(ids), wasOnTime)).toEqual({ true: 2 });
  await rig.simulator.clearFaults();
  await rig.simulator.finish();
  await rig.finish();
});

test('a deadline is kept while the batch lane is on hold', async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'fail' });
  const ids = await rig.add(4, { deadline: '30m' });
  for (let waited = 0; waited < 12; waited += 3) await rig.cycle(3 * minutes).then(() => rig.simulator.finish());
  await rig.cycle(1 * minutes);
  expect(countBy(await rig.finish(ids), wasOnTime)).toEqual({ true: 4 });
});

test('a deadline nearer than a margin that was set goes straight to the sync lane', async () => {
  const rig = await startRig({ TWOLANE_DEADLINE_MARGIN_SECONDS: '1200' });
  const [job] = await rig.finish(await rig.add(1, { deadline: '19m' }));
  expect([job.mode, laneAndWhy(job), storyOf(job)]).toEqual(['batch', 'sync deadline', 'sync succeeded']);
});

test('an urgent job shares no window with jobs that have time, or no deadline', async () => {
  const rig = await startRig();
  const groups = [];
  for (const deadline of ['60m', '65m', '90m', undefined]) groups.push(await rig.add(2, { deadline }));
  await rig.open();
  const windowsOf = await Promise.all(groups.map(async (ids) => (await rig.jobs(ids))[0].window_id));
  expect(windowsOf.map((id) => windowsOf.indexOf(id))).toEqual([0, 0, 2, 3]);
});

test("a stopped window's jobs that still have time go back to the batch lane", async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' }, { times: 1 });
  const ids = [...(await rig.add(1, { deadline: '60m' })), ...(await rig.add(1, { deadline: '69m' }))];
  await rig.submit();
  await rig.cycle(39 * minutes);
  await expect.poll(async () => (await rig.simulator.batches())[0].status, { interval: 5 }).toBe('cancelled');
  for (let cycles = 0; cycles < 2; cycles++) await rig.cycle(30).then(() => rig.simulator.finish());
  expect((await rig.finish(ids)).map(storyOf)).toEqual(['batch unrun, sync succeeded', 'batch unrun, batch succeeded']);
});

test("a window's timer wakes for its stop, which moves back when the urgent job is cancelled", async () => {
  const rig = await startRig({ TWOLANE_POLL_MIN_SECONDS: '7200' });
  await rig.fault('batch', { type: 'stall' });
  const [urgent] = await rig.add(1, { deadline: '60m' });
  const [other] = await rig.add(1, { deadline: '68m' });
  const id = await rig.submit();
  const lead = async (job) => (Date.parse((await rig.jobs([job]))[0].deadline) - (await rig.window(id)).stop_at) / 1000;
  const { stop_at, next_step_at } = await rig.window(id);
  expect([next_step_at, await lead(urgent)]).toEqual([stop_at, 20 * minutes]);

  await cancelOwnJob(rig.services, null, urgent);
  await keepDeadlines(rig.services);
  expect(await lead(other)).toBe(20 * minutes);
});

test('the stop comes earlier where many jobs must fit through the sync lane', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
  const ids = await rig.add(144, { deadline: '5h' });
  const [id] = await rig.open();
  await keepDeadlines(rig.services);
  const lead = Date.parse((await rig.jobs(ids))[0].deadline) - (await rig.window(id)).stop_at;
  // Ten minutes for the provider to stop, and 144 calls of ten seconds with a quarter to spare.
  expect(lead / 1000).toBe(10 * minutes + 144 * 10 * 1.25);
});

test('an answer that arrives while its job waits for the sync lane is taken, at half price', async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall', status: 'finalizing' });
  const ids = await rig.add(1, { deadline: '1h' });
  const id = await rig.submit();
  await rig.pass(50 * minutes);
  await keepDeadlines(rig.services);
  expect(await rig.jobs(ids)).toMatchObject([{ status: 'queued', lane: 'sync' }]);
  await rig.simulator.finish();
  await rig.step(id);
  await rig.step(id);
  const [job] = await rig.finish(ids);
  expect([storyOf(job), laneAndWhy(job)]).toEqual(['batch succeeded', 'batch requested']);
});

test("the batch's answer is also taken after the sync lane has refused the job, and counts as a saving", async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' });
  await rig.fault('batch', { type: 'ignore_cancel', seconds: 3600 });
  await rig.fault('call', { type: 'error', status: 429, retryAfterSeconds: 300 }, { times: 1 });
  const ids = await rig.add(1, { deadline: '1h' });
  await rig.submit();
  await rig.cycle(50 * minutes);
  await rig.simulator.finish();
  await rig.cycle(60);
  const [job] = await rig.finish(ids);
  expect([storyOf(job), laneAndWhy(job)]).toEqual(['batch succeeded, sync failed', 'batch requested']);
  expect(await rig.db.query('select from attempts where superseded')).toEqual([]);
});

test("an admin's cancel sends no job to the sync lane, however long the provider takes to stop", async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' });
  await rig.simulator.configure({ cancelSeconds: 3600 });
  const ids = await rig.add(2, { deadline: '20h' });
  await cancelWindow(rig.services, await rig.submit());
  for (const wait of [1, 30]) await rig.cycle(wait * minutes);
  await rig.simulator.finish();
  expect(countBy(await rig.finish(ids))).toEqual({ cancelled: 2 });
  expect(await rig.simulator.bill()).toEqual([]);
});

describe('on_deadline: "expire"', () => {
  test('stays on the batch lane inside the margin, expires at its deadline, and a late result is costed', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    const ids = [...(await rig.add(1, { deadline: '10m', on_deadline: 'expire' })), ...(await rig.add(1))];
    await rig.submit();
    await rig.cycle(8 * minutes);
    expect(countBy(await rig.jobs(ids))).toEqual({ batched: 2 });
    await rig.cycle(1 * minutes);
    await rig.simulator.finish();

    const [late, neighbour] = await rig.finish(ids);
    expect(late).toMatchObject({ status: 'expired', error: { code: 'deadline_expired' }, output: null });
    expect([storyOf(late), neighbour.status]).toEqual(['batch succeeded', 'completed']);
    expect(Number(late.cost.usd)).toBeGreaterThan(0);
  });

  test('a sync job whose deadline has passed is not sent', async () => {
    const rig = await startRig();
    const ids = await rig.add(1, { mode: 'sync', deadline: '1m', on_deadline: 'expire' });
    await rig.pass(61);
    expect(await rig.runSync()).toEqual([]);
    expect(await rig.finish(ids)).toMatchObject([{ status: 'expired', attempts: [], cost: { usd: '0' } }]);
  });
});
