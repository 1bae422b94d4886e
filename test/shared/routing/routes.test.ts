import { describe, expect, test } from 'vitest';
import { keepDeadlines } from '../../../shared/batch-lane/keep-deadlines.ts';
import { estimateDrafts } from '../../../shared/intake/show-estimate.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { listTurnaround } from '../../../shared/reports/turnaround.ts';
import { chat } from '../../support/api.ts';
import { countBy, owners, useRig } from '../../support/rig.ts';

const startRig = useRig();

const minutes = 60;
const model = 'gpt-6-luna';
const tiersOf = ({ attempts }) => attempts.map(({ service_tier, status }) => `${service_tier} ${status}`).join(', ');
const shareOf = ({ cost }) => cost.usd / cost.sync_usd;
const wasOnTime = ({ status, finished_at, deadline }) => status === 'completed' && finished_at <= deadline;
const onFlex = { match: '"service_tier":"flex"' };
const noRoom = { type: 'error', status: 429, code: 'resource_unavailable' };
const cancelled = (rig) =>
  expect.poll(async () => (await rig.simulator.batches()).at(-1).status, { interval: 5 }).toBe('cancelled');

describe('flex', () => {
  test.each([
    ['/v1/chat/completions', { messages: [{ role: 'user', content: 'Hello' }] }],
    ['/v1/responses', { input: 'Hello' }],
    ['/v1/messages', { max_tokens: 500, messages: [{ role: 'user', content: 'Hello' }] }],
  ])('answers a short deadline on %s at half price, and the job says why', async (endpoint, body) => {
    const rig = await startRig();
    const ids = await rig.accept([{ mode: 'batch', deadline: '10m', endpoint, body: { model, ...body } }]);
    rig.answers.set(ids[0], null);
    await rig.cycle();
    const [job] = await rig.finish(ids);
    expect([tiersOf(job), shareOf(job), job.lane_reason]).toEqual(['flex succeeded', 0.5, 'deadline']);
    expect(job.route).toEqual({
      name: 'flex',
      reason: 'Its deadline is too near for a batch, so it takes the flex tier, with full price in reserve.',
    });
  });

  test('is never given to a sync job, nor does one wait for a job that has it', async () => {
    const rig = await startRig();
    const [slow] = await rig.add(['same'], { model, deadline: '10m', reuse: true });
    const [now] = await rig.add(['same'], { model, deadline: '10m', reuse: true, mode: 'sync' });
    await rig.cycle();
    expect((await rig.finish([slow, now])).map(tiersOf)).toEqual(['flex succeeded', 'default succeeded']);
  });

  test('takes the lines that a late batch has not answered', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall', afterLines: 2 });
    const ids = await rig.add(5, { model, deadline: '1h' });
    await rig.submit();
    await rig.linesRun(2);
    await rig.cycle(39 * minutes);
    await cancelled(rig);
    await rig.cycle(30);
    const jobs = await rig.finish(ids);
    expect(countBy(jobs, tiersOf)).toEqual({ 'batch succeeded': 2, 'batch unrun, flex succeeded': 3 });
    expect(countBy(jobs, shareOf)).toEqual({ 0.5: 5 });
    expect(jobs.find(({ lane }) => lane === 'sync').route.reason).toMatch(
      /^No batch answered it in time, so it takes the flex/,
    );
  });

  test('takes the jobs of a batch that will not stop', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    await rig.fault('cancel', { type: 'error', status: 409 });
    const ids = await rig.add(2, { model, deadline: '1h' });
    await rig.submit();
    for (const wait of [39, 10]) await rig.cycle(wait * minutes);
    expect(countBy(await rig.jobs(ids), tiersOf)).toEqual({ 'batch running, flex succeeded': 2 });
    await rig.simulator.finish();
    expect(countBy(await rig.finish(ids), shareOf)).toEqual({ 1: 2 });
  });

  test('is asked again when it has no room, and left for full price in time', async () => {
    const rig = await startRig();
    await rig.fault('call', noRoom, { ...onFlex, times: 1 });
    const lucky = await rig.add(1, { model, deadline: '10m' });
    for (const wait of [0, 10]) await rig.cycle(wait);
    expect((await rig.jobs(lucky)).map(tiersOf)).toEqual(['flex failed, flex succeeded']);

    await rig.fault('call', { ...noRoom, retryAfterSeconds: 590 }, onFlex);
    const ids = await rig.add(1, { model, deadline: '10m' });
    await rig.cycle();
    ids.push(...(await rig.add(1, { model, deadline: '10m' })));
    await rig.cycle(119);
    expect(countBy(await rig.jobs(ids))).toEqual({ queued: 2 });
    await rig.pass(2);
    await rig.runSync();
    const jobs = await rig.finish(ids);
    expect(jobs.map(tiersOf)).toEqual(['flex failed, default succeeded', 'default succeeded']);
    expect(jobs[0].route).toEqual({
      name: 'sync',
      reason: 'Its deadline is too near for a batch, and flex did not answer it, so it pays full price.',
    });
  });

  test('is left when it is too slow, and its call is on the ledger as of unknown cost', async () => {
    const rig = await startRig({ TWOLANE_DEADLINE_MARGIN_SECONDS: '6' });
    await rig.fault('call', { type: 'hang' }, onFlex);
    const ids = await rig.add(1, { model, deadline: '6s' });
    await rig.cycle();
    const [job] = await rig.finish(ids);
    expect([tiersOf(job), job.cost.usd]).toEqual(['flex lost, default succeeded', null]);
  });

  test('is not asked for again within the hour once it is refused, or served as another tier', async () => {
    const rig = await startRig();
    const run = async () => {
      const ids = await rig.add(1, { model, deadline: '5m' });
      await rig.cycle();
      return tiersOf((await rig.jobs(ids))[0]);
    };
    await rig.fault(
      'call',
      { type: 'error', status: 400, message: 'Invalid service_tier argument' },
      { ...onFlex, times: 1 },
    );
    expect([await run(), await run()]).toEqual(['flex failed, default succeeded', 'default succeeded']);
    await rig.pass(61 * minutes);
    expect(await run()).toBe('flex succeeded');
    await rig.finish();

    await rig.fault('call', { type: 'overlay', fields: { service_tier: 'default' } }, { times: 1 });
    expect([await run(), await run()]).toEqual(['default succeeded', 'default succeeded']);
  });

  test('stays open to others when a request fails for a fault of its own', async () => {
    const rig = await startRig();
    await rig.fault('call', { type: 'error', status: 400, message: 'No flex tier for you' }, { match: 'faulty' });
    const ids = await rig.add(['faulty'], { model, deadline: '5m' });
    await rig.cycle();
    ids.push(...(await rig.add(1, { model, deadline: '5m', owner: owners[1] })));
    await rig.cycle();
    expect((await rig.finish(ids)).map(tiersOf)).toEqual(['flex failed, default failed', 'flex succeeded']);
  });

  test("stays open to others when it is refused for one user's request", async () => {
    const rig = await startRig();
    const refusal = { type: 'error', status: 400, message: 'This tool is not available on the flex tier.' };
    await rig.fault('call', refusal, { ...onFlex, times: 1 });
    const ids = [];
    for (const owner of owners) {
      ids.push(...(await rig.add(1, { model, deadline: '5m', owner })));
      await rig.cycle();
    }
    expect((await rig.finish(ids)).map(tiersOf)).toEqual(['flex failed, default succeeded', 'flex succeeded']);
  });

  test("is closed by a slow call to that call's owner alone", async () => {
    const rig = await startRig();
    const [slow] = await rig.finish(await rig.add(3, { model, mode: 'sync' }));
    await rig.db.query('update attempts set latency_ms = 600000 where job_id = $1', [slow.id]);
    const ids = [];
    for (const owner of owners) ids.push(...(await rig.add(1, { model, deadline: '10m', owner })));
    await rig.cycle();
    expect((await rig.finish(ids)).map(tiersOf)).toEqual(['default succeeded', 'flex succeeded']);
  });

  test('is learned of a model that serves it to a caller, who saves nothing by our doing', async () => {
    const rig = await startRig();
    const { body, endpoint } = chat('Hello', 'gpt-4o-mini');
    const ids = await rig.accept([{ endpoint, body: { ...body, service_tier: 'flex' } }]);
    await rig.cycle();
    ids.push(...(await rig.add(1, { deadline: '5m' })));
    await rig.cycle();
    expect((await rig.finish(ids)).map((job) => [tiersOf(job), shareOf(job)])).toEqual([
      ['flex succeeded', 1],
      ['flex succeeded', 0.5],
    ]);
  });

  test('serves a model with no batches, with no deadline', async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_BATCH: 'false' });
    const [job] = await rig.finish(await rig.add(1, { model }));
    expect([tiersOf(job), job.lane_reason, shareOf(job)]).toEqual(['flex succeeded', 'no_batch_api', 0.5]);
  });
});

describe('measured turnaround', () => {
  test('a deadline of ten minutes tries a batch at once, and leaves it with six to go', async () => {
    const rig = await startRig();
    const quick = await rig.add(1, { deadline: '10m' });
    await rig.cycle();
    await rig.linesRun(1);
    await rig.simulator.finish();
    await rig.cycle(31);
    expect((await rig.jobs(quick)).map(tiersOf)).toEqual(['batch succeeded']);

    await rig.fault('batch', { type: 'stall' });
    await rig.fault('batch', { type: 'ignore_cancel', seconds: 3600 });
    const ids = await rig.add(2, { deadline: '10m' });
    for (const wait of [0, 200, 15]) await rig.cycle(wait);
    expect(countBy(await rig.jobs(ids))).toEqual({ batched: 2 });
    await rig.cycle(26);
    expect(countBy(await rig.jobs(ids), wasOnTime)).toEqual({ true: 2 });
    await rig.simulator.finish();
    await rig.finish();
  });

  test('jobs that need all of a near deadline on the sync lane go there at once', async () => {
    const rig = await startRig({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '1' });
    // At the ten seconds that a call is taken to need, they leave one minute to spare.
    const ids = await rig.add(54, { deadline: '10m' });
    await keepDeadlines(rig.services);
    expect(countBy(await rig.jobs(ids), ({ lane }) => lane)).toEqual({ sync: 54 });
  });

  test('shows batch times and an expected finish', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    const [first] = await rig.add(1);
    await rig.submit();
    expect((await rig.jobs([first]))[0].expected_at).toBeNull();
    await rig.pass(5 * minutes);
    await rig.simulator.finish();
    await rig.cycle();

    const ids = await rig.add(1);
    await rig.submit();
    await rig.pass(1 * minutes);
    const [job] = await rig.jobs(ids);
    expect((Date.parse(job.expected_at) - Date.now()) / 60_000).toBeCloseTo(4, 0);
    const {
      data: [shown],
    } = await listTurnaround(rig.db);
    expect(shown).toMatchObject({ provider: 'openai', model: 'gpt-4o-mini', ended: 1, unfinished: 1, bad_day: false });
    expect(shown.p50_seconds / minutes).toBeCloseTo(5, 0);
    await rig.simulator.finish();
    await rig.finish();
  });

  test('on a bad day jobs go round the batch lane, and those in a slow batch leave it early', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    for (let windows = 0; windows < 8; windows++) await rig.add(1, { model }).then(rig.submit);
    const early = await rig.add(1, { model, deadline: '3h' });
    await rig.submit();
    await rig.cycle(20 * minutes);
    expect(countBy(await rig.jobs(early))).toEqual({ batched: 1 });
    await rig.cycle(110 * minutes);
    await cancelled(rig);
    const ids = [...early, ...(await rig.add(1, { model, deadline: '1h' }))];
    await rig.cycle(31);
    const jobs = await rig.jobs(ids);
    expect(jobs.map(tiersOf)).toEqual(['batch unrun, flex succeeded', 'flex succeeded']);
    expect(jobs[1].route.reason).toMatch(/^The provider's batches are slow today/);
    expect((await listTurnaround(rig.db)).data).toMatchObject([{ bad_day: true }]);
    await rig.simulator.finish();
    await rig.finish();
  });
});

test.each([
  [{ mode: 'sync' }, 'sync', 1, 1],
  [{ mode: 'batch' }, 'batch', 0.5, 0.5],
  [{ mode: 'batch', deadline: '2h' }, 'batch', 0.5, 1.5],
  [{ mode: 'batch', deadline: '5m' }, 'flex', 0.5, 1.5],
])('an estimate of %j gives the route, the likely price and the most', async (terms, name, likely, most) => {
  const { services } = await startRig();
  const value = { ...terms, ...chat('Hello', model) };
  const draft = await readSubmission(services, owners[0], { value, text: JSON.stringify(value) }).prepare();
  const { route, likely_usd, most_usd, cost } = await estimateDrafts(services, owners[0], [[draft]]);
  expect(route.name).toBe(name);
  expect(likely_usd / cost.sync_usd).toBeCloseTo(likely);
  expect(most_usd / cost.sync_usd).toBeCloseTo(most);
});
