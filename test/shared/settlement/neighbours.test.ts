// What one owner sends fails, holds and delays that owner's jobs alone.
import { describe, expect, test } from 'vitest';
import { listDueWindows } from '../../../shared/batch-lane/run-window-step.ts';
import { saveProfile } from '../../../shared/profiles/save-profile.ts';
import { listHolds } from '../../../shared/settlement/holds.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { createDirectCalls } from '../../../shared/sync-lane/direct/direct-calls.ts';
import { chat } from '../../support/api.ts';
import { profileWithSteps, scatteredDeadlines } from '../../support/bad-neighbour.ts';
import { countBy, models, owners, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();
const [a, b] = owners.map((owner) => ({ owner }));
const sync = { mode: 'sync' };
const error = (status, message) => ({ type: 'error', status, message });
const noTool = error(403, 'This tool is not enabled for your organization');
const lanes = [
  ['sync', 'call'],
  ['batch', 'line'],
];
const probes = (rig) => rig.db.query("select status from jobs where metadata->>'twolane' = 'probe'");
const statuses = async (rig, ids) => countBy(await rig.jobs(ids));

async function cycleUntil(rig, isDone, seconds = 700) {
  await expect.poll(async () => (await rig.cycle(seconds), isDone()), { interval: 1 }).toBe(true);
}

test.each([' %s', '%s ', '%s\u00a0', 'OpenAI/%s '])(
  'the model %j is sent under the name that it is grouped by',
  async (form) => {
    const rig = await startRig();
    const ids = [...(await rig.add(1, { ...a, model: form.replace('%s', models.openai) })), ...(await rig.add(1, b))];
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
    expect(await rig.windows()).toHaveLength(1);
  },
);

describe.each(lanes)('on the %s lane', (mode, operation) => {
  test.each([noTool, error(401), error(402), error(429), error(503)])("A's %j does not pause B", async (effect) => {
    const rig = await startRig();
    await rig.fault(operation, effect, { match: 'cursed' });
    const cursed = await rig.add(Array(8).fill('cursed'), { ...a, mode });
    await cycleUntil(rig, async () => (await rig.jobs(cursed))[0].attempts.length >= 2, 70);
    await rig.db.query("update holds set held_until = now() + interval '1 day'");
    expect(await listHolds(rig.db)).toMatchObject([{ owner_ids: [a.owner] }]);

    const ids = await rig.add(20, { ...b, mode });
    expect(countBy(await rig.jobs(ids), ({ held }) => held)).toEqual({ null: 20 });
    await cycleUntil(rig, async () => (await statuses(rig, ids)).completed === 20);
    expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ [`${mode} succeeded`]: 20 });
  });

  test.each(providers)('a 403 about one request to %s fails it, once a probe has been answered', async (provider) => {
    const rig = await startRig();
    await rig.fault(operation, noTool, { match: 'cursed' });
    const [job] = await rig.finish(await rig.add(['cursed'], { mode, provider }));
    expect(job).toMatchObject({ status: 'failed', error: { message: noTool.message }, cost: { usd: '0' } });
    expect(job.attempts.length).toBeLessThanOrEqual(5);
    expect(await probes(rig)).toEqual([{ status: 'completed' }]);
    expect(await listHolds(rig.db)).toEqual([]);
  });

  test('a 403 for every request, which begins among answers, holds all work and fails none', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault(operation, error(403), { skip: 2 });
    const ids = [...(await rig.add(3, { ...a, mode })), ...(await rig.add(3, { ...b, mode }))];
    await cycleUntil(rig, async () => (await rig.jobs(ids)).some(({ attempts }) => attempts.length >= 6));
    expect((await statuses(rig, ids)).failed).toBeUndefined();
    expect(await probes(rig)).toHaveLength(1);
    await rig.simulator.clearFaults();
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 6 });
  });

  test("a disabled user's jobs wait and say why, and run once the user is enabled again", async () => {
    const rig = await startRig();
    const ids = await rig.add(2, { ...a, mode });
    if (mode === 'batch') await rig.open();
    ids.push(...(await rig.add(1, { ...a, mode, deadline: '30m' })));
    const disable = (disabled) => rig.db.query('update users set disabled = $1 where id = $2', [disabled, a.owner]);
    const reasons = async (of) => (await rig.jobs(of)).map(({ held }) => held?.fault ?? null);
    await disable(true);
    const others = await rig.add(1, { ...b, mode });
    try {
      expect(await reasons(others)).toEqual([null]);
      await cycleUntil(rig, async () => (await statuses(rig, others)).completed === 1);
      expect(await reasons(ids)).toEqual(['disabled', 'disabled', 'disabled']);
    } finally {
      await disable(false);
    }
    expect(await reasons(ids)).toEqual([null, null, null]);
    expect(await statuses(rig, ids)).toEqual({ queued: 3 });
    expect(await rig.simulator.bill()).toHaveLength(1);
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 3 });
  });
});

describe('a window that fails, and nothing says why', () => {
  const broken = { type: 'fail', code: 'server_error' };

  test("is split by owner first, and then down to A's line, in few batches", async () => {
    const rig = await startRig();
    await rig.fault('batch', broken, { match: 'cursed' });
    const [ours, [cursed], theirs] = [await rig.add(63, a), await rig.add(['cursed'], a), await rig.add(9, b)];
    const [failed, ...others] = await rig.finish([cursed, ...ours]);
    expect(failed).toMatchObject({ status: 'failed', error: { code: 'server_error' } });
    expect(countBy(others)).toEqual({ completed: 63 });
    expect(countBy(await rig.jobs(theirs), storyOf)).toEqual({ 'batch failed, batch succeeded': 9 });
    // Two for each halving, the line's own tries, and perhaps a probe.
    expect((await rig.simulator.batches()).length).toBeLessThanOrEqual(1 + 2 * 7 + 4 + 2);
  });

  test('stops being split while every batch fails, and fails no job', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('batch', broken);
    const ids = [...(await rig.add(64, a)), ...(await rig.add(1, b))];
    await cycleUntil(rig, async () => (await rig.jobs(ids.slice(0, 1)))[0].attempts.length >= 6);
    expect((await statuses(rig, ids)).failed).toBeUndefined();
    expect(await rig.db.query('select distinct cohort from jobs')).toSatisfy((cohorts) => cohorts.length <= 10);
    await rig.simulator.clearFaults();
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 65 });
  });

  test.each([
    ['batch', broken],
    ['batch', { type: 'fail', code: 'model_not_found' }],
    ['line', error(500)],
  ])('leaves a job with a deadline the sync lane: %s %j', async (operation, effect) => {
    const rig = await startRig();
    await rig.fault(operation, effect);
    const ids = await rig.add(1, { deadline: '2h' });
    await cycleUntil(rig, async () => (await rig.jobs(ids))[0].finished_at !== null, 300);
    const [job] = await rig.jobs(ids);
    expect(job).toMatchObject({ status: 'completed', lane: 'sync' });
    expect(job.finished_at < job.deadline).toBe(true);
  });

  test.each([noTool, error(500)])("lets every other job go on where a create gets %j for A's line", async (effect) => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.fault('create', effect, { match: 'cursed' });
    const provider = 'anthropic';
    const ids = [...(await rig.add(['cursed', 'fine'], { ...a, provider })), ...(await rig.add(2, { ...b, provider }))];
    expect((await rig.finish(ids)).map(({ status }) => status)).toEqual(['failed', ...Array(3).fill('completed')]);
  });
});

describe("A's load", () => {
  test("of scattered deadlines makes few windows, and B's opens and starts among the first", async () => {
    const rig = await startRig();
    await rig.accept(scatteredDeadlines(200));
    const [{ id }] = await rig.jobs(await rig.add(3, b));
    const opened = await rig.open();
    const [{ window_id: window }] = await rig.db.query('select window_id from jobs where id = $1', [id]);
    expect(opened.length).toBeLessThan(40);
    expect(opened.slice(0, 2)).toContain(window);
    expect((await listDueWindows(rig.db)).slice(0, 2)).toContain(window);
  });

  test("of steps has B's start after one turn of them, and A's own sync job and deadline first", async () => {
    const rig = await startRig();
    await saveProfile(rig.services, { id: a.owner }, profileWithSteps);
    const job = (terms) => ({ profile: profileWithSteps.name, input: { topic: 'locks' }, mode: 'batch', ...terms });
    await rig.accept(Array(160).fill(job()), a.owner);
    const [late, now] = await rig.accept([job({ deadline: '9h' }), job(sync)], a.owner);
    const [theirs] = await rig.accept([job()], b.owner);
    await advanceWaitingJobs(rig.services);
    const started = (await rig.db.query('select parent_id from jobs where parent_id is not null order by id')).map(
      (row) => row.parent_id,
    );
    expect(started).toHaveLength(163);
    expect(started.slice(0, 51)).toEqual(expect.arrayContaining([late, now, theirs]));
  });

  test("of large requests leaves memory for B's", async () => {
    const rig = await startRig();
    await rig.add(
      [...'abc'].map((letter) => letter.repeat(22_000)),
      { ...a, ...sync },
    );
    const running = await claimDueJobs(rig.services, 256, 64_000);
    expect(running).toHaveLength(2);
    const ids = await rig.add(['small', 'large'.repeat(3000)], { ...b, ...sync });
    expect((await claimDueJobs(rig.services, 256, 64_000, running)).map(({ id }) => id)).toEqual(ids);
  });

  test("of urgent calls leaves B some of the provider's slots", async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '40' });
    await rig.add(50, { ...a, ...sync, deadline: '1m' });
    expect(await claimDueJobs(rig.services, 256)).toHaveLength(38);
    const ids = await rig.add(2, { ...b, ...sync });
    expect((await claimDueJobs(rig.services, 256)).map(({ id }) => id)).toEqual(ids);
  });

  test("of direct calls has B's call go next", async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
    await rig.fault('call', { type: 'hang' });
    const direct = createDirectCalls(rig.services);
    async function call({ owner }, text, place) {
      const { endpoint, body } = chat(text);
      const reply = direct(owner, endpoint, { value: body, text: JSON.stringify(body) });
      await expect.poll(() => rig.db.query('select from jobs'), { interval: 5 }).toHaveLength(place);
      return { reply };
    }
    const calls = [await call(a, 'a1', 1), await call(a, 'a2', 2), await call(a, 'a3', 3), await call(b, 'b1', 4)];
    await rig.simulator.clearFaults();
    await Promise.all(calls.map(({ reply }) => reply));
    const { requests, peakConcurrentCalls } = await rig.simulator.calls();
    expect(requests.map(({ body }) => JSON.parse(body).messages[0].content)).toEqual(['a1', 'b1', 'a2', 'a3']);
    expect(peakConcurrentCalls.openai).toBe(1);
  });
});

describe('a job that reuses a twin behind a backlog', () => {
  const follower = { ...sync, reuse: true, deadline: '15s' };

  test('gives the twin its deadline, and the request is bought once', async () => {
    const rig = await startRig();
    await rig.add(5, sync);
    const [twin] = await rig.add(['same'], sync);
    await rig.db.query("update jobs set due_at = now() + interval '10 minutes' where id = $1", [twin]);
    const [id] = await rig.add(['same'], follower);
    const [original, job] = await rig.jobs([twin, id]);
    expect([job.reused_from, original.deadline]).toEqual([twin, job.deadline]);
    expect(await claimDueJobs(rig.services, 1)).toMatchObject([{ id: twin }]);
  });

  test.each([{ ...sync, deadline: '1h', on_deadline: 'expire' }, { mode: 'batch' }])(
    'runs by itself where the twin has terms that forbid that: %j',
    async (terms) => {
      const rig = await startRig();
      await rig.add(5, sync);
      const [, [id]] = [await rig.add(['same'], terms), await rig.add(['same'], follower)];
      expect(await claimDueJobs(rig.services, 1)).toMatchObject([{ id }]);
    },
  );
});
