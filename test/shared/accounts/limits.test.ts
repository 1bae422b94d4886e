import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { operations } from '../../functions/api/document.ts';
import { exercises } from '../../functions/api/exercises.ts';
import { apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin;

beforeAll(async () => {
  stack = await startTestStack();
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const [mini, other, claude] = ['gpt-4o-mini', 'gpt-5-nano', 'claude-haiku-5-5'];
const outcome = ({ status, body }) => [status, body.error?.code];
const limited = (allowed_models = [mini]) => admin.newUser({ allowed_models });
const allow = (user, allowed_models) => admin.patch(`/v1/admin/users/${user.id}`, { allowed_models });
const profile = (model, more = {}) => ({
  name: 'mine',
  model,
  fields: [{ name: 'text', type: 'text' }],
  prompt: { user: '{{text}}' },
  ...more,
});
const withStep = (model) =>
  profile(mini, {
    steps: [{ name: 'notes', model, prompt: { user: '{{text}}' } }],
    prompt: { user: '{{steps.notes}}' },
  });
const input = { text: 'Hello' };

async function fileOf(user, ...models) {
  const url = '/v1/chat/completions';
  const lines = models.map((model, at) => ({ custom_id: `${at}`, method: 'POST', url, body: chat('Hi', model).body }));
  const { id } = await user.upload(lines.map((line) => JSON.stringify(line)).join('\n'), 'a.jsonl', 'batch');
  return { input_file_id: id, endpoint: url, completion_window: '24h' };
}
const tableOf = async (user, terms) => ({ input_file_id: (await user.upload('text\nHello\n', 'a.csv')).id, ...terms });

async function ended(user, { id }) {
  const read = () => user.get(`/v1/batches/${id}`);
  await vi.waitUntil(async () => /completed|failed/.test((await read()).status), { timeout: 60_000, interval: 200 });
  return read();
}

describe.concurrent('allowed models', () => {
  const message = (model) => chat('Hi', model, { max_tokens: 50 }).body;
  /** Each gives a path and a body that use the model. */
  const waysIn = {
    'a job': (model) => ['/v1/jobs?wait=0', chat('Hi', model)],
    "a job's own model": (model) => ['/v1/jobs?wait=0', { ...chat('Hi', mini), model, mode: 'batch' }],
    'a fallback': (model) => ['/v1/jobs?wait=0', { ...chat('Hi', mini), fallback_models: [model] }],
    'an inline profile': (model) => ['/v1/jobs?wait=0', { profile: profile(model), input }],
    'a step': (model) => ['/v1/jobs?wait=0', { profile: withStep(model), input }],
    'a direct call': (model) => ['/v1/chat/completions', message(model)],
    'a stream': (model) => ['/v1/messages', { ...message(model), stream: true }],
    "Azure's URL": (model) => [`/openai/deployments/${model}/chat/completions`, message(undefined)],
    'a held call': (model) => ['/batch/30s/v1/chat/completions', message(model)],
    'a background response': (model) => ['/v1/responses', { model, input: 'Hi', background: true }],
    'a count of tokens': (model) => ['/v1/messages/count_tokens', chat('Hi', model).body],
    'a message batch': (model) => ['/v1/messages/batches', { requests: [{ custom_id: 'a', params: message(model) }] }],
    'an estimate': (model) => ['/v1/estimates', chat('Hi', model)],
    "a file's estimate": async (model, user) => ['/v1/estimates', await fileOf(user, mini, model)],
    'a table': async (model, user) => ['/v1/batches', await tableOf(user, { profile: profile(model) })],
    "a table's step": async (model, user) => ['/v1/batches', await tableOf(user, { profile: withStep(model) })],
    'a benchmark': (model) => ['/v1/admin/benchmarks/estimate', { profile: 'pdf-summary', size: 'small', model }],
  };

  test.each(Object.keys(waysIn))('%s takes an allowed model, and no other', async (way) => {
    const user = await admin.newUser({ role: 'admin', allowed_models: [`OpenAI/${mini}`] });
    const send = async (model) => user.send('POST', ...((await waysIn[way](model, user)) as [string, object]));
    const refused = await send(other);
    expect([refused.status, refused.text]).toEqual([403, expect.stringContaining(`openai/${other}`)]);
    expect((await user.get('/v1/jobs')).data).toEqual([]);
    const taken = await send(mini);
    expect(taken.status, taken.text).toBeLessThan(300);
  });

  test('a bulk takes the jobs that are allowed', async () => {
    const { results } = await (await limited()).post('/v1/jobs/bulk', { jobs: [chat('Hi', other), chat('Hi')] });
    expect(results).toMatchObject([{ error: { status: 403, code: 'model_not_allowed' } }, { success: true }]);
  });

  test('a file of requests fails at validation, by its line', async () => {
    const user = await limited();
    const batch = await ended(user, await user.post('/v1/batches', await fileOf(user, mini, other)));
    expect(batch.errors.data).toMatchObject([{ code: 'model_not_allowed', line: 2, param: 'body.model' }]);
    expect((await user.get('/v1/jobs')).data).toEqual([]);
  });

  test("a table's retry fails at validation, once its model is no longer allowed", async () => {
    const user = await admin.newUser();
    await stack.simulator.addFault({ operation: 'call', match: 'Doomed', effect: { type: 'error', status: 400 } });
    const order = await tableOf(user, {
      profile: profile(mini, { prompt: { user: 'Doomed {{text}}' } }),
      mode: 'sync',
    });
    const first = await ended(user, await user.post('/v1/batches', order));
    await allow(user, [other]);
    const second = await ended(user, await user.post(`/v1/batches/${first.id}/retry`));
    expect(second.errors.data).toMatchObject([{ code: 'model_not_allowed' }]);
  });

  test('a job that was accepted runs all of its steps, and a retry is new work', async () => {
    const user = await admin.newUser();
    const cancelled = await user.create({ ...chat('Hi'), mode: 'batch' });
    await user.post(`/v1/jobs/${cancelled.id}/cancel`);
    await user.ended(cancelled);
    const accepted = await user.create({ profile: withStep(other), input, mode: 'batch' });
    await allow(user, []);
    expect((await user.ended(accepted)).status).toBe('completed');
    const retry = () => user.send('POST', `/v1/jobs/${cancelled.id}/retry`);
    expect(outcome(await retry())).toEqual([403, 'model_not_allowed']);
    await allow(user, null);
    expect((await retry()).status).toBeLessThan(300);
  });

  test.each([{}, { 'anthropic-version': '2023-06-01' }])('with %j, only those are listed', async (headers) => {
    const user = await limited([`openai/${mini}`, claude]);
    const get = (path) => user.send('GET', `/v1/models${path}`, undefined, headers);
    expect((await get('')).body.data.map(({ id }) => id).sort()).toEqual([claude, mini]);
    expect([(await get(`/${mini}`)).status, (await get(`/${other}`)).status]).toEqual([200, 404]);
  });

  test('a name with no provider is refused, and another change leaves the list alone', async () => {
    const path = `/v1/admin/users/${(await limited()).id}`;
    const { body } = await admin.send('PATCH', path, { allowed_models: [mini, 'nowhere/model'] });
    expect(body.error).toMatchObject({ code: 'unknown_provider', param: 'allowed_models[1]' });
    expect((await admin.patch(path, { name: 'Renamed' })).allowed_models).toEqual([mini]);
  });
});

describe.concurrent('the record of changes', () => {
  const changes = async (query) => (await admin.get(`/v1/admin/changes?${query}`)).data.toReversed();

  test('tells who changed a user and their keys, and from what to what, with no secret', async () => {
    const user = await admin.newUser({ monthly_budget_usd: 5 });
    const path = `/v1/admin/users/${user.id}`;
    await admin.patch(path, { monthly_budget_usd: '7.50', role: 'member' });
    await admin.patch(path, { monthly_budget_usd: 7.5 });
    const made = await user.post('/v1/me/keys', { name: 'laptop' });
    const { webhook_secret: secret } = await user.post('/v1/me/webhook_secret/rotate');
    await admin.delete(`${path}/keys/${made.parent_id}`);

    const record = await changes(`user_id=${user.id}`);
    const byAdmin = { actor_id: 'user_admin', actor_key_id: 'key_settings' };
    expect(record).toMatchObject([
      { action: 'user.created', ...byAdmin },
      { action: 'key.issued', subject_id: made.parent_id, ...byAdmin },
      { action: 'user.changed', fields: [{ name: 'monthly_budget_usd', from: '5', to: '7.5' }] },
      { action: 'key.issued', subject_name: 'laptop', actor_id: user.id, actor_key_id: made.parent_id },
      { action: 'user.webhook_secret_rotated', fields: [] },
      { action: 'key.revoked', ...byAdmin },
      { action: 'key.revoked', ...byAdmin },
    ]);
    for (const hidden of [user.key, made.key, secret]) expect(JSON.stringify(record)).not.toContain(hidden);

    const ids = async (query) => (await changes(`user_id=${user.id}&${query}`)).map(({ id }) => id);
    expect(await ids(`kind=key&actor_id=${user.id}`)).toEqual([record[3].id]);
    expect(await ids(`limit=2&after=${record[3].id}`)).toEqual([record[1].id, record[2].id]);
    expect([await ids('since=2999-01-01'), await ids('before=2000-01-01T00:00:00Z')]).toEqual([[], []]);
  });

  test('tells of prices and profiles', async () => {
    const price = (input) => ({ provider: 'openai', model: 'noted', sync: { input, output: 2 } });
    const { id } = await admin.put('/v1/admin/prices', price(1));
    await admin.put('/v1/admin/prices', price(3));
    await admin.delete(`/v1/admin/prices/${id}`);
    const [, raised, deleted] = await changes(`subject_id=${id}`);
    expect(raised.fields).toContainEqual({ name: 'sync.input', from: '1', to: '3' });
    expect(deleted).toMatchObject({ action: 'price.deleted', subject_name: 'openai/noted' });

    for (const model of [mini, mini, other]) await admin.post('/v1/profiles', profile(model, { name: 'noted' }));
    await admin.delete('/v1/profiles/noted');
    const fields = [
      { name: 'version', from: 1, to: 2 },
      { name: 'model', from: mini, to: other },
    ];
    expect(await changes('subject_id=noted')).toMatchObject([{}, { fields }, { action: 'profile.retired' }]);
  });
});

/** Every route that writes and is for admins or about the caller, but for those that only act on work. */
const changing = operations.filter(
  ({ method, path, description }) =>
    method !== 'GET' &&
    (description === 'For admins only.' || /^\/v1\/me\b/.test(path)) &&
    !/^\/v1\/admin\/(jobs|windows|benchmarks|self-check)\b/.test(path),
);

test.each(changing)('$name is in the record of changes', async ({ name, method, path }) => {
  const { who, prepare } = exercises[name];
  const owner = await admin.newUser();
  const actor = who === 'admins' ? await admin.newUser({ role: 'admin' }) : owner;
  const { body, ...parameters } = await prepare({ owner, admin });
  const address = path.replaceAll(/\{(\w+)\}/g, (_, parameter) => parameters[parameter]);
  expect((await actor.send(method, address, body)).status).toBeLessThan(300);
  expect((await admin.get(`/v1/admin/changes?actor_id=${actor.id}`)).data).not.toEqual([]);
});
