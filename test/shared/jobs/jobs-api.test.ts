import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseMoney } from '../../../shared/prices/money.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { lockedPdf, pdfOf } from '../../support/pdfs.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin;
beforeAll(async () => {
  stack = await startTestStack({
    settings: {
      TWOLANE_DEFAULT_PROVIDER: 'openai',
      TWOLANE_PROVIDER_LOCAL_KIND: 'compatible',
      // Only refusals are asked of it, so nothing is ever sent there.
      TWOLANE_PROVIDER_LOCAL_BASE_URL: 'http://127.0.0.1:9/v1',
    },
  });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

describe.concurrent('a raw job', () => {
  const requests = {
    '/v1/chat/completions': { model: 'gpt-4o-mini', messages: [{ role: 'user', content: 'ping' }] },
    '/v1/responses': { model: 'gpt-4o-mini', input: 'ping' },
    '/v1/embeddings': { model: 'text-embedding-3-small', input: ['ping', 'pong'], dimensions: 4 },
    '/v1/messages': { model: 'claude-haiku-4-5', max_tokens: 50, messages: [{ role: 'user', content: 'ping' }] },
  };

  test.for(Object.entries(requests))(
    'to %s gets the same answer on both lanes, at half the cost on one',
    async ([endpoint, body]) => {
      const [sync, batch] = await Promise.all(['sync', 'batch'].map((mode) => admin.run({ mode, endpoint, body })));
      expect([sync.status, sync.lane, batch.status, batch.lane]).toEqual(['completed', 'sync', 'completed', 'batch']);
      if (endpoint === '/v1/embeddings') expect(batch.response.body.data).toEqual(sync.response.body.data);
      else expect([sync.output.text, batch.output.text]).toEqual([answerTo('ping'), answerTo('ping')]);
      expect(parseMoney(sync.cost.usd)).toBeGreaterThan(0n);
      expect(parseMoney(batch.cost.usd) * 2n).toBe(parseMoney(sync.cost.usd));
      expect(batch.cost.sync_usd).toBe(sync.cost.usd);
    },
  );

  test('reaches the provider byte for byte, with its key order, long numbers and NUL', async () => {
    const body =
      '{"seed":9007199254740993,"model":"gpt-4o-mini","messages":[{"content":"a\\u0000b exact-bytes","role":"user"}]}';
    const job = await admin.post('/v1/jobs', `{"endpoint":"/v1/chat/completions","body":${body}}`);
    expect(job.output.text).toBe(answerTo('a\0b exact-bytes'));
    expect((await stack.simulator.calls()).requests.map((request) => request.body)).toContain(body);
    expect((await admin.send('GET', `/v1/jobs/${job.id}/request`)).text).toContain(`"body":${body}`);
  });

  test('answers 200 once it has ended, and 202 before', async () => {
    expect((await admin.send('POST', '/v1/jobs', chat('now'))).status).toBe(200);
    const later = await admin.send('POST', '/v1/jobs', { ...chat('later'), mode: 'batch' });
    expect([later.status, later.headers.get('location')]).toEqual([202, `/v1/jobs/${later.body.id}`]);
  });

  test('with a model that has no price costs null, not zero', async () => {
    expect(await admin.run(chat('hello', 'gpt-sim-unlisted'))).toMatchObject({
      status: 'completed',
      cost: { usd: null },
    });
  });

  test('that fails is retried as a new job, once for each idempotency key', async () => {
    const failed = await admin.run({ ...chat('hello', 'gpt-missing'), metadata: { run: '7' } });
    expect(failed).toMatchObject({ status: 'failed', error: { code: 'model_not_found' }, cost: { usd: '0' } });
    const retry = () => admin.post(`/v1/jobs/${failed.id}/retry`, undefined, { 'idempotency-key': 'again' });
    const again = await retry();
    expect(again).toMatchObject({ retry_of: failed.id, metadata: { run: '7' } });
    expect([again.id === failed.id, (await retry()).id]).toEqual([false, again.id]);
  });
});

describe.concurrent("a job's request", () => {
  test("is a profile's rendered prompt, and runs as a raw job", async () => {
    const job = await admin.run({ profile: 'classify', input: { text: 'Charged twice' }, model: 'claude-haiku-4-5' });
    const request = await admin.get(`/v1/jobs/${job.id}/request`);
    expect(request).toMatchObject({ model: 'anthropic/claude-haiku-4-5', endpoint: '/v1/chat/completions' });
    expect(JSON.stringify(request.body.messages)).toContain('Charged twice');
    expect((await admin.run(request)).output.text).toBe(job.output.text);
  });

  test("is its steps' to show, where it has steps", async () => {
    const { id: document } = await admin.upload(samplePdf);
    const job = await admin.run({ profile: 'paper-explainer', input: { document } });
    const { status, body } = await admin.send('GET', `/v1/jobs/${job.id}/request`);
    expect([status, body.error.code]).toEqual([409, 'job_has_steps']);
    expect(JSON.stringify(await admin.get(`/v1/jobs/${job.steps[0].id}/request`))).toContain(document);
  });
});

describe.concurrent('lists and waits', () => {
  test('a list pages newest first, filters, and shows only your own jobs', async () => {
    const [user, other] = [await admin.newUser(), await admin.newUser()];
    const made = [];
    for (const n of [0, 1, 2]) made.push(await user.run({ ...chat(`job ${n}`), metadata: { agent: `a&${n % 2}` } }));
    const ids = async (api, path) => (await api.get(path)).data.map(({ id }) => id);

    const first = await user.get('/v1/jobs?limit=2');
    expect(first).toMatchObject({ object: 'list', has_more: true, first_id: made[2].id, last_id: made[1].id });
    expect(await user.get(`/v1/jobs?after=${first.last_id}`)).toMatchObject({ has_more: false, data: [made[0]] });
    for (const after of ['undefined', '2']) {
      const { status, body } = await user.send('GET', `/v1/jobs?after=${after}`);
      expect([status, body.error.param]).toEqual([400, 'after']);
    }
    expect(await ids(user, '/v1/jobs?metadata[agent]=a%260')).toEqual([made[2].id, made[0].id]);
    expect(await ids(user, '/v1/jobs?status=failed')).toEqual([]);
    expect(await ids(other, '/v1/jobs')).toEqual([]);
    expect(await ids(admin, `/v1/admin/jobs?owner_id=${user.id}`)).toHaveLength(3);
    expect((await user.send('GET', `/v1/jobs?owner_id=${other.id}`)).body.error.param).toBe('owner_id');
  });

  test('one request waits for many jobs, and names those that are not yours', async () => {
    const user = await admin.newUser();
    const theirs = await admin.run(chat('theirs'));
    const { results } = await user.post('/v1/jobs/bulk', {
      jobs: [1, 2, 3].map((n) => ({ ...chat(`w${n}`), mode: 'batch' })),
    });
    const waiting = new Set(results.map(({ job }) => job.id));
    expect(await user.post('/v1/jobs/wait', { ids: [theirs.id] })).toEqual({
      data: [],
      has_more: false,
      missing: [theirs.id],
    });
    const texts = [];
    while (waiting.size > 0) {
      const { data } = await user.post('/v1/jobs/wait', { ids: [...waiting] });
      expect(data).not.toEqual([]);
      for (const job of data) if (waiting.delete(job.id)) texts.push(job.output.text);
    }
    expect(texts.sort()).toEqual(['w1', 'w2', 'w3'].map(answerTo));
  });
});

describe.concurrent('bad input is refused by name, and makes no job', () => {
  let user;
  beforeAll(async () => void (user = await admin.newUser()));
  afterAll(async () => expect((await user.get('/v1/jobs')).data).toEqual([]));

  async function refusal(request) {
    const { status, body } = await user.send('POST', '/v1/jobs', request);
    return [status, body.error?.code, body.error?.param];
  }
  const summary = (input, more = {}) => ({ profile: 'pdf-summary', input, ...more });
  const deep = `{"metadata":${'['.repeat(100)}${']'.repeat(100)}}`;

  test.for([
    ['an unknown profile', { profile: 'nope' }, 400, 'unknown_profile', 'profile'],
    ['a profile named with NUL', { profile: 'a\0' }, 400, 'unknown_profile', 'profile'],
    ['an unknown provider', chat('x', 'nowhere/model'), 400, 'unknown_provider', 'body.model'],
    ['an unknown field', { ...chat('x'), mood: 'batch' }, 400, 'unknown_field', 'mood'],
    ['an unknown input', summary({ document: 'x', lenght: 'long' }), 400, 'unknown_field', 'input.lenght'],
    ['a missing input', summary({}), 400, 'missing_field', 'input.document'],
    ['a forbidden choice', summary({ document: 'x', length: 'epic' }), 400, 'invalid_value', 'input.length'],
    ['text past its bound', summary({ document: 'x', focus: 'x'.repeat(501) }), 400, 'invalid_value', 'input.focus'],
    ['a profile with a body', { profile: 'classify', ...chat('x') }, 400, 'invalid_value', 'endpoint'],
    ['nothing to run', {}, 400, 'missing_field', 'profile'],
    ['a stream', chat('x', 'gpt-4o-mini', { stream: true }), 400, 'invalid_value', 'body.stream'],
    ['a past deadline', { ...chat('x'), deadline: '2001-01-01T00:00:00Z' }, 400, 'invalid_value', 'deadline'],
    ['a deadline with no unit', { ...chat('x'), deadline: '90' }, 400, 'invalid_value', 'deadline'],
    ['a priority of 11', { ...chat('x'), priority: 11 }, 400, 'invalid_value', 'priority'],
    ['NUL in metadata', { ...chat('x'), metadata: { a: '\0' } }, 400, 'invalid_value', 'metadata.a'],
    ['malformed JSON', '{"profile":', 400, 'invalid_json', null],
    ['JSON that is no object', '[]', 400, 'invalid_value', null],
    ['nesting past the limit', deep, 413, 'nesting_too_deep', null],
  ])('%s', async ([, request, ...expected]) => {
    expect(await refusal(request)).toEqual(expected);
  });

  test.for([
    ['a file that is no document', () => '\0\x01\x02\x03\x04', 'not_a_pdf'],
    ['a truncated PDF', () => samplePdf.subarray(0, samplePdf.length / 2), 'truncated_pdf'],
    ['a damaged PDF', () => '%PDF-1.7\nnothing\n%%EOF', 'damaged_pdf'],
    ['an encrypted PDF', lockedPdf, 'encrypted_pdf'],
  ])('%s', async ([, make, code]) => {
    const file = await user.upload(await make());
    expect(await refusal(summary({ document: file.id }))).toEqual([400, code, 'input.document']);
  });

  test('a scan, for a provider that takes only text', async () => {
    const file = await user.upload(await pdfOf(['']));
    const request = summary({ document: file.id }, { model: 'local/llama' });
    expect(await refusal(request)).toEqual([400, 'pdf_has_no_text', 'input.document']);
  });

  test("someone else's file", async () => {
    const file = await admin.upload(samplePdf);
    expect(await refusal(summary({ document: file.id }))).toEqual([404, 'file_not_found', 'input.document']);
  });

  test('a parameter that is given twice', async () => {
    const { status, body } = await user.send('GET', '/v1/jobs?status=failed&status=expired');
    expect([status, body.error.code, body.error.param]).toEqual([400, 'invalid_value', 'status']);
  });

  test('a field for a route that takes no body, though an empty one passes', async () => {
    const retry = async (body) => (await user.send('POST', '/v1/jobs/job_none/retry', body)).body.error;
    expect(await retry({ mode: 'sync' })).toMatchObject({ code: 'unknown_field', param: 'mode' });
    for (const empty of [undefined, {}, null]) expect((await retry(empty)).code).toBe('job_not_found');
  });

  test('an empty file', async () => {
    expect((await user.send('POST', '/v1/files', user.form(''))).body.error).toMatchObject({
      code: 'empty_file',
      param: 'file',
    });
  });
});
