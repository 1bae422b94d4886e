import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { usageCsv } from '../../../shared/reports/usage.ts';
import { apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin;
beforeAll(async () => {
  stack = await startTestStack();
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack.stop());

test.concurrent('a price applies from when it is set until it is deleted, and past attempts keep theirs', async () => {
  const job = chat('What does it cost?', 'gpt-4.1-nano');
  const current = () => admin.get('/v1/admin/prices/current?provider=openai&model=gpt-4.1-nano');
  const before = await admin.run(job);
  expect(await current()).toMatchObject({ source: 'catalogue', sync: { input: '0.1' }, batch: { input: '0.05' } });

  const model = { provider: 'openai', model: 'gpt-4.1-nano' };
  const first = await admin.put('/v1/admin/prices', { ...model, sync: { input: 5, output: 5 } });
  const price = await admin.put('/v1/admin/prices', {
    ...model,
    sync: { input: '1000000', output: 0 },
    batch: { input: 250_000, output: 0 },
  });
  expect(price.id).toBe(first.id);
  expect((await admin.get('/v1/admin/prices')).data).toContainEqual(price);
  expect((await current()).source).toBe('admin');

  const [sync, batch] = await Promise.all([admin.run(job), admin.run({ ...job, mode: 'batch' })]);
  const tokens = before.usage.input_tokens;
  expect(sync.cost.usd).toBe(String(tokens));
  expect(batch.cost).toEqual({ usd: String(tokens / 4), sync_usd: String(tokens) });

  await admin.post('/v1/admin/prices/apply?model=gpt-4.1-nano');
  await admin.delete(`/v1/admin/prices/${price.id}`);
  expect((await admin.run(job)).cost).toEqual(before.cost);
  for (const { id, cost } of [before, sync]) expect((await admin.get(`/v1/jobs/${id}`)).cost).toEqual(cost);
  expect((await admin.send('DELETE', `/v1/admin/prices/${price.id}`)).status).toBe(404);
});

test.concurrent('attempts with no price are counted apart, until an admin prices them afterwards', async () => {
  const user = await admin.newUser();
  const job = chat('A new model', 'gpt-sim-unlisted');
  const jobs = await Promise.all([user.run(job), user.run({ ...job, mode: 'batch' })]);
  expect(jobs.map(({ cost }) => cost.usd)).toEqual([null, null]);
  expect((await user.get('/v1/usage')).total).toMatchObject({
    attempts: 2,
    unpriced_attempts: 2,
    unknown_attempts: 0,
    usd: '0',
  });
  const unpriced = async () => (await admin.get('/v1/admin/metrics')).attention.unpriced_models;
  expect(await unpriced()).toEqual([{ provider: 'openai', model: 'gpt-sim-unlisted', attempts: 2 }]);

  await admin.put('/v1/admin/prices', { provider: 'openai', model: 'gpt-sim-unlisted', sync: { input: 1, output: 4 } });
  const billed = totalUsd((await stack.simulator.bill()).filter(({ model }) => model === 'gpt-sim-unlisted'));
  expect(await admin.post('/v1/admin/prices/apply')).toMatchObject({ attempts: 2, usd: billed, has_more: false });
  expect((await user.get('/v1/usage')).total).toMatchObject({ unpriced_attempts: 0, usd: billed });
  expect((await user.get(`/v1/jobs/${jobs[1].id}`)).attempts[0].price).toMatchObject({ source: 'admin', input: '0.5' });
  expect(await unpriced()).toEqual([]);
});

test.concurrent(
  "usage agrees with the provider's bill, however it is grouped, and a member sees only their own",
  async () => {
    const [user, other] = await Promise.all([admin.newUser({ name: '=HYPERLINK("x"), Zoë' }), admin.newUser()]);
    const jobs = ['gpt-4o', 'claude-sonnet-4-6'].flatMap((model) =>
      ['sync', 'batch'].map((mode) => ({ ...chat('Count me', model), mode })),
    );
    await Promise.all([...jobs.map(user.run), other.run(chat('Not theirs'))]);
    const bill = (await stack.simulator.bill()).filter(({ model }) => ['gpt-4o', 'claude-sonnet-4-6'].includes(model));
    const billed = (keep) => totalUsd(bill.filter(keep));

    const report = await user.get('/v1/usage?group_by=model,lane');
    expect(report.total).toMatchObject({
      attempts: 4,
      usd: totalUsd(bill),
      saved_usd: billed(({ lane }) => lane === 'batch'),
    });
    expect(report.data.map(({ model, lane, usd }) => [model, lane, usd])).toEqual(
      ['claude-sonnet-4-6', 'gpt-4o'].flatMap((model) =>
        ['batch', 'sync'].map((lane) => [model, lane, billed((entry) => entry.model === model && entry.lane === lane)]),
      ),
    );
    expect(totalUsd((await user.get('/v1/usage')).data)).toBe(report.total.usd);
    expect((await user.get('/v1/usage?group_by=profile')).data).toEqual([{ profile: null, ...report.total }]);
    expect((await user.get('/v1/usage?lane=sync&provider=openai')).total.attempts).toBe(1);
    for (const [model, attempts] of Object.entries({ 'gpt-4o': 2, 'openai/gpt-4o': 2, 'anthropic/gpt-4o': 0 })) {
      expect((await user.get(`/v1/usage?model=${model}`)).total.attempts, model).toBe(attempts);
    }
    expect(await user.get('/v1/usage?to=2020-01-31')).toMatchObject({
      from: '2020-01-02',
      data: [],
      total: { usd: '0' },
    });

    expect((await other.send('GET', `/v1/usage?user_id=${user.id}`)).status).toBe(404);
    expect((await other.get('/v1/usage?group_by=user')).data).toMatchObject([{ user_id: other.id, attempts: 1 }]);
    expect((await admin.get(`/v1/usage?user_id=${user.id}`)).total).toEqual(report.total);
    const everyone = (await admin.get('/v1/usage?group_by=user')).data.map((row) => row.user_id);
    expect(everyone).toEqual(expect.arrayContaining([user.id, other.id]));

    const csv = await user.send('GET', '/v1/usage?group_by=user&format=csv');
    expect(csv.headers.get('content-type')).toBe('text/csv; charset=utf-8');
    expect(parse(csv.text, { columns: true })).toMatchObject([
      { user_name: `'=HYPERLINK("x"), Zoë`, usd: report.total.usd },
    ]);
  },
);

test.concurrent('no name in a CSV starts a formula, and a negative saving stays a number', async () => {
  const names = ['+1', '-1', '@a', ' =1', '\t=1', '＝1', 'a;=1', 'a-b'];
  const data = names.map((name) => ({ user_id: 'user_1', user_name: name, saved_usd: '-0.5' }));
  const rows = parse(await usageCsv({ group_by: ['user'], data }), { columns: true, bom: true });
  expect(rows.map((row) => row.user_name)).toEqual(["'+1", "'-1", "'@a", "' =1", "'\t'=1", "'＝1", "a;'=1", 'a-b']);
  expect(rows[0].saved_usd).toBe('-0.5');
});

test.concurrent.each([
  ['GET', '/v1/usage?from=2026-02-30', undefined, 'from'],
  ['GET', '/v1/usage?to=0000-01-01', undefined, 'to'],
  ['GET', '/v1/usage?from=2026-03-02&to=2026-03-01', undefined, 'from'],
  ['GET', '/v1/usage?group_by=day,constructor', undefined, 'group_by'],
  ['GET', '/v1/usage?model=%00', undefined, 'model'],
  ['GET', '/v1/admin/metrics?range=1y', undefined, 'range'],
  ['PUT', '/v1/admin/prices', { provider: 'nobody', model: 'm', sync: { input: 1, output: 1 } }, 'provider'],
  ['PUT', '/v1/admin/prices', { provider: 'openai', model: 'm', sync: { input: -1, output: 1 } }, 'sync.input'],
  ['PUT', '/v1/admin/prices', { provider: 'openai', model: 'm', sync: { input: 1 } }, 'sync.output'],
  ['PUT', '/v1/admin/prices', { provider: 'openai', model: 'openai/m', sync: { input: 1, output: 1 } }, 'model'],
])('%s %s with %j is refused, naming the field', async (method, path, body, param) => {
  expect(await admin.send(method, path, body)).toMatchObject({ status: 400, body: { error: { param } } });
});
