import { describe, expect, test } from 'vitest';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { readJobs } from '../../../shared/jobs/views/read-jobs.ts';
import { healthDetail } from '../../../shared/reports/health.ts';
import { forgetOldHolds, listHolds } from '../../../shared/settlement/holds.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { createDirectCalls } from '../../../shared/sync-lane/direct/direct-calls.ts';
import { createLeaseKeeper, expireLeases } from '../../../shared/sync-lane/leases.ts';
import { runAttempt } from '../../../shared/sync-lane/run-attempt.ts';
import { ownersMost } from '../../../shared/sync-lane/share-slots.ts';
import { createSyncLane, rescueSyncLane, slotsPerProcess } from '../../../shared/sync-lane/sync-lane.ts';
import { chat } from '../../support/api.ts';
import { countBy, models, owners, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();

const mode = 'sync';
const calls = async (rig) => (await rig.simulator.calls()).counts.openai.call;
const callsReach = (rig, count) => expect.poll(() => calls(rig), { interval: 5 }).toBe(count);

/** Seconds from the end of each job's last attempt until it is due again. */
async function waits(rig) {
  const rows = await rig.db.query(
    `select extract(epoch from j.due_at - a.finished_at)::float8 as seconds
     from jobs j join attempts a on (a.job_id, a.number) = (j.id, j.attempt)`,
  );
  return rows.map(({ seconds }) => seconds);
}

describe.each(providers)('on %s', (provider) => {
  test("a request's own fault fails it at once, with the provider's reason", async () => {
    const rig = await startRig();
    await rig.fault('call', { type: 'error', status: 400, message: 'No such thing.' });
    const [job] = await rig.finish(await rig.add(1, { provider, mode }));
    expect(job).toMatchObject({ status: 'failed', error: { message: 'No such thing.' }, cost: { usd: '0' } });
    expect(storyOf(job)).toBe('sync failed');
  });

  test('a call whose reply is dropped is retried, and recorded as of unknown cost', async () => {
    const rig = await startRig();
    await rig.fault('call', { type: 'drop', when: 'after' }, { times: 1 });
    const [job] = await rig.finish(await rig.add(1, { provider, mode }));
    expect([storyOf(job), job.cost.usd]).toEqual(['sync lost, sync succeeded', null]);
    expect(await rig.simulator.bill()).toHaveLength(2);
  });

  test.each([
    ['quota', { type: 'error', status: 429 }],
    ['account', { type: 'error', status: 401 }],
    ['account', { type: 'no_credit' }],
  ])('a fault of the %s holds the work, spends no attempt, and is shown to admins: %j', async (fault, effect) => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('call', effect, { times: 3 });
    const ids = await rig.add(1, { provider, mode });
    await rig.cycle();
    expect(await healthDetail(rig.services)).toMatchObject({ holds: [{ provider, lane: 'sync', fault }] });
    const [job] = await rig.finish(ids);
    expect(job.attempts.map(({ cost }) => cost.usd)).toEqual(['0', '0', '0', job.cost.usd]);
    expect(await listHolds(rig.db)).toEqual([]);
  });
});

test.each([
  ['quota', 429],
  ['account', 402],
])('a job behind a hold of the %s tells its owner until when, and nothing of the account', async (fault, status) => {
  const rig = await startRig();
  const message = 'Organization org-secret has no more.';
  await rig.fault('call', { type: 'error', status, message, retryAfterSeconds: 300 }, { times: 1 });
  const [refused] = await rig.add(['Shared'], { mode });
  await rig.cycle();
  const [untried] = await rig.add(1, { mode });
  const [follower] = await rig.add(['Shared'], { mode, reuse: true });
  const others = [...(await rig.add(1, { mode, provider: 'anthropic' })), ...(await rig.add(1))];

  const [hold] = await listHolds(rig.db);
  const seen = await readJobs(rig.db, owners[0], [refused, untried, follower]);
  expect(seen.map(({ held }) => held.fault)).toEqual([fault, fault, fault]);
  for (const { held } of seen) expect(held.retry_at >= hold.retry_at.toISOString()).toBe(true);
  expect(JSON.stringify(seen)).not.toContain('org-secret');
  const [toAdmins, ...unheld] = await rig.jobs([refused, ...others]);
  expect(toAdmins.attempts[0].error.message).toBe(message);
  expect(unheld.map(({ held }) => held)).toEqual([null, null]);
  expect((await cancelOwnJob(rig.services, owners[0], follower)).held).toBeNull();
  expect((await rig.finish([refused, untried])).map(({ held }) => held)).toEqual([null, null]);
});

test('a job that is told to wait a day says so, and those beside it are not held', async () => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status: 429, retryAfterSeconds: 86_400 }, { times: 1 });
  const ids = await rig.add(1, { mode });
  await rig.cycle();
  await rig.pass(3600);
  await forgetOldHolds(rig.db);
  const [{ held }, beside] = await rig.jobs([...ids, ...(await rig.add(1, { mode }))]);
  expect(Date.parse(held.retry_at) - Date.now()).toBeGreaterThan(22 * 3600_000);
  expect(beside.held).toBeNull();
});

test('transient failures go again after a wait that doubles, with jitter, and give up after four', async () => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status: 500 });
  const ids = await rig.add(10, { mode });
  for (const least of [5, 10, 20]) {
    await rig.cycle(60);
    const seconds = await waits(rig);
    expect(Math.min(...seconds)).toBeGreaterThan(least - 0.01);
    expect(Math.max(...seconds)).toBeLessThanOrEqual(least * 1.5);
    expect(new Set(seconds).size).toBeGreaterThan(5);
  }
  expect(countBy(await rig.finish(ids))).toEqual({ failed: 10 });
  expect(await calls(rig)).toBe(40);
});

test.each([503, 429])('Retry-After on a %i is waited out', async (status) => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status, retryAfterSeconds: 900 }, { times: 1 });
  const ids = await rig.add(1, { mode });
  for (const seconds of [0, 800]) await rig.cycle(seconds);
  expect(await calls(rig)).toBe(1);
  await rig.cycle(100);
  expect(countBy(await rig.jobs(ids))).toEqual({ completed: 1 });
});

test('a 429 pauses its model alone, halves what is in flight, and eases by a quarter a round', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '16' });
  await rig.fault('call', { type: 'error', status: 429, retryAfterSeconds: 120 }, { times: 16 });
  await rig.add(60, { mode });
  const keeper = createLeaseKeeper(rig.services);
  const claimed = await claimDueJobs(rig.services, 256);
  const refusals = await Promise.all(claimed.map((job) => runAttempt(rig.services, job)));
  await Promise.all(claimed.map((job, index) => keeper.run(job, async () => refusals[index])));

  const otherModel = await rig.add(1, { mode, model: 'gpt-4o' });
  expect(await rig.runSync()).toEqual(otherModel);
  await rig.pass(120);
  const rounds = [];
  while (rounds.length < 5) rounds.push((await rig.runSync()).length);
  expect(rounds).toEqual([8, 10, 12, 15, 15]);

  await rig.pass(16 * 60);
  await forgetOldHolds(rig.db);
  expect(await rig.db.query('select from holds')).toEqual([]);
});

test.each([
  ['logprobs of a reasoning model', chat('Hello.', 'gpt-5-mini', { logprobs: true })],
  ['embeddings of a chat model', { endpoint: '/v1/embeddings', body: { model: models.openai, input: 'Hello.' } }],
])('a request for %s, which gets a 403, fails and holds nobody', async (_, request) => {
  const rig = await startRig();
  const ids = await rig.accept([request]);
  await rig.cycle();
  expect(await rig.jobs(ids)).toMatchObject([{ status: 'failed', response: { status_code: 403 } }]);
  expect(await listHolds(rig.db)).toEqual([]);
});

test('a job that alone is refused again and again waits ever longer, and stops pausing its model', async () => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status: 402 }, { match: 'forbidden' });
  await rig.add(['forbidden'], { mode });
  for (let tries = 0; tries < 6; tries++) await rig.cycle(300);
  expect(await waits(rig)).toEqual([expect.toSatisfy((seconds) => seconds > 159)]);
  expect(await listHolds(rig.db)).toMatchObject([{ fault: 'account' }]);
  const other = await rig.add(1, { mode });
  expect(await rig.runSync()).toEqual(other);
});

test("one request's Retry-After of a day does not stop its model for the day", async () => {
  const rig = await startRig();
  await rig.fault('call', { type: 'error', status: 429, retryAfterSeconds: 86_400 }, { times: 1 });
  await rig.add(1, { mode });
  await rig.cycle();
  const other = await rig.add(1, { mode });
  await rig.pass(10);
  expect(await rig.runSync()).toEqual(other);
});

test('a queued job gets its place in a line of direct calls, and the limit holds', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '2' });
  await rig.fault('call', { type: 'hang' });
  const direct = createDirectCalls(rig.services);
  const inLine = (count) =>
    expect
      .poll(() => rig.db.query("select from jobs where status = 'processing'"), { interval: 5 })
      .toHaveLength(count);
  function callDirectly(text) {
    const { endpoint, body } = chat(text);
    return direct(owners[1], endpoint, { value: body, text: JSON.stringify(body) });
  }

  const work = ['early 1', 'early 2', 'early 3'].map(callDirectly);
  await inLine(3);
  await rig.add(['queued'], { mode });
  work.push(createSyncLane(rig.services).drain());
  await inLine(4);
  work.push(...['late 1', 'late 2'].map(callDirectly));
  await inLine(6);
  await callsReach(rig, 2);
  await rig.simulator.clearFaults();
  await Promise.all(work);

  expect((await rig.simulator.calls()).peakConcurrentCalls.openai).toBe(2);
  expect(await rig.db.query("select from jobs where status = 'completed'")).toHaveLength(6);
});

test('a process claims only as many large requests as it has memory for, and always one', async () => {
  const rig = await startRig();
  await rig.add(
    [...'abcdef'].map((letter) => letter.repeat(10_000)),
    { mode },
  );
  expect(await claimDueJobs(rig.services, 256, 35_000)).toHaveLength(3);
  expect(await claimDueJobs(rig.services, 256, 1)).toHaveLength(1);
});

test("several instances together keep to a provider's concurrency limit, and drain the queue", async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '5' });
  await rig.fault('call', { type: 'hang' }, { times: 5 });
  const ids = await rig.add(60, { mode });
  const draining = [1, 2, 3].map(() => createSyncLane(rig.servicesWith()).drain());
  await callsReach(rig, 5);
  await rig.simulator.clearFaults();
  await Promise.all(draining);
  expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ 'sync succeeded': 60 });
  expect((await rig.simulator.calls()).peakConcurrentCalls.openai).toBe(5);
});

test('a job cancelled in mid-call keeps its slot until the call ends, and its cost is recorded', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
  await rig.fault('call', { type: 'hang' }, { times: 1 });
  const ids = await rig.add(1, { mode });
  const running = rig.runSync();
  await callsReach(rig, 1);
  await cancelOwnJob(rig.services, null, ids[0]);
  await rig.add(1, { mode });
  expect(await claimDueJobs(rig.services, 256)).toEqual([]);

  await rig.simulator.clearFaults();
  await running;
  expect(await rig.finish(ids)).toMatchObject([{ status: 'cancelled', cost: { usd: expect.stringMatching(/^0\.0/) } }]);
});

test("an answered call's slot is filled while the answer is still being settled", async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
  const ids = await rig.add(2, { mode });
  let draining;
  await rig.db.transaction(async (tx) => {
    await tx.query('lock table job_responses');
    draining = createSyncLane(rig.services).drain();
    await callsReach(rig, 2);
  });
  await draining;
  expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'sync succeeded': 2 });
});

test('a full instance passes a ring on, for one that has room', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1000' });
  await rig.fault('call', { type: 'hang' });
  await rig.add(slotsPerProcess, { mode });
  const full = rig.servicesWith();
  const lane = createSyncLane(full);
  const draining = lane.drain();
  await callsReach(rig, ownersMost(slotsPerProcess));
  full.ringSyncLane.mockClear();
  await lane.drain();
  expect(full.ringSyncLane).toHaveBeenCalledOnce();
  await rig.simulator.clearFaults();
  await draining;
});

test('a run that has claimed for long enough rings for another to take over', async () => {
  const rig = await startRig();
  await rig.add(1, { mode });
  await createSyncLane(rig.services, 0).drain();
  expect(rig.services.ringSyncLane).toHaveBeenCalledTimes(2);
});

test('the timer rings for a job whose message was lost, and not when nothing waits', async () => {
  const rig = await startRig();
  await rescueSyncLane(rig.services);
  expect(rig.services.ringSyncLane).not.toHaveBeenCalled();
  await rig.add(1, { mode });
  const timer = rig.servicesWith();
  await rescueSyncLane(timer);
  expect(timer.ringSyncLane).toHaveBeenCalledOnce();
});

describe('a worker that goes silent', () => {
  async function claimAndFallSilent(rig) {
    const ids = await rig.add(1, { mode });
    const [job] = await claimDueJobs(rig.services, 1);
    const result = await runAttempt(rig.services, job);
    await rig.pass(61);
    await expireLeases(rig.services);
    return { ids, comeBack: () => createLeaseKeeper(rig.services).run(job, async () => result) };
  }

  test('loses its job to another, at a cost that is unknown', async () => {
    const rig = await startRig();
    const [job] = await rig.finish((await claimAndFallSilent(rig)).ids);
    expect([storyOf(job), job.cost.usd]).toEqual(['sync lost, sync succeeded', null]);
  });

  test('and comes back before the job has gone again has its answer taken', async () => {
    const rig = await startRig();
    const { ids, comeBack } = await claimAndFallSilent(rig);
    await comeBack();
    expect((await rig.finish(ids)).map(storyOf)).toEqual(['sync succeeded']);
  });

  test('and comes back later cannot settle the job, but its cost is recorded', async () => {
    const rig = await startRig();
    const { ids, comeBack } = await claimAndFallSilent(rig);
    await rig.pass(10);
    await claimDueJobs(rig.services, 1);
    await comeBack();
    const [job] = await rig.jobs(ids);
    expect([job.status, storyOf(job)]).toEqual(['processing', 'sync succeeded, sync running']);
  });

  test('after its job was cancelled leaves no attempt open', async () => {
    const rig = await startRig();
    const ids = await rig.add(1, { mode });
    await claimDueJobs(rig.services, 1);
    await cancelOwnJob(rig.services, null, ids[0]);
    expect((await rig.finish(ids)).map(storyOf)).toEqual(['sync lost']);
  });
});

test('a heartbeat keeps renewing the lease of a slow call', async () => {
  const rig = await startRig({ TWOLANE_LEASE_SECONDS: '0.15' });
  await rig.fault('call', { type: 'hang' });
  await rig.add(1, { mode });
  const running = rig.runSync();
  const heldFor = async () =>
    (await rig.db.query('select extract(epoch from lease_until - started_at)::float8 as s from jobs, attempts'))[0]?.s;
  await expect.poll(heldFor, { interval: 20 }).toBeGreaterThan(0.3);
  await rig.simulator.clearFaults();
  await running;
});

test('a job that keeps killing its worker ends as failed, and those that ran beside it are answered', async () => {
  const rig = await startRig();
  const ids = await rig.add(['one', 'deadly', 'three', 'four'], { mode });
  const keeper = createLeaseKeeper(rig.services);
  for (let starts = 0; starts < 12; starts++) {
    const claimed = await claimDueJobs(rig.services, 256);
    const survives = !claimed.some(({ body }) => body.includes('deadly'));
    if (survives) await Promise.all(claimed.map((job) => keeper.run(job, () => runAttempt(rig.services, job))));
    await rig.pass(61);
    await expireLeases(rig.services);
    await rig.pass(61);
  }
  const jobs = await rig.jobs(ids);
  expect(jobs.map(({ status }) => status)).toEqual(['completed', 'failed', 'completed', 'completed']);
  expect(jobs[1]).toMatchObject({ error: { code: 'worker_lost' }, cost: { usd: null } });
});
