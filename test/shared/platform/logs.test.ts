import pg from 'pg';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { errorFields } from '../../../shared/platform/logging.ts';
import { apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

/** In every prompt, and so in every answer, and in all else that a user or a provider writes here. */
const secret = 'quetzalcoatl';

let stack, admin, member, batched, synced, crashed;
const responses = [];
const until = (isSo) => vi.waitUntil(isSo, { timeout: 90_000, interval: 200 });

beforeAll(async () => {
  stack = await startTestStack({ settings: { TWOLANE_MAX_ATTEMPTS: '1' } });
  admin = apiOf(stack.url, stack.adminKey);
  member = await admin.newUser();
  const send = async (api, ...request) => responses[responses.push(await api.send(...request)) - 1];
  const run = async (job) => member.ended((await send(member, 'POST', '/v1/jobs?wait=0', job)).body);

  const message = `The prompt "${secret}" is not allowed.`;
  for (const operation of ['call', 'line']) {
    await stack.simulator.addFault({ operation, match: 'refuse', effect: { type: 'error', status: 400, message } });
  }
  const metadata = { note: secret };
  const line = (id, text) =>
    JSON.stringify({
      custom_id: `${secret}-${id}`,
      method: 'POST',
      url: '/v1/chat/completions',
      body: chat(text).body,
    });
  async function runBatch(content) {
    const file = await member.upload(content, `${secret}.jsonl`, 'batch');
    const batch = { input_file_id: file.id, endpoint: '/v1/chat/completions', completion_window: '24h', metadata };
    const { id } = await member.post('/v1/batches', batch);
    await until(async () => /completed|failed/.test((await member.get(`/v1/batches/${id}`)).status));
  }

  [batched, synced] = await Promise.all([
    run({ ...chat(secret), mode: 'batch', metadata }),
    run(chat(secret, 'claude-haiku-4-5')),
    run(chat(`refuse ${secret}`)),
    run({ ...chat(`refuse ${secret}`, 'claude-haiku-4-5'), mode: 'batch' }),
    runBatch(line(1, secret)),
    runBatch(`${line(1, secret)}\n{"${secret}`),
    send(member, 'POST', '/v1/chat/completions', chat(secret).body),
    send(member, 'POST', '/v1/chat/completions', { ...chat(secret).body, stream: true }),
    send(member, 'POST', '/v1/chat/completions', chat(`refuse ${secret}`).body),
    send(member, 'POST', '/v1/jobs', `{"body": ${secret}}`),
    send(member, 'GET', `/v1/${secret}`),
    send(member, 'PUT', '/v1/jobs'),
    send(member, 'GET', '/v1/admin/users'),
    send(apiOf(stack.url, `tl_${secret}`), 'GET', '/v1/jobs'),
    send(apiOf(stack.url), 'GET', '/health'),
  ]);

  // A fault of our own, where PostgreSQL's error quotes the user's text.
  const client = new pg.Client(stack.databaseUrl);
  await client.connect();
  await client.query('alter table files add constraint broken check (filename::integer > 0) not valid');
  await client.end();
  crashed = await send(member, 'POST', '/v1/files', member.form(line(1, secret), `${secret}.jsonl`, 'batch'));
  await until(() => stack.logs().includes(crashed.headers.get('x-request-id')));
});
afterAll(() => stack?.stop());

const events = () => (stack.logs().match(/\{"level".*\}/g) ?? []).map((line) => JSON.parse(line));

test('the log holds no prompt, answer, file name or key', () => {
  expect([batched.output.text, synced.output.text]).toEqual(Array(2).fill(expect.stringContaining(secret)));
  const keys = Object.entries(stack.settings).flatMap(([name, value]) => (name.endsWith('_KEY') ? value : []));
  const storageKey = /AccountKey=([^;]+)/.exec(stack.settings.AzureWebJobsStorage)[1];
  for (const text of [secret, member.key, ...keys, storageKey, new URL(stack.databaseUrl).password]) {
    expect(stack.logs()).not.toContain(text);
  }
});

test('every response has a request id of its own, whatever its status', () => {
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200, 202, 400, 401, 403, 404, 405, 500]));
  const ids = responses.map(({ headers }) => headers.get('x-request-id'));
  for (const id of ids) expect(id).toMatch(/^req_\w+$/);
  expect(new Set(ids).size).toBe(ids.length);
});

test('the log leads from a request to its job, to its window, and to the cause of a failure', async () => {
  const accepted = responses.find(({ body }) => body?.id === batched.id);
  const expected = [
    { event: 'job.accepted', request_id: accepted.headers.get('x-request-id'), job_id: batched.id },
    { event: 'window.submitted', window_id: batched.window_id },
    { event: 'request.failed', request_id: crashed.headers.get('x-request-id'), code: '22P02' },
  ];
  await expect.poll(events).toEqual(expect.arrayContaining(expected.map((line) => expect.objectContaining(line))));
});

test('the log has the lines that the alerts read', async () => {
  await expect.poll(events).toContainEqual(expect.objectContaining({ event: 'cycle.finished', held_windows: 0 }));
  const ended = (field) => events().reduce((sum, line) => sum + (line.event === 'jobs.ended' ? line[field] : 0), 0);
  await expect.poll(() => [ended('jobs'), ended('failed')]).toEqual([8, 3]);
});

test("an error's fields leave out its message, also one that looks like a stack or was changed later", () => {
  const disguised = new Error(`Bad input:\n    at ${secret} (line 1)`, {
    cause: Object.assign(new Error(), { code: 'EPIPE' }),
  });
  expect(errorFields(disguised)).toMatchObject({
    error: 'Error',
    code: 'EPIPE',
    stack: expect.stringContaining('logs.test'),
  });
  const changed = new Error(`Bad input:\n    at ${secret} (line 1)`);
  void changed.stack;
  changed.message = 'Something else';
  expect(JSON.stringify([disguised, changed, secret].map(errorFields))).not.toContain(secret);
});
