// Every effect of every step is made to fail in turn, so a new one is covered without being listed here.
import { describe, expect, test } from 'vitest';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { createLeaseKeeper } from '../../../shared/sync-lane/leases.ts';
import { runAttempt } from '../../../shared/sync-lane/run-attempt.ts';
import { Unavailable } from '../../../shared/platform/errors.ts';
import { openWindows } from '../../../shared/batch-lane/open-windows.ts';
import { runWindowStep } from '../../../shared/batch-lane/run-window-step.ts';
import { noFindings } from '../../chaos/audit.ts';
import { countBy, storyOf, useRig } from '../../support/rig.ts';
import { mishaps, sabotage } from '../../support/saboteur.ts';

const startRig = useRig();

const unlessUnavailable = (error) => expect(error).toBeInstanceOf(Unavailable);
const order = ['submit', 'poll', 'ingest', 'clean'];

/** Runs `scenario` with the mishap at each effect in turn. Returns the names of those that were struck. */
async function atEachEffect(rig, mishap, scenario) {
  const struck = [];
  for (let position = 0; ; position++) {
    const saboteur = sabotage(rig.services, position, mishap);
    const check = await scenario(saboteur.services);
    await rig.drain();
    expect(await rig.findings(), saboteur.struck).toEqual(noFindings);
    await check(saboteur.struck);
    if (!saboteur.struck) return struck.join('\n');
    struck.push(saboteur.struck);
  }
}

const answeredOnce = (rig, ids) => async (struck) => {
  const jobs = await rig.jobs(ids);
  expect(countBy(jobs), struck).toEqual({ completed: ids.length });
  const billed = (await rig.simulator.bill()).filter(({ custom_id }) => ids.includes(custom_id.split('-')[0]));
  expect(billed, struck).toHaveLength(ids.length);
  expect(
    jobs.filter(({ cost }) => cost.usd === null),
    struck,
  ).toEqual([]);
};

describe.each(mishaps)('where one effect %s', (mishap) => {
  test.each([
    ['submit', 'openai', /storage: write.*provider: upload.*create_started_at.*provider: create.*provider_batch_id/s],
    ['submit', 'anthropic', /storage: write.*create_started_at.*provider: create.*provider_batch_id/s],
    ['poll', 'openai', /provider: poll.*database/s],
    ['ingest', 'openai', /provider: download.*storage: write.*a transaction.*a transaction/s],
  ])("of a window's %s on %s, its jobs are answered, and billed once", async (step, provider, reached) => {
    const rig = await startRig();
    const struck = await atEachEffect(rig, mishap, async (sabotaged) => {
      const ids = await rig.add(2, { provider });
      const [id] = await rig.open();
      for (let done = 0; order[done] !== step; done++) await rig.step(id).then(() => rig.simulator.finish());
      await rig.step(id, sabotaged).catch(unlessUnavailable);
      return answeredOnce(rig, ids);
    });
    expect(struck).toMatch(reached);
  });

  test('of the search for an unanswered create, the batch is still found', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' });
    const struck = await atEachEffect(rig, mishap, async (sabotaged) => {
      const ids = await rig.add(2, { provider: 'anthropic' });
      const id = await rig.submit();
      await rig.simulator.finish();
      await rig.step(id, sabotaged).catch(unlessUnavailable);
      return answeredOnce(rig, ids);
    });
    expect(struck).toMatch(/provider: find.*provider: download.*a transaction/s);
  });

  test('of opening a window, no job is left behind or sent twice', async () => {
    const rig = await startRig({ TWOLANE_WINDOW_SIZE: '2' });
    const struck = await atEachEffect(rig, mishap, async (sabotaged) => {
      const ids = await rig.add(2);
      await openWindows(sabotaged).catch(unlessUnavailable);
      return answeredOnce(rig, ids);
    });
    expect(struck).toContain('a transaction');
  });

  test('of claiming a sync job, it is answered once', async () => {
    const rig = await startRig();
    const ids = await rig.add(1, { mode: 'sync' });
    await expect(claimDueJobs(sabotage(rig.services, 0, mishap).services, 1)).rejects.toThrow(Unavailable);
    const [job] = await rig.finish(ids);
    expect(storyOf(job)).toBe(mishap === 'fails' ? 'sync succeeded' : 'sync lost, sync succeeded');
    expect(await rig.simulator.bill()).toHaveLength(1);
  });

  test('of settling a sync answer, the answer in hand is kept and costed once', async () => {
    const rig = await startRig();
    const ids = await rig.add(1, { mode: 'sync' });
    const [claimed] = await claimDueJobs(rig.services, 1);
    const saboteur = sabotage(rig.services, 0, mishap);
    // A dead worker would not try again, so nothing that it does after the mishap ever ends.
    const { db } = saboteur.services;
    const died = Promise.withResolvers();
    const transaction = (work) => db.transaction(work).catch(() => new Promise(died.resolve));
    const services =
      mishap === 'is the last' ? { ...saboteur.services, db: { ...db, transaction } } : saboteur.services;
    await Promise.race([
      createLeaseKeeper(services).run(claimed, () => runAttempt(rig.services, claimed)),
      died.promise,
    ]);

    expect(saboteur.struck).toContain('a transaction');
    expect((await rig.finish(ids)).map(storyOf)).toEqual(['sync succeeded']);
  });
});

test('a clean-up that is cut off at any effect is finished later', async () => {
  const rig = await startRig();
  const struck = await atEachEffect(rig, 'is the last', async (sabotaged) => {
    await rig.finish(await rig.add(1));
    await rig.step((await rig.windows()).at(-1).id, sabotaged).catch(unlessUnavailable);
    await rig.cycle(310);
    return async (where) => expect(await rig.simulator.files(), where).toEqual([]);
  });
  expect(struck).toContain('provider: cleanUp');
});

test.each(['openai', 'anthropic'])('every step may run three times at once, on %s', async (provider) => {
  const rig = await startRig();
  const ids = await rig.add(5, { provider });
  const [id] = await rig.open();
  for (const step of order) {
    await Promise.all([1, 2, 3].map(() => runWindowStep(rig.services, id, step)));
    await rig.simulator.finish();
    await rig.pass(60);
  }
  expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ 'batch succeeded': 5 });
  expect((await rig.simulator.calls()).counts[provider]).toMatchObject({ create: 1, download: 1 });
  expect(await rig.findings()).toEqual(noFindings);
});

describe('a batch job that keeps killing its worker', () => {
  /** Services that die, as from running out of memory, on building a request that holds `text`. */
  function dyingOn(rig, text) {
    const { db, providers } = rig.services;
    let dead = false;
    const toRequest = (endpoint, body, lane) => {
      dead ||= body.includes(text);
      if (dead) throw new Unavailable('database', new Error('Dead.'));
      return providers.get('openai').toRequest(endpoint, body, lane);
    };
    const query = (...args) =>
      dead ? Promise.reject(new Unavailable('database', new Error('Dead.'))) : db.query(...args);
    const get = (name) => ({ ...providers.get(name), toRequest });
    return { ...rig.services, db: { ...db, query }, providers: { ...providers, get } };
  }

  test('ends as failed, and the jobs that shared its window are answered', async () => {
    const rig = await startRig();
    const ids = await rig.add(['one', 'two', 'deadly', 'four']);
    for (let cycles = 0; cycles < 40 && (await rig.jobs(ids)).some(({ finished_at }) => !finished_at); cycles++) {
      await rig.pass(310);
      await openWindows(rig.services);
      for (const { id } of (await rig.windows()).filter(({ finished_at }) => !finished_at)) {
        await rig.step(id, dyingOn(rig, 'deadly')).catch(unlessUnavailable);
      }
    }
    const jobs = await rig.jobs(ids);
    expect(jobs.map(({ status }) => status)).toEqual(['completed', 'completed', 'failed', 'completed']);
    expect(jobs[2]).toMatchObject({ error: { code: 'worker_lost' }, cost: { usd: '0' } });
    expect(await rig.findings()).toEqual(noFindings);
  });

  test('ends as failed too where it only makes the step throw', async () => {
    const rig = await startRig();
    const ids = await rig.add(['one', 'deadly']);
    const provider = rig.services.providers.get('openai');
    const { toRequest } = provider;
    provider.toRequest = (...args) => (args[1].includes('deadly') ? undefined.length : toRequest(...args));
    await rig.drain();
    expect((await rig.jobs(ids)).map(({ status }) => status)).toEqual(['completed', 'failed']);
  });
});
