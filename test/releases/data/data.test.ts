import { Webhook } from 'standardwebhooks';
import { beforeAll, describe, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { dumpSchema } from '../../shared/platform/dump-schema.ts';
import { answerTo, apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { startReceiver } from '../../shared/webhooks/receiver.ts';
import { releases } from '../releases.ts';
import { inDatabase } from './database.ts';
import { listUnfinished } from './requests.ts';
import { restore } from './restore.ts';
import { paused, settingsFor, working } from './settings.ts';
import { view, without } from './views.ts';

describe.each(releases)('with the data of release $number', (release) => {
  let stack, receiver, hook, data, seen, newSchema, finishing;
  const as = (user) => apiOf(stack.url, data.keys[user]);

  /** What one list showed its users at the release, each item with its user's API. */
  const listed = (list) =>
    data.views
      .filter(({ path }) => path.split('?')[0] === list)
      .flatMap(({ user, shows }) => shows.data.map((old) => ({ old, api: as(user) })));

  beforeAll(async () => {
    receiver = await startReceiver();
    hook = receiver.at('hook');
    stack = await startTestStack({ settings: { ...settingsFor(receiver), ...paused() } });
    return () => stack.stop().finally(receiver.stop);
  });

  beforeAll(async () => {
    await stack.killApp();
    newSchema = await inDatabase(stack.databaseUrl, dumpSchema);
    data = await restore(release, stack, receiver);
    await stack.startApp();
    seen = [];
    for (const { user, path } of data.views) seen.push(await view(stack.url, data.keys[user], path));
  });

  /** Sets the app to work, and gives the bill and the ledger as they stand once all has ended. */
  async function finish() {
    const { simulator } = stack;
    await stack.startApp(working);
    // The providers' batches are still running when they are first asked for.
    for (const { provider } of data.providerBatches) {
      await expect.poll(async () => (await simulator.calls()).counts[provider].poll).toBeGreaterThan(0);
    }
    await simulator.finish();
    await expect.poll(() => listUnfinished(as('admin'), [as('ada'), as('ben')]), { interval: 300 }).toEqual([]);
    return { bill: await simulator.bill(), usage: await as('admin').get('/v1/usage') };
  }
  const finished = () => (finishing ??= finish());

  test('the migrations bring its database to the schema of a new one', async () => {
    expect(await inDatabase(stack.databaseUrl, dumpSchema)).toBe(newSchema);
  });

  test('each key shows what it showed then: results, files, costs, usage and work in flight', () => {
    // A budget counts this month's spending only, and in a month's first minutes the data is of the last.
    const isThisMonth = listed('/v1/jobs')[0].old.created_at.startsWith(new Date().toISOString().slice(0, 7));
    for (const [index, { user, path, shows }] of data.views.entries()) {
      const expected = without(shows, isThisMonth ? [] : ['spent_usd', 'remaining_usd']);
      expect.soft(seen[index], `${path} for ${user}`).toMatchObject(expected);
    }
  });

  test('a job in flight gets its answer from the window that it was in, and an ended one stays as it was', async () => {
    await finished();
    for (const { old, api } of listed('/v1/jobs')) {
      const job = await api.get(`/v1/jobs/${old.id}`);
      const completed = { status: 'completed', lane: old.lane, ...(old.window_id && { window_id: old.window_id }) };
      expect(job).toMatchObject(old.finished_at ? old : completed);
      if (old.finished_at || old.profile) continue;
      const { body } = await api.get(`/v1/jobs/${old.id}/request`);
      expect(job.output.text).toBe(answerTo(body.messages[0].content));
    }
  });

  test('every batch in flight completes, with a result for each line or row', async () => {
    await finished();
    for (const { old, api } of listed('/v1/batches').filter(({ old }) => old.status === 'in_progress')) {
      const { total } = old.request_counts;
      const batch = await api.get(`/v1/batches/${old.id}`);
      expect(batch).toMatchObject({ status: 'completed', request_counts: { total, completed: total, failed: 0 } });
      expect((await api.get(`/v1/files/${batch.output_file_id}/content`)).match(/.+/g)).toHaveLength(total);
    }
  });

  test("nothing is bought again, and the ledger grows by the provider's bill", async () => {
    const { bill, usage } = await finished();
    expect(bill).toHaveLength(data.answersDue);
    const before = data.views.find(({ path }) => path.startsWith('/v1/usage')).shows;
    expect(usage.total.usd).toBe(totalUsd([before.total, ...bill]));
  });

  test('the webhooks that were due are delivered, signed with the secret that their owner has', async () => {
    await finished();
    const { webhook_secret } = data.views.find(({ user, path }) => user === 'ada' && path === '/v1/me').shows;
    const events = hook.calls.map(({ body, headers }) => new Webhook(webhook_secret).verify(body, headers));
    expect(new Set(events.map(({ type, data }) => `${type} ${data.id}`))).toEqual(new Set(data.webhooksDue));
  });

  test.each(release.read('data.json').repeats)('$what', async ({ path, body, shows, buys }) => {
    await finished();
    const before = await stack.simulator.bill();
    const { id } = await as('ada').post(path, body);
    await expect.poll(() => as('ada').get(`${path}/${id}`)).toMatchObject(shows);
    expect(await stack.simulator.bill()).toHaveLength(before.length + buys);
  });
});
