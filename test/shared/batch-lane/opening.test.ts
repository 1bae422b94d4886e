import { describe, expect, test } from 'vitest';
import { flushWindows } from '../../../shared/batch-lane/admin-windows.ts';
import { openWindows } from '../../../shared/batch-lane/open-windows.ts';
import { countBy, owners, providers, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();

const sizes = async (rig) => (await rig.windows()).map(({ job_count }) => job_count);

/** Lowers the limits that we know of, and the ones that the provider enforces. */
async function lowerLimits(rig, name, ours, theirs) {
  const provider = rig.services.providers.get(name);
  provider.limits = { ...provider.limits, ...ours };
  await rig.simulator.configure({ limits: theirs });
}

test('200 jobs created at once, with two cycles racing, are each in one window and get their own answer', async () => {
  const rig = await startRig({ TWOLANE_WINDOW_SIZE: '10' });
  const racers = [rig.services, rig.servicesWith()];
  let creating = true;
  const racing = racers.map(async (services) => {
    while (creating) await rig.cycle(0, services);
  });
  const created = await Promise.all(
    Array.from({ length: 200 }, (_, index) =>
      rig.add(1, { provider: providers[index % 2], owner: owners[+(index % 3 === 0)] }),
    ),
  );
  creating = false;
  await Promise.all(racing);

  expect(countBy(await rig.finish(created.flat()), storyOf)).toEqual({ 'batch succeeded': 200 });
  const batches = await rig.simulator.batches();
  expect(new Set(batches.flatMap(({ custom_ids }) => custom_ids.map((id) => id.split('-')[0]))).size).toBe(200);
  expect((await sizes(rig)).reduce((sum, jobs) => sum + jobs)).toBe(200);
  const answered = (await rig.simulator.bill()).map(({ custom_id }) => custom_id);
  expect(answered).not.toEqual(batches.flatMap(({ custom_ids }) => custom_ids));
});

test('cycles that race for one full group open one window, and none for what is left over', async () => {
  const rig = await startRig({ TWOLANE_WINDOW_SIZE: '10' });
  await rig.add(10);
  await Promise.all([1, 2, 3, 4].map(() => openWindows(rig.services)));
  expect(await sizes(rig)).toEqual([10]);
});

describe('strategies', () => {
  test('count_or_time opens a group once it is full, or once its oldest job has waited', async () => {
    const rig = await startRig({ TWOLANE_WINDOW_SIZE: '5' });
    await rig.add(4);
    expect(await openWindows(rig.services)).toEqual([]);
    await rig.add(3);
    await openWindows(rig.services);
    await rig.add(1);
    await rig.pass(40);
    await rig.add(1);
    expect(await openWindows(rig.services)).toEqual([]);
    await rig.pass(20);
    await openWindows(rig.services);
    expect(await sizes(rig)).toEqual([7, 2]);
  });

  test('count_only waits for a full group, a flush or a deadline', async () => {
    const rig = await startRig({ TWOLANE_WINDOW_SIZE: '5', TWOLANE_WINDOW_STRATEGY: 'count_only' });
    await rig.add(4);
    await rig.pass(7 * 86_400);
    expect(await openWindows(rig.services)).toEqual([]);
    await rig.add(1);
    await openWindows(rig.services);

    await rig.add(3);
    expect(await flushWindows(rig.services)).toMatchObject({
      jobs: 3,
      windows: [{ job_count: 3, strategy: 'count_only' }],
    });

    await rig.add(2, { deadline: '100m' });
    await rig.pass(15 * 60);
    expect(await openWindows(rig.services)).toEqual([]);
    await rig.pass(5 * 60);
    await openWindows(rig.services);
    expect(await sizes(rig)).toEqual([5, 3, 2]);
  });

  test('under count_only, a line that must go again does not wait for a second full group', async () => {
    const rig = await startRig({ TWOLANE_WINDOW_SIZE: '3', TWOLANE_WINDOW_STRATEGY: 'count_only' });
    await rig.fault('line', { type: 'error', status: 500 }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(3)))).toEqual({ completed: 3 });
  });
});

describe("a window fits the provider's limit", () => {
  test('on requests', async () => {
    const rig = await startRig();
    await lowerLimits(rig, 'anthropic', { batchRequests: 4 }, { anthropicBatchRequests: 4 });
    expect(countBy(await rig.finish(await rig.add(10, { provider: 'anthropic' })), storyOf)).toEqual({
      'batch succeeded': 10,
    });
    expect(await sizes(rig)).toEqual([4, 4, 2]);
  });

  test.each(providers)('on bytes, counted in UTF-8, on %s', async (provider) => {
    const rig = await startRig();
    await lowerLimits(rig, provider, { batchBytes: 2000 }, { openaiFileBytes: 2000, anthropicBatchBytes: 2000 });
    const ids = await rig.add(
      [...'abcde'].map((letter) => letter + '語'.repeat(190)),
      { provider },
    );
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 5 });
    expect(await sizes(rig)).toEqual([2, 2, 1]);
  });

  test('on embedding inputs', async () => {
    const rig = await startRig();
    await lowerLimits(rig, 'openai', { batchEmbeddingInputs: 7 }, { embeddingInputs: 7 });
    const body = { model: 'text-embedding-3-small', input: ['a', 'b', 'c'], dimensions: 4 };
    const ids = await rig.accept(Array(5).fill({ mode: 'batch', endpoint: '/v1/embeddings', body }));
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 5 });
    expect(await sizes(rig)).toEqual([2, 2, 1]);
  });

  test('on enqueued tokens, where the settings give one, so that no batch is refused', async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_ENQUEUED_TOKENS: '100' });
    await rig.simulator.configure({ enqueuedTokenLimit: 100 });
    const ids = await rig.add(12);
    await rig.submit();
    expect(await openWindows(rig.services)).toEqual([]);
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 12 });
    expect(Math.max(...(await rig.windows()).map(({ estimated_tokens }) => estimated_tokens))).toBeLessThanOrEqual(100);
  });

  test('and a job that seems larger than the whole quota gets its turn, alone', async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_ENQUEUED_TOKENS: '5' });
    expect(countBy(await rig.finish(await rig.add(2)))).toEqual({ completed: 2 });
    expect(await sizes(rig)).toEqual([1, 1]);
  });

  test('on enqueued tokens that nobody has told us of, by halving', async () => {
    const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
    await rig.simulator.configure({ enqueuedTokenLimit: 100 });
    expect(countBy(await rig.finish(await rig.add(24)))).toEqual({ completed: 24 });
    expect((await rig.windows()).slice(0, 2)).toMatchObject([
      { job_count: 24, error: { code: 'token_limit_exceeded' } },
      { job_count: 12 },
    ]);
  });
});

test.each([
  [1, [1, 1, 60]],
  [4, [4, 2, 2, 3, 3, 4, 50]],
])('a quota that refused %i jobs limits windows only until as many get through', async (refused, expected) => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'fail' }, { times: 1 });
  await rig.finish(await rig.add(refused));
  await rig.finish(await rig.add(60));
  expect(await sizes(rig)).toEqual(expected);
});

test('where not all fit, higher priority goes first on both lanes', async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
  await lowerLimits(rig, 'openai', { batchRequests: 1 }, {});
  const priorities = [5, 1, 10, 5, 9];
  const [batch, sync] = [[], []];
  for (const priority of priorities) batch.push(...(await rig.add(1, { priority })));
  for (const priority of priorities) sync.push(...(await rig.add(1, { priority, mode: 'sync' })));

  const opened = await rig.open();
  const windowsOf = (await rig.jobs(batch)).map(({ window_id }) => window_id);
  expect(opened.map((id) => windowsOf.indexOf(id))).toEqual([2, 4, 0, 3, 1]);
  const ran = [];
  while (ran.length < sync.length) ran.push(...(await rig.runSync()));
  expect(ran.map((id) => sync.indexOf(id))).toEqual([2, 4, 0, 3, 1]);
});

// Last, since the rows that it leaves would slow the tests after it.
test("one user's 100,000 waiting jobs do not starve another's single one, on either lane", async () => {
  const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_ENQUEUED_TOKENS: '1000' });
  const [flooder, other] = owners;
  // The statistics are those of an idle queue, as they are when a flood comes.
  await rig.finish(await rig.add(20));
  await rig.db.query('analyze jobs');
  for (const mode of ['batch', 'sync']) {
    const [id] = await rig.add(1, { mode, priority: 10, owner: flooder });
    const [{ columns }] = await rig.db.query(
      `select string_agg(attname, ', ') as columns from pg_attribute
       where attrelid = 'jobs'::regclass and attnum > 1 and not attisdropped and attgenerated = ''`,
    );
    const copies = "id || lpad(copy::text, 6, '0')";
    const from = 'generate_series(1, 99999) copy';
    await rig.db.query(
      `/* fixture */ insert into jobs (id, ${columns}) select ${copies}, ${columns} from jobs, ${from} where id = $1`,
      [id],
    );
  }
  const single = { priority: 1, owner: other };
  const [sync] = await rig.add(1, { ...single, mode: 'sync' });
  const [sameGroup] = await rig.add(1, single);
  const [ownGroup] = await rig.accept(
    [{ mode: 'batch', priority: 1, endpoint: '/v1/responses', body: { model: 'gpt-4o-mini', input: 'Hello.' } }],
    other,
  );

  expect(await rig.runSync()).toContain(sync);
  await flushOnly(rig, other);
  expect(await openWindows(rig.services)).toHaveLength(2);
  expect(countBy(await rig.jobs([sameGroup, ownGroup]))).toEqual({ batched: 2 });
});

/** As if the owner's jobs had waited their time. */
function flushOnly(rig, owner) {
  return rig.db.query('update jobs set open_by = now() where owner_id = $1', [owner]);
}
