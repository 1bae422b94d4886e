import { afterEach, beforeEach, expect, test } from 'vitest';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { stopJobs } from '../../../shared/jobs/transitions/end-jobs.ts';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { percentilesOf } from '../../../shared/reports/metrics/activity.ts';
import { metricsView, readMetrics } from '../../../shared/reports/metrics/metrics.ts';
import { answer, failure, startLedger } from '../../support/ledger.ts';

let ledger;
beforeEach(async () => void (ledger = await startLedger()));
afterEach(() => ledger.stop());

const metrics = async (range = '24h') => metricsView.parse(await readMetrics(ledger.services, { range }));
const update = (ids, changes) => ledger.db.query(`update jobs set ${changes} where id = any($1)`, [ids]);
const total = (series, field) => series.reduce((sum, point) => sum + point[field], 0);

test('a new deployment has zeros, nulls where there is nothing to measure, and full series', async () => {
  for (const [range, points] of [
    ['1h', 60],
    ['24h', 24],
    ['7d', 28],
  ]) {
    const found = await metrics(range);
    expect(found.series).toHaveLength(points);
    expect(found.at - found.series.at(-1).at).toBeLessThan(found.step_seconds * 1000);
    expect(found.lanes.batch).toMatchObject({
      queued: 0,
      oldest_wait_seconds: null,
      failure_rate: null,
      latency_ms: { p50: null },
    });
    expect(found.spend.days).toHaveLength(30);
    expect(Object.values(found.attention).flat()).toEqual([]);
  }
});

test('shows queues, outcomes, deadlines and spend', async () => {
  const [oldest] = await ledger.admit(3, { mode: 'batch' });
  await update([oldest], "created_at = now() - interval '1 hour'");
  await ledger.lease((await ledger.admit(3)).slice(1));

  const soon = { at: new Date(Date.now() + 600_000), action: 'escalate' };
  await ledger.run(4, answer());
  await ledger.run(2, answer(), { mode: 'batch', deadline: soon });
  await ledger.run(1, answer(), { deadline: { ...soon, at: new Date(Date.now() - 1000) } });
  await ledger.run(2, failure('request'));
  await ledger.admit(5, { reuse: true });
  await cancelJobs(ledger.services, { ids: await ledger.admit(1, { deadline: soon }) });
  await stopJobs(ledger.services, 'expired', 'id = any($1)', [
    await ledger.admit(1, { deadline: { ...soon, action: 'expire' } }),
  ]);

  const found = await metrics();
  expect(found).toMatchObject({
    lanes: {
      sync: { queued: 1, in_flight: 2, completed: 7, failed: 2, cancelled: 1, expired: 1, failure_rate: 0.3 },
      batch: { queued: 3, in_flight: 0, completed: 0 },
    },
    deadlines: { kept: 2, missed: 2 },
    escalations: 2,
  });
  expect(found.lanes.batch.oldest_wait_seconds).toBeGreaterThanOrEqual(3600);
  expect(['sync_completed', 'failed', 'escalated'].map((field) => total(found.series, field))).toEqual([7, 3, 2]);
  expect(found.spend.days.filter(({ usd }) => usd !== '0')).toMatchObject([{ usd: '0.00147', saved_usd: '0' }]);
  expect(found.spend.month).toMatchObject({ attempts: 9, usd: '0.00147' });
});

test('latencies are within 9% of the true percentiles, and each range holds its own jobs, before and after a fold', async () => {
  const ids = await ledger.run(200, answer());
  const took = "array_position($1, id::text) * interval '1 second'";
  await update(ids, `finished_at = now() - interval '5 hours', created_at = now() - interval '5 hours' - ${took}`);
  await update(
    await ledger.run(1, answer()),
    "lane = 'batch', finished_at = now() - interval '3 days', created_at = now() - interval '4 days'",
  );

  for (let folds = 0; folds < 2; folds++) {
    const [hour, day, week] = [await metrics('1h'), await metrics('24h'), await metrics('7d')];
    expect([hour, day, week].map((found) => found.total.completed)).toEqual([0, 200, 201]);
    expect(Math.abs(day.lanes.sync.latency_ms.p50 / 100_000 - 1)).toBeLessThan(0.09);
    expect(Math.abs(day.lanes.sync.latency_ms.p95 / 190_000 - 1)).toBeLessThan(0.09);
    expect(week.lanes.batch.latency_ms).toEqual({ p50: 86_400_000, p95: 86_400_000 });
    expect(day.lanes.batch.latency_ms.p50).toBeNull();
    await foldTallies(ledger.db);
  }
  expect(
    percentilesOf([
      { ms: 9, jobs: 1 },
      { ms: 1, jobs: 19 },
    ]),
  ).toEqual({ p50: 1, p95: 1 });
});

test('names what needs a person', async () => {
  await ledger.run(2, answer(), { model: 'local/unlisted' });
  await ledger.run(1, failure('account', { code: 'invalid_api_key' }));
  await ledger.run(1, failure('quota'), { model: 'claude-haiku-4-5' });
  await ledger.db.query(
    `insert into windows (id, provider, model, endpoint, strategy, job_count, tokens, fault, error_code, error_message)
     values ('win_held', 'openai', 'gpt-4o', '/v1/responses', 'count_only', 7, 1, 'account', 'not_found', 'No such batch.'),
       ('win_well', 'openai', 'gpt-4o', '/v1/responses', 'count_only', 7, 1, null, null, null)`,
  );
  expect(await metrics()).toMatchObject({
    unfinished_windows: 2,
    attention: {
      held_windows: [{ id: 'win_held', job_count: 7, message: 'No such batch.' }],
      refused_keys: [{ provider: 'openai', code: 'invalid_api_key' }],
      throttled: [{ provider: 'anthropic' }],
      unpriced_models: [{ provider: 'local', model: 'unlisted', attempts: 2 }],
    },
  });
});

test('reads no more of the jobs and the ledger than the head of each queue', async () => {
  await ledger.run(500, answer());
  await ledger.admit(500);
  await ledger.admit(500, { mode: 'batch' });
  const rowsRead = await ledger.db.transaction(async (tx) => {
    const read = async () => {
      const [{ rows }] = await tx.query(
        "select sum(seq_tup_read + idx_tup_fetch)::bigint as rows from pg_stat_xact_user_tables where relname in ('jobs', 'attempts')",
      );
      return rows;
    };
    let turn = Promise.resolve();
    const db = { query: (...statement) => (turn = turn.then(() => tx.query(...statement))) };
    const before = await read();
    await readMetrics({ ...ledger.services, db }, { range: '7d' });
    return (await read()) - before;
  });
  expect(rowsRead).toBeGreaterThan(0);
  expect(rowsRead).toBeLessThan(10);
});
