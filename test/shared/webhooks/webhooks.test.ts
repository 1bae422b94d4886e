import pg from 'pg';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { slots } from '../../../shared/webhooks/share-deliveries.ts';
import { answerTo, apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { startReceiver } from './receiver.ts';

let stack, admin, receiver, unlisted, db;

beforeAll(async () => {
  [receiver, unlisted] = await Promise.all([startReceiver(), startReceiver()]);
  stack = await startTestStack({ settings: { TWOLANE_OUTBOUND_ALLOW: receiver.host } });
  admin = apiOf(stack.url, stack.adminKey);
  db = new pg.Pool({ connectionString: stack.databaseUrl, max: 2 });
});
afterAll(async () => {
  receiver?.stop();
  unlisted?.stop();
  await db?.end();
  await stack?.stop();
});

const until = (check) => vi.waitFor(check, { timeout: 45_000, interval: 100 });
const hooked = ({ url }, more = {}) => ({ ...chat('Hello'), webhook: { url }, ...more });
const webhookOf = async (user, { id }) => (await user.get(`/v1/webhooks?subject_id=${id}`)).data[0];
const verify = (secret, { body, headers }) => new Webhook(secret).verify(body, headers);

async function reaches(user, subject, status) {
  await until(async () => expect((await webhookOf(user, subject))?.status).toBe(status));
  return webhookOf(user, subject);
}

describe.concurrent('webhooks', () => {
  test.each(['sync', 'batch'])('a %s job is announced as Standard Webhooks, with its answer', async (mode) => {
    const [user, endpoint] = [await admin.newUser(), receiver.at(`ended-${mode}`)];
    const job = await user.run(hooked(endpoint, { mode, ...chat('Grüße 🚢') }));
    expect(await webhookOf(user, job), 'It is written with the result.').toMatchObject({ type: 'job.completed' });
    const webhook = await reaches(user, job, 'delivered');

    const [call] = endpoint.calls;
    const event = verify((await user.get('/v1/me')).webhook_secret, call);
    expect(event).toEqual({ type: 'job.completed', timestamp: webhook.created_at, data: job });
    expect(event.data.output.text).toBe(answerTo('Grüße 🚢'));
    expect(call.headers['webhook-id']).toBe(webhook.id);
    expect(webhook).toMatchObject({ next_delivery_at: null, deliveries: [{ status_code: 200, error: null }] });
    const { webhook_secret: anothers } = await admin.get('/v1/me');
    expect(() => verify(anothers, call)).toThrow('No matching signature');
  });

  test('a job that fails is announced too', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('failed')];
    const job = await user.run(hooked(endpoint, chat('Hello', 'gpt-no-such-model')));
    await reaches(user, job, 'delivered');
    expect(endpoint.calls[0].event).toMatchObject({ type: 'job.failed', data: { id: job.id, error: job.error } });
  });

  test('a batch is announced once, and its jobs are not', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('batch')];
    const lines = ['a', 'b'].map((id) => ({
      custom_id: id,
      method: 'POST',
      url: chat(id).endpoint,
      body: chat(id).body,
    }));
    const file = await user.upload(lines.map((line) => JSON.stringify(line)).join('\n'), 'lines.jsonl', 'batch');
    const order = { input_file_id: file.id, endpoint: '/v1/chat/completions', completion_window: '24h' };
    const batch = await user.post('/v1/batches', { ...order, webhook: { url: endpoint.url } });
    await reaches(user, batch, 'delivered');
    const event = verify((await user.get('/v1/me')).webhook_secret, endpoint.calls[0]);
    expect(event).toMatchObject({ type: 'batch.completed', data: await user.get(`/v1/batches/${batch.id}`) });
    expect((await user.get('/v1/webhooks')).data).toHaveLength(1);
  });

  test('a large answer is left for the receiver to fetch', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('large')];
    const body = { model: 'text-embedding-3-small', input: Array.from({ length: 20 }, (_, index) => `Text ${index}`) };
    const job = await user.run(hooked(endpoint, { endpoint: '/v1/embeddings', body }));
    await reaches(user, job, 'delivered');
    expect(endpoint.calls[0].event).toMatchObject({ omitted: ['response'], data: { id: job.id, cost: job.cost } });
  });

  test('a receiver that fails is tried again under the same id, and the log shows each delivery', async () => {
    const elsewhere = receiver.at('elsewhere');
    const endpoint = receiver.at('flaky', (count) => [500, [307, { location: elsewhere.url }], 204][count - 1]);
    const user = await admin.newUser();
    const webhook = await reaches(user, await user.run(hooked(endpoint)), 'delivered');
    expect(webhook.deliveries.map(({ status_code, error }) => [status_code, error?.code])).toEqual([
      [500, 'rejected'],
      [307, 'redirected'],
      [204, undefined],
    ]);
    expect(endpoint.calls.map(({ headers }) => headers['webhook-id'])).toEqual(Array(3).fill(webhook.id));
    expect(elsewhere.calls).toEqual([]);
  });

  test('one that has failed for three days is given up, and can be sent again', async () => {
    const endpoint = receiver.at('down', () => [503, { 'retry-after': '3600' }]);
    const user = await admin.newUser();
    const job = await user.run(hooked(endpoint));
    const failAfter = async (interval, count) => {
      await db.query('update webhooks set due_at = now(), failing_since = now() - $2::interval where subject_id = $1', [
        job.id,
        interval,
      ]);
      await until(async () => expect((await webhookOf(user, job)).deliveries.length).toBe(count));
      return webhookOf(user, job);
    };
    await until(async () => expect((await webhookOf(user, job)).deliveries.length).toBe(1));
    const waiting = await failAfter('2 days', 2);
    expect(Date.parse(waiting.next_delivery_at) - Date.parse(waiting.deliveries[1].started_at)).toBeGreaterThan(3599e3);
    expect(await failAfter('3 days', 3)).toMatchObject({ status: 'failed', next_delivery_at: null });
    expect((await user.get('/v1/webhooks?status=failed')).data).toHaveLength(1);

    endpoint.reply = () => 200;
    expect(await (await admin.newUser()).post('/v1/webhooks/redeliver')).toEqual({ webhooks: 0 });
    expect(await user.post('/v1/webhooks/redeliver')).toEqual({ webhooks: 1 });
    expect((await reaches(user, job, 'delivered')).deliveries).toHaveLength(4);
  });

  test('a redelivery is not undone by the delivery that it overtook', async () => {
    const held = Promise.withResolvers();
    const endpoint = receiver.at('overtaken', (count) => (count === 1 ? held.promise : 200));
    const user = await admin.newUser();
    const job = await user.run(hooked(endpoint));
    await until(() => expect(endpoint.calls.length).toBe(1));
    await user.post(`/v1/webhooks/${(await webhookOf(user, job)).id}/redeliver`);
    await reaches(user, job, 'delivered');
    held.resolve(410);
    await until(async () => expect((await webhookOf(user, job)).deliveries.length).toBe(2));
    expect((await webhookOf(user, job)).status).toBe('delivered');
  });

  test("a slow receiver delays neither its owner's other receiver nor another user", async () => {
    const held = Promise.withResolvers();
    const [slow, fast] = [receiver.at('slow', () => held.promise), receiver.at('fast')];
    const [user, other] = [await admin.newUser(), await admin.newUser()];
    const count = slots.perReceiver + 4;
    await Promise.all(Array.from({ length: count }, (_, index) => user.run(hooked({ url: `${slow.url}/${index}` }))));
    await until(() => expect(slow.calls.length).toBeGreaterThanOrEqual(slots.perReceiver));

    await Promise.all([user, other].map(async (each) => reaches(each, await each.run(hooked(fast)), 'delivered')));
    const { data } = await user.get('/v1/webhooks?status=pending&limit=100');
    expect(
      data.flatMap(({ deliveries }) => deliveries),
      'No slow delivery had to end first.',
    ).toEqual([]);
    expect(slow.calls).toHaveLength(slots.perReceiver);

    held.resolve(200);
    await until(async () => expect((await user.get('/v1/webhooks?status=pending')).data).toEqual([]));
    expect(new Set(slow.calls.map(({ url }) => url)).size).toBe(count);
  });

  test('a rotated secret signs beside the new one only during its grace', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('rotated')];
    const secrets = [(await user.get('/v1/me')).webhook_secret];
    for (const grace_seconds of [3600, 0]) {
      secrets.push((await user.post('/v1/me/webhook_secret/rotate', { grace_seconds })).webhook_secret);
      await reaches(user, await user.run(hooked(endpoint)), 'delivered');
    }
    expect(verify(secrets[0], endpoint.calls[0])).toEqual(verify(secrets[1], endpoint.calls[0]));
    expect(verify(secrets[2], endpoint.calls[1]).type).toBe('job.completed');
    expect(() => verify(secrets[1], endpoint.calls[1])).toThrow('No matching signature');
  });

  test('nothing more is sent for a user who has been disabled', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('disabled', () => [503, { 'retry-after': '3600' }])];
    const job = await user.run(hooked(endpoint));
    await until(async () => expect((await webhookOf(user, job)).deliveries.length).toBe(1));
    await admin.patch(`/v1/admin/users/${user.id}`, { disabled: true });
    await db.query('update webhooks set due_at = now() where subject_id = $1', [job.id]);
    const stored = async () => (await db.query('select * from webhooks where subject_id = $1', [job.id])).rows[0];
    await until(async () => expect((await stored()).status).toBe('failed'));
    expect((await stored()).deliveries[1].error.code).toBe('user_disabled');
    expect(endpoint.calls).toHaveLength(1);
  });

  test('no answer is stored with a webhook, and it goes with its job', async () => {
    const [user, endpoint] = [await admin.newUser(), receiver.at('deleted', () => [503, { 'retry-after': '3600' }])];
    const job = await user.run(hooked(endpoint, chat('A private matter')));
    await until(async () => expect((await webhookOf(user, job)).deliveries).toHaveLength(1));
    const stored = async () => (await db.query('select * from webhooks where subject_id = $1', [job.id])).rows;
    expect(endpoint.calls[0].body).toContain('A private matter');
    expect(JSON.stringify(await stored())).not.toContain('A private matter');
    await user.delete(`/v1/jobs/${job.id}`);
    expect(await stored()).toEqual([]);
  });

  test('a receiver that is not listed is refused when the job is sent', async () => {
    const user = await admin.newUser();
    const { status, body } = await user.send('POST', '/v1/jobs', hooked(unlisted.at('unlisted')));
    expect([status, body.error.code, body.error.param]).toEqual([400, 'url_not_allowed', 'webhook.url']);
    expect((await user.get('/v1/jobs')).data).toEqual([]);
  });
});

test('a delivery that dies with its worker is made again', async () => {
  const [user, endpoint] = [
    await admin.newUser(),
    receiver.at('crash', (count) => (count === 1 ? new Promise(() => {}) : 200)),
  ];
  const job = await user.run(hooked(endpoint));
  await until(() => expect(endpoint.calls.length).toBe(1));
  await stack.killApp();
  // The claim would run out by itself in twenty seconds.
  await db.query("update webhooks set due_at = due_at - interval '20 s' where subject_id = $1", [job.id]);
  await stack.startApp();
  await reaches(user, job, 'delivered');
  expect(endpoint.calls[1].body).toBe(endpoint.calls[0].body);
});
