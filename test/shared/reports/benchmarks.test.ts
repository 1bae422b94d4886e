import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin;
beforeAll(async () => {
  stack = await startTestStack();
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack.stop());

const path = '/v1/admin/benchmarks';
const billOf = async (model) => (await stack.simulator.bill()).filter((entry) => entry.model === model);

async function finished({ id }) {
  const hasEnded = async () => (await admin.get(`${path}/${id}`)).status !== 'running';
  await vi.waitUntil(hasEnded, { timeout: 60_000, interval: 200 });
  return admin.get(`${path}/${id}`);
}

test.concurrent("an estimate spends nothing, and the run keeps each job's true latency and cost", async () => {
  const request = { profile: 'pdf-summary', model: 'gpt-4.1-nano' };
  const plan = await admin.post(`${path}/estimate`, request);
  expect(plan).toMatchObject({ size: 'small', jobs_per_lane: 10, simulated: true });
  expect(totalUsd([{ usd: plan.estimate.batch_usd }, { usd: plan.estimate.batch_usd }])).toBe(plan.estimate.sync_usd);
  expect((await admin.get('/v1/jobs?limit=100')).data.filter(({ model }) => model === request.model)).toEqual([]);

  const run = await finished(await admin.post(path, request));
  expect(run).toMatchObject({ status: 'completed', simulated: true, estimate: plan.estimate });
  const bill = await billOf(request.model);
  for (const lane of ['sync', 'batch']) {
    const usd = totalUsd(bill.filter((entry) => entry.lane === lane));
    expect(run.lanes[lane]).toMatchObject({ jobs: 10, completed: 10, usd });
    expect(Number(usd)).toBeLessThan(Number(plan.estimate[`${lane}_usd`]));
  }
  for (const measured of [run.jobs[0], run.jobs.at(-1)]) {
    const job = await admin.get(`/v1/jobs/${measured.id}`);
    expect(job).toMatchObject({ lane: measured.lane, cost: { usd: measured.usd }, metadata: { benchmark: run.id } });
    expect(job.output.text).toMatch(/trial|percent|sites/);
    expect(
      Math.abs(Date.parse(job.finished_at) - Date.parse(job.created_at) - measured.latency_ms),
    ).toBeLessThanOrEqual(1);
  }
  expect((await admin.get(path)).data).toContainEqual({ ...run, jobs: undefined });
});

test.concurrent('one input is bought anew for every job, and never reused', async () => {
  const run = await finished(
    await admin.post(path, { profile: 'classify', model: 'gpt-4o', input: { text: 'Refund me' } }),
  );
  expect(run.lanes).toMatchObject({ sync: { completed: 10 }, batch: { completed: 10 } });
  expect(await billOf('gpt-4o')).toHaveLength(20);
});

test.concurrent("a profile with steps is measured as its caller sees it, with its steps' cost", async () => {
  const run = await finished(await admin.post(path, { profile: 'paper-explainer', model: 'claude-sonnet-4-6' }));
  expect(run.jobs.map(({ status }) => status)).toEqual(Array(20).fill('completed'));
  expect(totalUsd(run.jobs)).toBe(totalUsd(await billOf('claude-sonnet-4-6')));
});

test.concurrent('a run can be cancelled', async () => {
  await stack.simulator.addFault({ operation: 'batch', match: 'Stall this', effect: { type: 'stall' } });
  const { id } = await admin.post(path, {
    profile: 'classify',
    model: 'gpt-4.1',
    inputs: [{ text: 'Stall this' }, { text: 'b' }],
  });
  expect(await admin.post(`${path}/${id}/cancel`)).toMatchObject({
    status: 'cancelled',
    lanes: { batch: { unanswered: 10 } },
  });
});

test.concurrent("a run that passes the admin's budget starts no job at all", async () => {
  const thrifty = await admin.newUser({ role: 'admin', monthly_budget_usd: '0.000001' });
  expect((await thrifty.send('POST', path, { profile: 'classify', size: 'large' })).status).toBe(402);
  expect((await thrifty.get('/v1/jobs')).data).toEqual([]);
});

test.concurrent(
  'a run is bought once for its idempotency key, also by twins that race for the last of a budget',
  async () => {
    const request = { profile: 'classify', model: 'gpt-4.1-mini', input: { text: 'Only once' } };
    const { estimate } = await admin.post(`${path}/estimate`, request);
    const user = await admin.newUser({ role: 'admin', monthly_budget_usd: (estimate.total_usd * 1.001).toFixed(6) });
    const headers = { 'idempotency-key': 'once' };
    const runs = await Promise.all(Array.from({ length: 5 }, () => user.post(path, request, headers)));
    const { id } = await finished(runs[0]);
    runs.push(await user.post(path, { idempotency_key: 'once', ...request }));
    expect(runs.map((run) => run.id)).toEqual(Array(6).fill(id));
    expect(await billOf(request.model)).toHaveLength(20);

    const conflict = { status: 409, body: { error: { code: 'idempotency_conflict' } } };
    expect(await user.send('POST', path, { ...request, size: 'large' }, headers)).toMatchObject(conflict);
    expect(await user.send('POST', '/v1/jobs', request, headers)).toMatchObject(conflict);
  },
);

test.concurrent('a model with no price has no estimate', async () => {
  const { estimate } = await admin.post(`${path}/estimate`, { profile: 'classify', model: 'gpt-sim-unlisted' });
  expect(estimate).toEqual({ sync_usd: null, batch_usd: null, total_usd: null });
});

test.concurrent.each([
  [{ profile: 'nothing' }, 'profile'],
  [{ profile: 'classify', size: 'huge' }, 'size'],
  [{ profile: 'classify', input: {} }, 'input.text'],
  [{ profile: 'classify', inputs: [{ text: 'a' }, {}] }, 'inputs[1].text'],
  [{ profile: 'classify', input: { text: 'a' }, inputs: [{ text: 'a' }] }, 'inputs'],
])('%j is refused, naming the field', async (request, param) => {
  expect((await admin.send('POST', path, request)).body.error.param).toBe(param);
});
