import { once } from 'node:events';
import http from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

const perMinute = 120;
let stack, admin;

beforeAll(async () => {
  stack = await startTestStack({ settings: { TWOLANE_REQUESTS_PER_MINUTE: String(perMinute) } });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const statusWith = async (key) => (await apiOf(stack.url, key).send('GET', '/v1/me')).status;
const outcome = ({ status, body }) => [status, body.error?.code];

describe.concurrent('users', () => {
  test('a user sees their account, and what they have spent of their budget', async () => {
    const user = await admin.newUser({ name: '  Équipe <b>données</b> ', monthly_budget_usd: '12.50' });
    const job = await user.run(chat('Hello'));
    const me = await user.get('/v1/me');
    expect(me).toMatchObject({
      id: user.id,
      name: 'Équipe <b>données</b>',
      role: 'member',
      monthly_budget_usd: '12.5',
      spent_usd: job.cost.usd,
      reserved_usd: '0',
      webhook_secret: expect.stringMatching(/^whsec_[\w+/]{43}=$/),
    });
    expect(Number(me.remaining_usd)).toBeCloseTo(12.5 - job.cost.usd, 12);
    expect(await admin.get(`/v1/admin/users/${user.id}`)).toEqual({ ...me, webhook_secret: undefined });
  });

  test('a change touches only the fields that it names, and holds from the next request', async () => {
    const user = await admin.newUser({ name: 'Research', monthly_budget_usd: 5 });
    const change = (fields) => admin.patch(`/v1/admin/users/${user.id}`, fields);
    const listUsers = async () => (await user.send('GET', '/v1/admin/users')).status;
    expect(await change({ role: 'admin' })).toMatchObject({ name: 'Research', monthly_budget_usd: '5' });
    expect(await listUsers()).toBe(200);
    expect(await change({ monthly_budget_usd: 1e-7 })).toMatchObject({
      role: 'admin',
      monthly_budget_usd: '0.0000001',
    });
    expect(outcome(await user.send('POST', '/v1/jobs', chat('Hello')))).toEqual([402, 'insufficient_credits']);
    expect(await change({ monthly_budget_usd: null, role: 'member' })).toMatchObject({ monthly_budget_usd: null });
    expect(await listUsers()).toBe(403);
    await change({ disabled: true });
    expect(await statusWith(user.key)).toBe(401);
    await change({ disabled: false });
    expect((await user.run(chat('Hello'))).status).toBe('completed');
  });

  test.each([
    [{ name: ' ' }, 'name must not be empty'],
    [{ name: 'a\0b' }, 'name must not hold NUL'],
    [{ name: 'a', role: 'owner' }, 'role must be one of member, admin'],
    [{ name: 'a', budget: 5 }, 'budget is not a known field'],
    ...[-1, '$5', '1,000', 1e30, true].map((amount) => [
      { name: 'a', monthly_budget_usd: amount },
      'monthly_budget_usd must be an amount in dollars',
    ]),
  ])('%j is refused', async (fields, message) => {
    const { status, body } = await admin.send('POST', '/v1/admin/users', fields);
    expect([status, body.error.message]).toEqual([400, expect.stringContaining(message)]);
  });

  test('users are listed newest first, page by page, down to the first admin', async () => {
    const made = [await admin.newUser(), await admin.newUser(), await admin.newUser()].map(({ id }) => id);
    const seen = [];
    for (let page = { has_more: true }; page.has_more; seen.push(...page.data.map(({ id }) => id))) {
      page = await admin.get(`/v1/admin/users?limit=2${page.last_id ? `&after=${page.last_id}` : ''}`);
    }
    expect(seen.filter((id) => made.includes(id))).toEqual(made.toReversed());
    expect(seen.at(-1)).toBe('user_admin');
  });
});

describe.concurrent('keys', () => {
  test('a key is shown once, and stops working the moment that it is revoked', async () => {
    const user = await admin.newUser();
    const path = `/v1/admin/users/${user.id}/keys`;
    const { id, key } = await admin.post(path, { name: 'nightly' });
    expect(await statusWith(key)).toBe(200);
    const listed = await admin.send('GET', path);
    expect(listed.body.data).toMatchObject([
      { id, name: 'nightly', hint: key.slice(-4), last_used_at: expect.any(String), revoked_at: null },
      { last_used_at: null },
    ]);
    await admin.delete(`${path}/${id}`);
    expect([await statusWith(key), await statusWith(user.key)]).toEqual([401, 200]);
    expect(listed.text + stack.logs()).not.toContain(key);
  });

  test('a rotation ends the old key, and of several that race one succeeds', async () => {
    const user = await admin.newUser();
    const answers = await Promise.all(Array.from({ length: 5 }, () => user.send('POST', '/v1/me/keys/rotate')));
    const won = answers.filter(({ status }) => status === 200);
    expect(won).toHaveLength(1);
    expect([await statusWith(user.key), await statusWith(won[0].body.key)]).toEqual([401, 200]);
  });

  test('during its grace an old key works, but has no second successor', async () => {
    const user = await admin.newUser();
    const next = apiOf(stack.url, (await user.post('/v1/me/keys/rotate', { grace_seconds: 3600 })).key);
    expect(outcome(await user.send('POST', '/v1/me/keys/rotate'))).toEqual([409, 'key_already_rotated']);
    await next.delete(`/v1/me/keys/${(await user.get('/v1/me/keys')).last_id}`);
    expect([await statusWith(user.key), await statusWith(next.key)]).toEqual([401, 200]);
  });

  test.each(['x-api-key', 'api-key'])('a key in %s is checked like a bearer', async (header) => {
    const user = await admin.newUser();
    const me = (key) => apiOf(stack.url, '').send('GET', '/v1/me', undefined, { [header]: key });
    expect((await me(user.key)).text).toContain(user.id);
    expect(outcome(await me(`${user.key}x`))).toEqual([401, 'invalid_api_key']);
  });
});

describe.concurrent('limits', () => {
  test('a user over the rate is told when to come back, on all their keys, and others go on', async () => {
    const [user, other] = [await admin.newUser(), await admin.newUser()];
    const second = apiOf(stack.url, (await admin.post(`/v1/admin/users/${user.id}/keys`)).key);
    const answers = [];
    while (answers.every(({ status }) => status === 200)) {
      const callers = Array.from({ length: perMinute / 4 }, (_, index) => (index % 2 ? user : second));
      answers.push(...(await Promise.all(callers.map((caller) => caller.send('GET', '/v1/me/keys')))));
    }
    expect(answers.filter(({ status }) => status === 200).length).toBeGreaterThanOrEqual(perMinute);
    const refused = answers.find(({ status }) => status !== 200);
    expect(outcome(refused)).toEqual([429, 'rate_limit_exceeded']);
    expect(refused.headers.get('retry-after')).toMatch(/^[1-9]\d*$/);
    expect(await statusWith(other.key)).toBe(200);
  });

  /** The answer to a request whose body is never finished. */
  async function answerMidway(headers, bytes) {
    const request = http.request(`${stack.url}/v1/jobs`, {
      method: 'POST',
      headers: { authorization: `Bearer ${(await admin.newUser()).key}`, ...headers },
    });
    request.write(Buffer.alloc(bytes, ' '));
    const [response] = await once(request, 'response');
    const answer = { status: response.statusCode, body: await json(response) };
    request.on('error', () => {}).destroy();
    return outcome(answer);
  }

  test('a body that is declared too large is refused before it is sent', async () => {
    expect(await answerMidway({ 'content-length': 50e6 + 1 }, 1)).toEqual([413, 'body_too_large']);
  });

  test('a body of no declared length is refused as it passes the limit', async () => {
    expect(await answerMidway({}, 50e6 + 1)).toEqual([413, 'body_too_large']);
  });

  test('a body of millions of values is refused, and commas in a text are not values', async () => {
    const user = await admin.newUser();
    const send = async (name) => outcome(await user.send('POST', '/v1/jobs', `{"mode":${name}}`));
    expect(await send(`[${'0,'.repeat(2e6)}0]`)).toEqual([413, 'too_many_values']);
    expect(await send(`"${'0,'.repeat(2e6)}0"`)).toEqual([400, 'invalid_value']);
  });

  test('JSON may nest 64 levels deep, and no deeper', async () => {
    const user = await admin.newUser();
    const nested = (levels) =>
      JSON.stringify(chat('Hello', 'gpt-4o-mini', { extra: 0 })).replace(
        ':0',
        `:${'['.repeat(levels - 2)}${']'.repeat(levels - 2)}`,
      );
    expect((await user.send('POST', '/v1/jobs?wait=0', nested(64))).status).toBeLessThan(300);
    for (const levels of [65, 1e6]) {
      expect(outcome(await user.send('POST', '/v1/jobs', nested(levels)))).toEqual([413, 'nesting_too_deep']);
    }
  });
});

test("what a provider says of its account is shown to admins, and not on the member's direct call that met it", async () => {
  const [user, message] = [await admin.newUser(), 'Organization org-secret has no credit.'];
  await stack.simulator.addFault({
    operation: 'call',
    match: 'Unpaid',
    effect: { type: 'error', status: 402, message },
  });
  const reply = await user.send('POST', '/v1/chat/completions', chat('Unpaid', 'gpt-5-nano').body);
  const [job] = (await user.get('/v1/jobs')).data;
  expect([reply.status, job.status]).toEqual([503, 'failed']);
  expect(reply.text + JSON.stringify(job)).not.toContain('org-secret');
  expect((await admin.get(`/v1/admin/jobs?owner_id=${user.id}`)).data).toMatchObject([{ error: { message } }]);
});
