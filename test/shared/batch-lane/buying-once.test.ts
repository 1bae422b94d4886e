import Anthropic from '@anthropic-ai/sdk';
import { describe, expect, test } from 'vitest';
import { healthDetail } from '../../../shared/reports/health.ts';
import { resubmitWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { describeWindow } from '../../../shared/batch-lane/show-window.ts';
import { noFindings } from '../../chaos/audit.ts';
import { countBy, models, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();

const creates = async (rig, provider) => (await rig.simulator.calls()).counts[provider].create;

describe.each(providers)('on %s', (provider) => {
  test.each([500, 504])('a create that went through and answered %i is not repeated', async (status) => {
    const rig = await startRig();
    await rig.fault('create', { type: 'error', status, when: 'after' }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(2, { provider })), storyOf)).toEqual({ 'batch succeeded': 2 });
    expect(await creates(rig, provider)).toBe(1);
  });

  test('a create that never arrived is looked for during 300 s, and then its jobs go in a new window', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('create', { type: 'drop', when: 'before' }, { times: 1 });
    const ids = await rig.add(2, { provider });
    await rig.submit();
    await rig.cycle(270);
    expect(await rig.windows()).toMatchObject([{ status: 'submitting' }]);

    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch unrun, batch succeeded': 2 });
    expect(await rig.windows()).toMatchObject([{ error: { code: 'create_unconfirmed' } }, { status: 'completed' }]);
  });

  test('nothing is given up while the listing itself fails', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    await rig.fault('list', { type: 'error', status: 500 }, { times: 4 });
    expect(countBy(await rig.finish(await rig.add(2, { provider })), storyOf)).toEqual({ 'batch succeeded': 2 });
  });

  test('a batch that is listed too late is costed as a duplicate, and shown to admins', async () => {
    const rig = await startRig();
    await rig.simulator.configure({ listingDelaySeconds: 3600 });
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    const ids = await rig.add(2, { provider });
    const id = await rig.submit();
    await rig.drain();
    await rig.simulator.configure({ listingDelaySeconds: 0 });
    await rig.cycle(20 * 3600);
    await rig.drain();

    expect(await healthDetail(rig.services)).toMatchObject({ duplicate_windows: [{ id, status: 'completed' }] });
    expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ 'batch succeeded, batch succeeded': 2 });
    const boughtTwice = ids.map((job) => `${job} was answered in two windows.`);
    expect(await rig.findings()).toEqual({ ...noFindings, boughtTwice });
  });

  test.each([
    [429, 'quota'],
    [401, 'account'],
  ])('a create refused with %i holds the window, spends no attempt, and is tried again', async (status, fault) => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('create', { type: 'error', status, retryAfterSeconds: 900 }, { times: 1 });
    const ids = await rig.add(2, { provider });
    const id = await rig.submit();
    await rig.cycle(800);
    expect(await rig.window(id)).toMatchObject({ status: 'open', held: true, error: { fault } });
    expect(await creates(rig, provider)).toBe(1);

    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
    await rig.cycle(60);
    expect(await rig.simulator.files()).toEqual([]);
  });
});

test("a batch that carries its window's id is found though the database's clock is half an hour fast", async () => {
  const rig = await startRig();
  await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
  const ids = await rig.add(2);
  await rig.submit();
  await rig.db.query("update windows set create_started_at = create_started_at + interval '30 min'");
  expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
  expect(await creates(rig, 'openai')).toBe(1);
});

test('the search for a create that was given up ends after 25 hours, also where it keeps failing', async () => {
  const rig = await startRig();
  await rig.fault('create', { type: 'drop', when: 'before' }, { times: 1 });
  await rig.finish(await rig.add(1));
  await rig.fault('list', { type: 'error', status: 401 });
  const [{ id }] = await rig.windows();
  await rig.pass(24 * 3600);
  expect(await rig.step(id)).toMatchObject({ step: 'reconcile' });
  await rig.pass(3600);
  expect(await rig.step(id)).toBeNull();
});

test('a window that an admin gave up in mid-search is still looked for, and costed if it was bought', async () => {
  const rig = await startRig();
  await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
  await rig.fault('list', { type: 'error', status: 403 }, { times: 1 });
  const ids = await rig.add(1);
  const id = await rig.submit();
  await rig.simulator.finish();
  await rig.step(id);
  await resubmitWindow(rig.services, id);
  await rig.drain();
  expect(await describeWindow(rig.db, id)).toMatchObject({ duplicate: true, attempt_counts: { succeeded: 1 } });
  expect((await rig.jobs(ids))[0].cost.usd).not.toBeNull();
});

test('a worker that stalls past its lease before the create does not buy the window again', async () => {
  const rig = await startRig();
  await rig.fault('upload', { type: 'hang', when: 'after' }, { times: 1 });
  const ids = await rig.add(2);
  const [id] = await rig.open();
  const stalled = rig.step(id);
  await expect.poll(async () => (await rig.simulator.faults())[0].hits, { interval: 5 }).toBe(1);
  await rig.cycle(61);
  await rig.simulator.clearFaults();
  await stalled;
  expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
  expect(await creates(rig, 'openai')).toBe(1);
});

describe("with a stranger's batch of the same size in the same Anthropic account", () => {
  const provider = 'anthropic';

  async function strangerBuys(rig, lines) {
    const client = new Anthropic({ apiKey: 'ours', baseURL: `${rig.simulatorUrl}/anthropic`, maxRetries: 0 });
    const params = { model: models.anthropic, max_tokens: 50, messages: [{ role: 'user', content: 'Not ours.' }] };
    const requests = Array.from({ length: lines }, (_, index) => ({ custom_id: `theirs-${index}`, params }));
    return (await client.messages.batches.create({ requests })).id;
  }

  async function expectUntouched(rig, theirs) {
    await rig.cycle(60);
    expect((await rig.simulator.batches()).find(({ id }) => id === theirs)).toMatchObject({ deleted: false });
    expect((await rig.simulator.calls()).counts.anthropic.cancel).toBe(0);
  }

  test('ours is told from theirs by its results', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    await rig.fault('batch', { type: 'stall' });
    const ids = await rig.add(3, { provider });
    const id = await rig.submit();
    const theirs = await strangerBuys(rig, 3);
    await rig.cycle(3600);
    expect((await rig.window(id)).candidate_batch_ids).toHaveLength(2);
    await rig.simulator.finish(theirs);
    await rig.cycle(3600);
    await rig.simulator.finish();

    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 3 });
    await expectUntouched(rig, theirs);
  });

  test('theirs is not taken for a create of ours that never arrived', async () => {
    const rig = await startRig();
    const theirs = await strangerBuys(rig, 3);
    await rig.fault('create', { type: 'drop', when: 'before' }, { times: 1 });
    const jobs = await rig.finish(await rig.add(3, { provider }));
    expect(countBy(jobs, storyOf)).toEqual({ 'batch unrun, batch succeeded': 3 });
    await expectUntouched(rig, theirs);
  });

  test('an unproven batch is never cancelled: jobs that fall due run on the sync lane, and both are costed', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    await rig.fault('batch', { type: 'stall' });
    const ids = await rig.add(3, { provider, deadline: '1h' });
    await rig.submit();
    const theirs = await strangerBuys(rig, 3);
    for (let minutes = 1; minutes < 55; minutes += 9) await rig.cycle(540);
    expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ 'batch running, sync succeeded': 3 });

    await rig.simulator.finish();
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded, sync succeeded': 3 });
    await expectUntouched(rig, theirs);
  });

  test('one create at a time is unanswered, and a candidate frees the next', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    await rig.fault('batch', { type: 'stall' });
    const ids = [...(await rig.add(2, { provider })), ...(await rig.add(2, { provider, model: 'claude-sonnet-4-6' }))];
    const [first, second] = await rig.open();
    for (const id of [first, second]) await rig.step(id);
    expect(await creates(rig, provider)).toBe(1);
    for (const id of [first, second]) await rig.step(id);
    expect(await creates(rig, provider)).toBe(2);

    await rig.simulator.finish();
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 4 });
  });

  test('a candidate whose results name nobody does not keep the jobs waiting, and leaves their cost unknown', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    await rig.fault('line', { type: 'missing', billed: true }, { times: 1 });
    const ids = await rig.add(1, { provider });
    await rig.drain();
    const [job] = await rig.jobs(ids);
    expect([storyOf(job), job.cost.usd]).toEqual(['batch lost, batch succeeded', null]);
    expect(await rig.findings()).toMatchObject({ lostOrStuck: [], ledgerErrors: [] });
  });
});
