import { describe, expect, test } from 'vitest';
import { freePort } from '../../../infra/local/processes/ports.ts';
import { forgetOldHolds, listHolds } from '../../../shared/settlement/holds.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { createLeaseKeeper } from '../../../shared/sync-lane/leases.ts';
import { runAttempt } from '../../../shared/sync-lane/run-attempt.ts';
import { chat } from '../../support/api.ts';
import { countBy, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();
const mode = 'sync';
const error = (status, more = {}) => ({ type: 'error', status, ...more });
const lanes = [
  ['sync', 'call'],
  ['batch', 'line'],
];

async function cycles(rig, count, seconds = 700) {
  for (let cycle = 0; cycle < count; cycle++) await rig.cycle(seconds);
}

/** Until each of the jobs has been tried so often, or has ended. */
async function tryOften(rig, ids, attempts) {
  const isDone = (job) => job.finished_at || job.attempts.length >= attempts;
  await expect
    .poll(async () => (await rig.cycle(700), (await rig.jobs(ids)).every(isDone)), { interval: 1 })
    .toBe(true);
}

describe.each(lanes)('on the %s lane', (mode, operation) => {
  test.each(providers)("%s's 400 for a disabled organisation holds the work, and fails none", async (provider) => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault(operation, error(400, { message: 'This organization has been disabled.' }));
    const ids = await rig.add(3, { mode, provider });
    await tryOften(rig, ids, 2);
    expect(await listHolds(rig.db)).toMatchObject([{ provider, lane: mode, fault: 'account', service_tier: null }]);
    await rig.simulator.clearFaults();
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 3 });
  });

  test.each([
    ['openai', 503],
    ['anthropic', 529],
  ])("%s's outage of %is is a hold, and uses up no job's tries", async (provider, status) => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault(operation, error(status));
    const ids = await rig.add(3, { mode, provider });
    await tryOften(rig, ids, 5);
    expect(await listHolds(rig.db)).toMatchObject([{ provider, lane: mode, fault: 'transient' }]);
    await rig.simulator.clearFaults();
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 3 });
    expect(await listHolds(rig.db)).toEqual([]);
  });

  test('a job that alone gets 503s, while others are answered, gives up by itself', async () => {
    const rig = await startRig();
    await rig.fault(operation, error(503), { match: 'cursed' });
    const [cursed] = await rig.add(['cursed'], { mode });
    const others = [];
    const round = async () => {
      others.push(...(await rig.add(1, { mode })));
      await cycles(rig, 2);
      return (await rig.jobs([cursed]))[0].status;
    };
    await expect.poll(round, { interval: 1 }).toBe('failed');
    expect(countBy(await rig.finish(others))).toEqual({ completed: others.length });
  });
});

test('a host that cannot be reached holds its work, which says so, until it is back', async () => {
  const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
  const away = rig.servicesWith({ TWOLANE_PROVIDER_OPENAI_BASE_URL: `http://127.0.0.1:${await freePort()}/v1` });
  const ids = await rig.add(20, { mode });
  for (let round = 0; round < 3; round++) await rig.cycle(60, away);
  const waiting = await rig.jobs(ids);
  expect(countBy(waiting, ({ held }) => held?.fault)).toEqual({ transient: 20 });
  // The pause and the limit leave a few probes, not a flood.
  expect(waiting.flatMap(({ attempts }) => attempts).length).toBeLessThan(60);
  expect(countBy(await rig.finish(ids))).toEqual({ completed: 20 });
});

test('a whole window of 500s is taken for an outage, but only for an hour', async () => {
  const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
  await rig.fault('line', error(500));
  const ids = await rig.add(20);
  const tried = async () => (await rig.cycle(60), (await rig.jobs(ids))[0].attempts.length);
  await expect.poll(tried, { interval: 1 }).toBeGreaterThan(2);
  expect(countBy(await rig.jobs(ids)).failed).toBeUndefined();
  expect(countBy(await rig.finish(ids))).toEqual({ failed: 20 });
});

test.each([[[529]], [[429, 529]]])('hours of %j use up none of the tries of a lone job', async (statuses) => {
  const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
  const ids = await rig.add(1, { mode, provider: 'anthropic' });
  for (let round = 0; round < 10; round++) {
    await rig.fault('call', error(statuses[round % statuses.length]), { times: 1 });
    await rig.pass(901);
    await forgetOldHolds(rig.db);
    expect(await rig.runSync()).toEqual(ids);
  }
  expect(countBy(await rig.finish(ids))).toEqual({ completed: 1 });
});

test('one 503 among answers pauses nothing', async () => {
  const rig = await startRig();
  await rig.fault('call', error(503), { times: 1 });
  await rig.add(1, { mode });
  await rig.runSync();
  const others = await rig.add(5, { mode });
  expect(await rig.runSync()).toEqual(others);
  expect(await listHolds(rig.db)).toEqual([]);
});

describe("a tier's lack of room", () => {
  const onTier = (text, tier) => ({ mode, ...chat(text), body: { ...chat(text).body, service_tier: tier } });

  test.each([
    error(429, { code: 'flex_unavailable', retryAfterSeconds: 45 }),
    error(429, { code: 'resource_unavailable', retryAfterSeconds: 45 }),
  ])('holds that tier only: %j', async (effect) => {
    const rig = await startRig();
    await rig.fault('call', effect, { match: '"flex"', times: 1 });
    const [refused] = await rig.accept([onTier('first', 'flex')]);
    await rig.runSync();
    const [behind, ...ordinary] = await rig.accept([
      onTier('a', 'flex'),
      onTier('b', 'default'),
      onTier('c', undefined),
    ]);

    expect(await rig.runSync()).toEqual(ordinary);
    expect(await listHolds(rig.db)).toMatchObject([{ fault: 'quota', service_tier: 'flex', max_in_flight: null }]);
    expect((await rig.jobs([behind]))[0]).toMatchObject({ held: { fault: 'quota' }, attempts: [] });
    await rig.pass(46);
    expect((await rig.runSync()).sort()).toEqual([refused, behind]);
    expect((await rig.jobs([refused])).map(storyOf)).toEqual(['sync failed, sync succeeded']);
    expect(await listHolds(rig.db)).toEqual([]);
  });

  test('is told from a refused account, which holds every tier', async () => {
    const rig = await startRig();
    await rig.fault('call', error(401), { times: 1 });
    await rig.accept([onTier('first', 'flex')]);
    await rig.runSync();
    await rig.add(1, { mode });
    expect(await rig.runSync()).toEqual([]);
  });
});

test('a call that runs out of time fails once, with its cause and an unknown cost', async () => {
  const rig = await startRig();
  await rig.fault('call', { type: 'hang', when: 'after' });
  const ids = await rig.add(1, { mode });
  const [claimed] = await claimDueJobs(rig.services, 1);
  await createLeaseKeeper(rig.services).run(claimed, () => runAttempt(rig.services, claimed, undefined, 300));
  const [job] = await rig.jobs(ids);
  expect(job).toMatchObject({ status: 'failed', error: { code: 'call_too_long' }, cost: { usd: null } });
  expect(storyOf(job)).toBe('sync lost');
});
