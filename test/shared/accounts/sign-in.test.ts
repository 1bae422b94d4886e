import Anthropic from '@anthropic-ai/sdk';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import OpenAI, { AzureOpenAI } from 'openai';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Twolane } from '../../../shared/client/index.ts';
import { launchBrowser, openTab } from '../../functions/console/browser.ts';
import { answerTo, apiOf, chat } from '../../support/api.ts';
import { audience, person, startIssuer } from '../../support/issuer.ts';
import { startTestStack } from '../../support/stack.ts';

let issuer, stack, admin;

beforeAll(async () => {
  issuer = await startIssuer();
  stack = await startTestStack({ settings: { ...issuer.settings, TWOLANE_MAX_WAIT_SECONDS: '0.5' } });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => Promise.all([stack?.stop(), issuer?.stop()]));

const as = async (claims, header?) => apiOf(stack.url, await issuer.token(claims, header));
const me = async (claims) => (await as(claims)).get('/v1/me');
const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const changes = async (query) => (await admin.get(`/v1/admin/changes?${query}`)).data;
const textOf = ({ choices }) => choices[0].message.content;
const outcome = ({ status, body }) => [status, body.error?.code];
const keyOf = async (api, path = '/v1/me/keys') => apiOf(stack.url, (await api.post(path, {})).key);

async function statusesOf(...callers) {
  const statuses = [];
  for (const api of callers) statuses.push((await api.send('GET', '/v1/me')).status);
  return statuses;
}

describe('a token', () => {
  test('makes one user, however many first requests come together, and a namesake is another', async () => {
    const claims = person({ email: 'ada@example.com' });
    const accounts = await Promise.all(Array.from({ length: 12 }, (_, n) => me({ ...claims, sub: `client ${n}` })));
    expect(new Set(accounts.map(({ id }) => id)).size).toBe(1);
    expect(accounts[0]).toMatchObject({ name: 'Ada Lovelace', role: 'member', monthly_budget_usd: null });
    expect(await changes(`user_id=${accounts[0].id}`)).toMatchObject([{ action: 'user.created' }]);
    expect((await me({ ...claims, name: 'Ada King' })).id).toBe(accounts[0].id);
    expect((await me({ ...claims, oid: 'another' })).id).not.toBe(accounts[0].id);
    expect((await me({ ...claims, tid: 'another' })).id).not.toBe(accounts[0].id);
  });

  test('gives a new user the default budget, which holds, and leaves the others theirs', async () => {
    const earlier = person();
    await me(earlier);
    await admin.patch('/v1/admin/sign_in_defaults', { monthly_budget_usd: 0 });
    const refused = await (await as(person())).send('POST', '/v1/jobs', chat('Hello'));
    await admin.patch('/v1/admin/sign_in_defaults', { monthly_budget_usd: null });
    expect(refused.body.error.code).toBe('insufficient_credits');
    expect(await me(earlier)).toMatchObject({ monthly_budget_usd: null });
    expect(await changes('subject_id=sign_in_defaults')).toMatchObject([
      { actor_id: 'user_admin', fields: [{ name: 'monthly_budget_usd', from: '0', to: null }] },
      { fields: [{ to: '0' }] },
    ]);
  });

  test('gives a new user the default models, which a change of the budget leaves', async () => {
    const change = (body) => admin.send('PATCH', '/v1/admin/sign_in_defaults', body);
    expect((await change({ allowed_models: ['nowhere/model'] })).body.error.param).toBe('allowed_models[0]');
    await change({ allowed_models: ['gpt-4o'] });
    await change({ monthly_budget_usd: '12.50' });
    const account = await me(person());
    await change({ allowed_models: null, monthly_budget_usd: null });
    expect(account).toMatchObject({ allowed_models: ['gpt-4o'], monthly_budget_usd: '12.5' });
  });

  test("shows admins whose it is, and they may change all but its user's role", async () => {
    const claims = person();
    const path = `/v1/admin/users/${(await me(claims)).id}`;
    expect((await admin.get(path)).sign_in).toEqual({ realm: claims.tid, subject: claims.oid });
    expect((await admin.send('PATCH', path, { role: 'admin' })).body.error.code).toBe('role_from_directory');
    expect(await admin.patch(path, { role: 'member', disabled: true })).toMatchObject({ disabled: true });
  });

  test('cannot be rotated, and makes a key that expires', async () => {
    const api = await as(person());
    expect((await api.send('POST', '/v1/me/keys/rotate')).body.error.code).toBe('no_key_to_rotate');
    expect(await api.post('/v1/me/keys', {})).toMatchObject({ expires_at: expect.any(String) });
  });

  test("has its own role, and the user's keys have the newest token's", async () => {
    const claims = person();
    const before = await as({ ...claims, roles: ['Twolane.Admin'], iat: inSeconds(-100) });
    const { id } = await before.get('/v1/me');
    const withKey = apiOf(stack.url, (await admin.post(`/v1/admin/users/${id}/keys`, {})).key);
    const statuses = [];
    for (const api of [withKey, await as(claims), before, withKey]) {
      statuses.push((await api.send('GET', '/v1/admin/users')).status);
    }
    expect(statuses).toEqual([200, 403, 200, 403]);
    expect(await changes(`action=user.changed&user_id=${id}`)).toMatchObject([
      { fields: [{ name: 'role', from: 'admin', to: 'member' }, { to: 'their token' }] },
    ]);
  });

  test('with no role makes no user', async () => {
    const claims = person({ roles: ['Twolane.Reader'] });
    expect(outcome(await (await as(claims)).send('GET', '/v1/me'))).toEqual([403, 'missing_role']);
    expect(JSON.stringify(await admin.get('/v1/admin/users?limit=100'))).not.toContain(claims.oid);
  });

  test("with no role ends all of its user's keys for good, unless a newer token had one", async () => {
    const claims = person();
    const at = (seconds, roles) => as({ ...claims, roles, iat: inSeconds(seconds) });
    const [api, bystander] = [await at(-200, ['Twolane.Admin']), await keyOf(await as(person()))];
    const { id } = await api.get('/v1/me');
    const made = await keyOf(api);
    const keys = [made, await keyOf(made), await keyOf(admin, `/v1/admin/users/${id}/keys`)];

    expect(await statusesOf(await at(-300, []), ...keys)).toEqual([403, 200, 200, 200]);
    expect(await statusesOf(await at(-100, []), ...keys, bystander)).toEqual([403, 401, 401, 401, 200]);
    expect((await admin.get(`/v1/admin/users/${id}`)).role).toBe('member');
    const ended = { actor_id: null, fields: [{ name: 'revoked_at' }, { to: 'their token has no role' }] };
    expect(await changes(`action=key.revoked&user_id=${id}`)).toMatchObject([ended, ended, ended]);
    expect(await statusesOf(await keyOf(await at(0, ['Twolane.Member'])), made)).toEqual([200, 401]);
  });

  test('makes no key that outlasts a week, not even by way of another key', async () => {
    const api = await as(person());
    const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();
    const { key, expires_at } = await api.post('/v1/me/keys', { expires_at: null });
    expect([expires_at > inDays(6.9), expires_at <= inDays(7)]).toEqual([true, true]);
    const withKey = apiOf(stack.url, key);
    for (const caller of [api, withKey]) {
      expect((await caller.send('POST', '/v1/me/keys', { expires_at: inDays(7.1) })).body.error.param).toBe(
        'expires_at',
      );
    }
    for (const path of ['/v1/me/keys', '/v1/me/keys/rotate']) {
      expect(await withKey.post(path, {})).toMatchObject({ expires_at, member_only: true });
    }
  });

  test('makes a key that stops at its expiry, while the token goes on', async () => {
    const api = await as(person());
    const { id, key } = await api.post('/v1/me/keys', { expires_at: new Date(Date.now() + 3_600_000).toISOString() });
    const withKey = apiOf(stack.url, key);
    expect(await statusesOf(withKey)).toEqual([200]);
    const db = new pg.Pool({ connectionString: stack.databaseUrl });
    await db
      .query("update api_keys set expires_at = expires_at - interval '1 h' where id = $1", [id])
      .finally(() => db.end());
    expect(await statusesOf(withKey, api)).toEqual([401, 200]);
  });

  test("is held to its user's models, even as an admin, and so is a key that it makes", async () => {
    const api = await as(person({ roles: ['Twolane.Admin'] }));
    await admin.patch(`/v1/admin/users/${(await api.get('/v1/me')).id}`, { allowed_models: ['gpt-4o-mini'] });
    const other = chat('Hi', 'gpt-5-nano');
    for (const caller of [api, await keyOf(api)]) {
      expect((await caller.get('/v1/models')).data).toMatchObject([{ id: 'gpt-4o-mini' }]);
      for (const [path, body] of [
        ['/v1/jobs', other],
        ['/v1/jobs', { ...chat('Hi'), fallback_models: ['gpt-5-nano'] }],
        ['/v1/chat/completions', other.body],
        ['/batch/v1/chat/completions', other.body],
      ]) {
        expect(outcome(await caller.send('POST', path, body)), path).toEqual([403, 'model_not_allowed']);
      }
      expect(textOf(await caller.post('/v1/chat/completions', chat('Hi').body))).toBe(answerTo('Hi'));
    }
  });

  test('and the keys that it made stop while their user is disabled', async () => {
    const api = await as(person());
    const [withKey, path] = [await keyOf(api), `/v1/admin/users/${(await api.get('/v1/me')).id}`];
    await admin.patch(path, { disabled: true });
    expect(await statusesOf(api, withKey)).toEqual([401, 401]);
    await admin.patch(path, { disabled: false });
    expect(await statusesOf(api, withKey)).toEqual([200, 200]);
  });

  test('of a disabled user is refused, even as an admin', async () => {
    const claims = person();
    await admin.patch(`/v1/admin/users/${(await me(claims)).id}`, { disabled: true });
    const { status, body } = await (await as({ ...claims, roles: ['Twolane.Admin'] })).send('GET', '/v1/me');
    expect([status, body.error.message]).toEqual([401, expect.stringContaining('disabled')]);
  });

  test("of an application works in each SDK's header, and through the redirects of a held call", async () => {
    const grant = new URLSearchParams({ grant_type: 'client_credentials' });
    const claims = person({ scp: undefined, idtyp: 'app' });
    issuer.service.once('beforeTokenSigning', ({ payload }) => Object.assign(payload, claims));
    const { access_token: apiKey } = await (await fetch(`${issuer.url}/token`, { method: 'POST', body: grant })).json();
    const { body } = chat('Hello');

    const azure = new AzureOpenAI({ endpoint: stack.url, apiKey, apiVersion: '2024-10-21' });
    expect(textOf(await azure.chat.completions.create(body))).toBe(answerTo('Hello'));
    const message = await new Anthropic({ baseURL: stack.url, apiKey }).messages.create({ ...body, max_tokens: 99 });
    expect(message.content[0].text).toBe(answerTo('Hello'));
    const held = new OpenAI({ baseURL: `${stack.url}/batch/v1`, apiKey, maxRetries: 0 });
    expect(textOf(await held.chat.completions.create(chat('Later').body))).toBe(answerTo('Later'));
    expect(stack.logs()).not.toContain(apiKey);
  });

  test('that would end before the next redirect gets a retry, which waits for the same job', async () => {
    const claims = person();
    const tokens = [await issuer.token({ ...claims, exp: inSeconds(0) }), await issuer.token(claims)];
    await stack.simulator.addFault({ operation: 'batch', match: 'Outlast', effect: { type: 'stall' } });
    const send = (token, retries) =>
      fetch(`${stack.url}/batch/v1/chat/completions`, {
        method: 'POST',
        redirect: 'manual',
        headers: { authorization: `Bearer ${token}`, 'x-stainless-retry-count': retries },
        body: JSON.stringify(chat('Outlast', 'gpt-4o').body),
      });
    const [first, second] = [await send(tokens[0], '0'), await send(tokens[1], '1')];
    expect([first.status, second.status]).toEqual([408, 307]);
    expect(second.headers.get('x-twolane-job-id')).toBe(first.headers.get('x-twolane-job-id'));
  });

  test('in TWOLANE_API_KEY serves the command line', async () => {
    const api = await as(person());
    const { id } = await api.run(chat('Mine'));
    const env = { TWOLANE_URL: stack.url, TWOLANE_API_KEY: api.key };
    const { stdout } = await promisify(execFile)(process.execPath, ['infra/local/cli.ts', 'jobs'], { env });
    expect(stdout).toContain(id);
  });
});

describe('the client, given a function', () => {
  test('asks it for each request, also those of an SDK', async () => {
    const claims = person();
    const twolane = new Twolane({ url: stack.url, apiKey: () => issuer.token(claims) });
    const openai = new OpenAI(twolane.openai({ mode: 'sync' }));
    expect(textOf(await openai.chat.completions.create(chat('Hi').body))).toBe(answerTo('Hi'));
    const stream = openai.chat.completions.stream(chat('Flow').body);
    expect(textOf(await stream.finalChatCompletion())).toBe(answerTo('Flow'));
    expect((await openai.files.list()).data).toEqual([]);
    Object.assign(claims, { roles: ['Twolane.Admin'] });
    expect(await twolane.me()).toMatchObject({ role: 'admin' });
  });

  test('says at once why it gave no token, but tries again if it has given one before', async () => {
    const answers = [new Error('Not logged in.'), new Error('Still not.'), { token: 'secret' }];
    const apiKey = () => (answers[0] instanceof Error ? Promise.reject(answers.shift()) : answers.shift());
    const twolane = new Twolane({ url: stack.url, apiKey });
    await expect(twolane.me()).rejects.toThrow('The function in apiKey gave no token: Not logged in.');
    await expect(new OpenAI(twolane.openai()).files.list()).rejects.toMatchObject({ status: 401, code: 'no_token' });
    await expect(twolane.me()).rejects.toThrow('must give the token alone');
    answers.push(await issuer.token(), new Error('Busy.'), await issuer.token());
    expect([await twolane.me(), await twolane.me()]).toMatchObject([{ role: 'member' }, { role: 'member' }]);
  });
});

describe('the console', () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser?.close());

  /** A tab whose person the issuer knows by these claims. */
  async function tabOf(claims, { onTestFinished }) {
    const grants = [];
    const onSigning = ({ payload }) => 'scope' in payload && Object.assign(payload, claims);
    const onAnswer = (_, { body }) => grants.push(body);
    issuer.service.on('beforeTokenSigning', onSigning).on('beforeResponse', onAnswer);
    const tab = await openTab(browser, stack.url);
    onTestFinished(() => {
      issuer.service.removeAllListeners();
      issuer.down = false;
      return tab.page.context().close();
    });
    return { ...tab, grants, signedIn: (page = tab.page) => page.locator('.who').getByText(claims.name).waitFor() };
  }
  const lastRequest = (path) =>
    Object.fromEntries(issuer.requests.findLast((url) => url.pathname === path).searchParams);

  test('signs in with PKCE, comes back to its page, shares with a new tab, and signs out', async (context) => {
    const { page, button, signedIn, grants, problems } = await tabOf(person({ name: '<b>Grace</b>' }), context);
    const policy = (await page.goto('/console/jobs?status=failed')).headers()['content-security-policy'];
    expect(policy).toContain(`connect-src 'self' ${issuer.origin};`);
    await button('Sign in').click();
    await signedIn();
    expect(page.url()).toBe(`${stack.url}/console/jobs?status=failed`);
    expect(lastRequest('/authorize')).toMatchObject({
      code_challenge_method: 'S256',
      redirect_uri: `${stack.url}/console`,
      scope: `openid profile offline_access ${audience}/.default`,
    });
    await page.reload();
    await signedIn();
    const second = await page.context().newPage();
    await second.goto('/console');
    await signedIn(second);
    expect(grants).toMatchObject([{ grant_type: 'authorization_code', code_verifier: expect.any(String) }]);

    await Promise.all([page.waitForURL(`${stack.url}/console`), button('Sign out').click()]);
    expect(lastRequest('/endsession')).toHaveProperty('id_token_hint');
    for (const each of [page, second]) {
      await button('Sign in', each).waitFor();
      expect(await each.evaluate('Object.keys({ ...sessionStorage, ...localStorage })')).toEqual(['twolane.theme']);
    }
    expect(problems).toEqual([]);
  });

  test('renews its token once, sits out an outage, and says when the issuer has ended the sign-in', async (context) => {
    const { page, button, signedIn, sees, grants } = await tabOf(person(), context);
    const reloadAfter = (minutes) => page.clock.setSystemTime(Date.now() + minutes * 60_000).then(() => page.reload());
    await page.goto('/console/jobs');
    await button('Sign in').click();
    await signedIn();
    issuer.down = true;
    await reloadAfter(50);
    await signedIn();
    await reloadAfter(61);
    await sees('cannot be reached');
    issuer.down = false;
    await signedIn();
    expect(grants.map(({ grant_type }) => grant_type)).toEqual(['authorization_code', 'refresh_token']);

    issuer.service.on('beforeResponse', (answer) =>
      Object.assign(answer, { statusCode: 400, body: { error: 'invalid_grant' } }),
    );
    await reloadAfter(130);
    await sees('Your sign-in has ended.');
  });

  test('says why a sign-in failed, and still takes a key', async (context) => {
    const { page, button, sees, grants } = await tabOf(person({ roles: [] }), context);
    await page.goto('/console?code=planted&state=planted');
    await sees('did not begin in this tab');
    issuer.service.once('beforeAuthorizeRedirect', ({ url }) => url.searchParams.set('error', 'access_denied'));
    await button('Sign in').click();
    await sees('The sign-in was refused: access_denied');
    expect(grants).toEqual([]);
    await button('Sign in').click();
    await sees('You have neither of the roles');

    issuer.down = true;
    await button('Sign out').click();
    await sees('You are signed out of Twolane, but not');
    await button('Sign in').click();
    await sees(`The sign-in service at ${new URL(issuer.url).host} cannot be reached.`);
    await button('Use an API key').click();
    await page.getByLabel('API key').fill(stack.adminKey);
    await button('Sign in').click();
    await page.getByRole('link', { name: 'Users' }).waitFor();
  });
});

test('while the issuer is down, keys and known tokens work, and a token under a new key gets a 503', async () => {
  await me(person());
  issuer.down = true;
  const callers = [admin, await as(person()), await as(person(), { kid: await issuer.addKey() })];
  const answers = await Promise.all(callers.map((api) => api.send('GET', '/v1/me')));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 503]);
  expect(answers[2].body.error.message).toContain('The sign-in issuer is unavailable.');
});

// Last, since it ends the key that the other tests use.
test('a key can still be revoked once the directory has demoted the last admin with a lasting key', async () => {
  const [last, boss] = [
    person({ roles: ['Twolane.Admin'], iat: inSeconds(-100) }),
    await as(person({ roles: ['Twolane.Admin'] })),
  ];
  const keys = `/v1/admin/users/${(await me(last)).id}/keys`;
  const leaked = await admin.post(keys, {});
  for (const { id } of (await boss.get('/v1/admin/users?limit=100')).data.filter(
    (user) => user.role === 'admin' && !user.sign_in,
  ))
    await boss.patch(`/v1/admin/users/${id}`, { disabled: true });
  expect((await boss.send('DELETE', `${keys}/${leaked.id}`)).body.error.code).toBe('last_admin');
  await me({ ...last, roles: ['Twolane.Member'], iat: inSeconds(0) });
  expect((await boss.send('DELETE', `${keys}/${leaked.id}`)).status).toBe(200);
});
