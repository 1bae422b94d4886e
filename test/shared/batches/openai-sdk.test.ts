import { createHash, randomBytes } from 'node:crypto';
import { toFile } from 'openai';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { answerTo, apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { answersOf, chatUrl, idsOf, lineOf, parseJsonl } from './lines.ts';
import { sdkOf, until } from './sdk.ts';

let stack;
beforeAll(async () => {
  stack = await startTestStack({ settings: { TWOLANE_MAX_QUEUED_JOBS: '500' } });
});
afterAll(() => stack?.stop());

const newUser = async (fields?) => sdkOf(await apiOf(stack.url, stack.adminKey).newUser(fields));
const answered = (ids) => ids.map((id) => [id, answerTo(id)]);
const billed = async (model) => (await stack.simulator.bill()).filter((entry) => entry.model === model);
const refusal = (status, code) => ({ status, code });
const bytesOf = async (response) => Buffer.from(await (await response).arrayBuffer());

describe.concurrent('files', () => {
  test('a file is uploaded, listed, read back and deleted, by its owner alone', async () => {
    const [{ client, upload }, other] = await Promise.all([newUser(), newUser()]);
    const content = randomBytes(1000);
    const file = await client.files.create({
      file: await toFile(content, 'résumé 1.bin'),
      purpose: 'user_data',
      expires_after: { anchor: 'created_at', seconds: 3600 },
    });
    expect(file).toMatchObject({ object: 'file', bytes: 1000, filename: 'résumé 1.bin', purpose: 'user_data' });
    expect(file.expires_at).toBe(file.created_at + 3600);
    expect(await client.files.waitForProcessing(file.id)).toEqual(file);
    expect(await bytesOf(client.files.content(file.id))).toEqual(content);

    const [second, third] = [await upload('a'), await upload('b')];
    const listed = async (query) => (await Array.fromAsync(client.files.list(query))).map(({ id }) => id);
    expect(await listed({ limit: 2 })).toEqual([third.id, second.id, file.id]);
    expect(await listed({ limit: 1, order: 'asc', purpose: 'batch' })).toEqual([second.id, third.id]);

    for (const action of ['retrieve', 'content', 'delete']) {
      await expect(other.client.files[action](file.id)).rejects.toMatchObject(refusal(404, 'file_not_found'));
    }
    expect(await client.files.delete(file.id)).toEqual({ id: file.id, object: 'file', deleted: true });
    await expect(client.files.content(file.id)).rejects.toMatchObject({ status: 404 });
  });

  test('a refused upload leaves no file', async () => {
    const { client } = await newUser();
    const refused = client.files.create({ file: await toFile(Buffer.from('a'), 'a.jsonl'), purpose: 'fine-tune' });
    await expect(refused).rejects.toMatchObject({ status: 400, param: 'purpose' });
    expect((await client.files.list()).data).toEqual([]);
  });

  async function sendParts(client, parts, bytes = Buffer.concat(parts).length) {
    const upload = await client.uploads.create({ filename: 'a.bin', purpose: 'batch', bytes, mime_type: 'text/jsonl' });
    const sent = parts.map(async (part) => client.uploads.parts.create(upload.id, { data: await toFile(part) }));
    return { upload, ids: (await Promise.all(sent)).map(({ id }) => id) };
  }

  test('parts sent at once join in the order given, and a large file is downloaded with no redirect, or by a link', async () => {
    const { client, api } = await newUser();
    const parts = [randomBytes(10), randomBytes(5e6), randomBytes(20)];
    const whole = Buffer.concat(parts.toReversed());
    const { upload, ids } = await sendParts(client, parts);
    expect(upload).toMatchObject({ object: 'upload', status: 'pending', file: null });
    expect((await client.files.list()).data).toEqual([]);

    const request = { part_ids: ids.toReversed(), md5: createHash('md5').update(whole).digest('hex') };
    const done = await client.uploads.complete(upload.id, request);
    expect(done).toMatchObject({ status: 'completed', file: { bytes: whole.length, purpose: 'batch' } });
    expect(await client.uploads.complete(upload.id, request)).toEqual(done);
    await expect(client.uploads.complete(upload.id, { part_ids: ids })).rejects.toMatchObject({ status: 400 });
    expect((await bytesOf(client.files.content(done.file.id))).equals(whole)).toBe(true);

    const headers = { authorization: `Bearer ${api.key}` };
    const direct = await fetch(`${api.url}/v1/files/${done.file.id}/content`, { headers, redirect: 'manual' });
    expect([direct.status, direct.headers.get('content-length')]).toEqual([200, String(whole.length)]);
    expect((await bytesOf(direct)).equals(whole)).toBe(true);
    const named = await api.send('GET', `/v1/files/${done.file.id}/content`, undefined, { accept: 'text/uri-list' });
    expect(new URL(named.text).searchParams.get('sp')).toBe('r');
    expect((await bytesOf(fetch(named.text.trim()))).equals(whole)).toBe(true);
  });

  test('an upload that does not add up, is cancelled or is too large makes no file', async () => {
    const { client } = await newUser();
    const { upload, ids } = await sendParts(client, [Buffer.from('ab'), Buffer.from('cd')]);
    const complete = (part_ids, md5?) => expect(client.uploads.complete(upload.id, { part_ids, md5 })).rejects;
    await complete([ids[0]]).toMatchObject(refusal(400, 'size_mismatch'));
    await complete([ids[0], ids[0]]).toThrow('listed twice');
    await complete([ids[0], 'part_x']).toThrow('not a part of this upload');
    await complete(ids, '0'.repeat(32)).toMatchObject(refusal(400, 'checksum_mismatch'));

    const second = await sendParts(client, [Buffer.from('ab')]);
    expect((await client.uploads.cancel(second.upload.id)).status).toBe('cancelled');
    await expect(client.uploads.complete(second.upload.id, { part_ids: second.ids })).rejects.toThrow('is cancelled');
    await expect(sendParts(client, [], 2 ** 30 + 1)).rejects.toMatchObject(refusal(413, 'file_too_large'));
    expect((await client.files.list()).data).toEqual([]);
  });
});

describe.concurrent('batches', () => {
  test('lines for two providers come back in order, with usage, cost and saving', async () => {
    const { client, start, ended } = await newUser();
    const ids = [...idsOf('mixed', 5), 'é "x" \u2028 😀'];
    const lines = ids.map((id, index) => lineOf(id, index % 2 ? 'claude-haiku-4-5' : 'gpt-4o-mini'));
    const expiry = { anchor: 'created_at', seconds: 7200 };
    const created = await start(lines, { metadata: { run: '7' }, output_expires_after: expiry, priority: 8 });
    expect(created).toMatchObject({ object: 'batch', status: 'validating', output_file_id: null, errors: null });
    expect(created.expires_at).toBe(created.created_at + 86_400);

    const { batch, output } = await ended(created);
    expect(answersOf(output)).toEqual(answered(ids));
    expect(output[0]).toMatchObject({
      id: expect.stringMatching(/^batch_req_/),
      response: { status_code: 200 },
      error: null,
    });
    expect(batch).toMatchObject({ status: 'completed', metadata: { run: '7' }, error_file_id: null, model: null });
    expect(batch.request_counts).toEqual({ total: 6, completed: 6, failed: 0 });
    const times = [batch.created_at, batch.in_progress_at, batch.finalizing_at, batch.completed_at];
    expect(times.map(Math.floor)).toEqual(times.toSorted());

    const sum = (name) => output.reduce((total, { response }) => total + response.body.usage[name], 0);
    expect(batch.usage).toMatchObject({ input_tokens: sum('prompt_tokens'), total_tokens: sum('total_tokens') });
    const isOurs = ({ custom_id: id }) => output.some(({ job_id }) => id?.includes(job_id.slice(4)));
    const usd = totalUsd((await stack.simulator.bill()).filter(isOurs));
    expect(batch.cost).toMatchObject({ usd, saved_usd: usd });

    const file = await client.files.retrieve(batch.output_file_id);
    expect(file).toMatchObject({ purpose: 'batch_output', expires_at: file.created_at + 7200 });
    expect(await client.get(`/jobs/${output[0].job_id}`)).toMatchObject({
      batch_id: batch.id,
      priority: 8,
      lane: 'batch',
    });
    expect((await client.batches.list()).data).toEqual([batch]);
    await expect(client.batches.cancel(batch.id)).rejects.toMatchObject(refusal(409, 'batch_ended'));
    await expect((await newUser()).client.batches.retrieve(batch.id)).rejects.toMatchObject({ status: 404 });
  });

  test.each([
    ['/v1/responses', { model: 'gpt-4o-mini', input: 'Hello' }, { object: 'response' }],
    ['/v1/embeddings', { model: 'text-embedding-3-small', input: 'Hello' }, { data: [{ object: 'embedding' }] }],
    [
      '/v1/images/generations',
      { model: 'gpt-image-1', prompt: 'A lock' },
      { data: [{ b64_json: expect.any(String) }] },
    ],
  ])('%s is served', async (url, body, answer) => {
    const lines = idsOf(url, 3).map((id) => ({ custom_id: id, method: 'POST', url, body }));
    const { batch, output } = await (await newUser()).run(lines, { endpoint: url });
    expect(batch.model).toBe(body.model);
    expect(output.map(({ response }) => response.body)).toMatchObject([answer, answer, answer]);
  });

  test('a file from PowerShell, with numeric ids and no /v1, gives the result of a clean one', async () => {
    const line = (id) => JSON.stringify({ ...lineOf(id), url: '/chat/completions' }).replace(`:"${id}"`, `:${id}`);
    const ids = ['1', '12345678901234567891'];
    const content = Buffer.from(`\uFEFF${line(ids[0])}\r\n\r\n${line(ids[1])}`, 'utf16le');
    expect(answersOf((await (await newUser()).run(content)).output)).toEqual(answered(ids));
  });

  test('an invalid file fails with the code and line of each fault, and starts no job', async () => {
    const { run, api } = await newUser();
    const faulty = [
      ['{"custom_id": "a", ', 'invalid_json_line', null, /not valid JSON: .* at column 19\./],
      ["{'custom_id': 'b'}", 'invalid_json_line', null, /json\.dumps/],
      [{ ...lineOf('c'), custom_id: undefined }, 'missing_field', 'custom_id', /is required/],
      [{ ...lineOf('d'), method: 'GET' }, 'invalid_method', 'method', /"POST", not "GET"/],
      [{ ...lineOf('e'), url: '/v1/embeddings' }, 'mismatched_url', 'url', /one batch for each endpoint/],
      [lineOf('good'), 'duplicate_custom_id', 'custom_id', /also on line 1/],
      [lineOf('f', undefined, { stream: true }), 'invalid_value', 'body.stream', /must be false/],
      [lineOf('g', 'nowhere/model'), 'unknown_provider', 'body.model', /nowhere/],
      [
        lineOf('h', undefined, { response_format: { type: 'object' } }),
        'invalid_value',
        'body.response_format',
        /bare/,
      ],
      [{ custom_id: 'i', params: {} }, 'missing_field', 'body', /Anthropic's batch format/],
      [{ ...lineOf('j'), body: '{}' }, 'invalid_value', 'body', /twice/],
      [
        '{"custom_id": "\\u0000\\ud800", "method": "\\u0000", "url": "", "body": {}}',
        'invalid_method',
        'method',
        /POST/,
      ],
    ];
    const { batch } = await run([lineOf('good'), '', ...faulty.map(([line]) => line)]);
    expect(batch).toMatchObject({ status: 'failed', failed_at: expect.any(Number), in_progress_at: null });
    expect(batch.errors.data).toEqual(
      faulty.map(([, code, param, says], index) => ({
        code,
        param,
        line: index + 3,
        message: expect.stringMatching(says),
      })),
    );
    expect((await api.get('/v1/jobs')).data).toEqual([]);
  });

  test.each([
    ['nothing', '', ['empty_file']],
    ['blank lines', '\uFEFF\r\n \r\n', ['empty_file']],
    ['a JSON array', JSON.stringify([lineOf('a')], null, 2), ['json_array']],
    ['indented JSON', JSON.stringify(lineOf('a'), null, 2), ['multiline_json']],
    ['more faults than are listed', 'x\n'.repeat(500), Array(100).fill('invalid_json_line')],
  ])('a file of %s is refused by name', async (_, content, codes) => {
    const { batch } = await (await newUser()).run(content);
    expect(batch.errors.data.map(({ code }) => code)).toEqual(codes);
  });

  test('a request that cannot be a batch is refused at once', async () => {
    const { start } = await newUser();
    const wrong = { endpoint: '/v1/videos', completion_window: 'soon', input_file_id: 'file-x', id_column: 'id' };
    for (const [param, value] of Object.entries(wrong)) {
      await expect(start([lineOf('a')], { [param]: value })).rejects.toMatchObject({ param });
    }
  });

  test('a transient failure is never seen, a refused line is in the error file, and one call retries it', async () => {
    const { client, run, ended } = await newUser();
    const fail = (match, status) =>
      stack.simulator.addFault({ operation: 'line', match, times: 1, effect: { type: 'error', status } });
    await Promise.all([fail('retry 0.', 500), fail('retry 1.', 400)]);
    const ids = idsOf('retry', 3);
    const { batch, output, errors } = await run(ids.map((id) => lineOf(id)));
    expect(batch).toMatchObject({ status: 'completed', request_counts: { total: 3, completed: 2, failed: 1 } });
    expect(answersOf(output)).toEqual(answered([ids[0], ids[2]]));
    expect(errors).toMatchObject([
      { custom_id: ids[1], error: null, response: { status_code: 400, body: { error: {} } } },
    ]);

    const second = await ended(await client.post(`/batches/${batch.id}/retry`));
    expect(second.batch).toMatchObject({ retry_of: batch.id, request_counts: { total: 1, completed: 1, failed: 0 } });
    expect(answersOf(second.output)).toEqual(answered([ids[1]]));
    await expect(client.post(`/batches/${second.batch.id}/retry`)).rejects.toThrow('nothing to retry');
  });

  test('finished lines can be read while it runs, and a cancel keeps what the provider had answered', async () => {
    const { client, start, ended } = await newUser();
    await stack.simulator.addFault({ operation: 'batch', match: 'held 0.', effect: { type: 'stall', afterLines: 2 } });
    const held = idsOf('held', 5).map((id) => lineOf(id, 'gpt-4.1-mini'));
    const created = await start([...held, lineOf('quick', 'claude-haiku-4-5')]);
    await until(async () => expect((await client.batches.retrieve(created.id)).request_counts.completed).toBe(1));
    const results = await client.get(`/batches/${created.id}/results`).asResponse();
    expect(answersOf(parseJsonl(await results.text()))).toEqual(answered(['quick']));
    expect(await client.batches.retrieve(created.id)).toMatchObject({
      status: 'in_progress',
      estimated_seconds_left: expect.any(Number),
    });
    await until(async () => expect(await billed('gpt-4.1-mini')).toHaveLength(2));

    expect(await client.batches.cancel(created.id)).toMatchObject({ status: 'cancelling' });
    const { batch, output, errors } = await ended(created);
    expect(batch).toMatchObject({ status: 'cancelled', request_counts: { total: 6, completed: 3, failed: 3 } });
    expect(errors).toMatchObject(Array(3).fill({ response: null, error: { code: 'batch_cancelled' } }));
    expect([...output, ...errors].map((line) => line.custom_id).sort()).toEqual([...idsOf('held', 5), 'quick']);
    expect(await client.batches.cancel(created.id)).toEqual(batch);
  });

  test('a window too short for the batch lane is kept on the sync lane', async () => {
    const { batch, output } = await (await newUser()).run([lineOf('soon')], { completion_window: '5m' });
    expect(answersOf(output)).toEqual(answered(['soon']));
    expect(batch).toMatchObject({
      on_deadline: 'escalate',
      expires_at: batch.created_at + 300,
      cost: { saved_usd: '0' },
    });
  });

  test('fifty calls with one idempotency key make one batch, and another request with it is a conflict', async () => {
    const { client, upload } = await newUser();
    const request = { input_file_id: (await upload([lineOf('once')])).id, endpoint: chatUrl, completion_window: '24h' };
    const byHeader = (body) => client.batches.create(body, { headers: { 'Idempotency-Key': 'k' } });
    const byField = (body) => client.batches.create({ ...body, idempotency_key: 'k' });
    const made = await Promise.all(Array.from({ length: 50 }, (_, index) => (index % 2 ? byHeader : byField)(request)));
    expect((await client.batches.list()).data.map(({ id }) => id)).toEqual([...new Set(made.map(({ id }) => id))]);
    expect((await client.batches.list()).data).toHaveLength(1);
    await expect(byField({ ...request, priority: 1 })).rejects.toMatchObject(refusal(409, 'idempotency_conflict'));

    await client.files.delete(request.input_file_id);
    expect((await byHeader(request)).id).toBe(made[0].id);
  });

  test('a batch past the budget or the queue limit fails whole', async () => {
    const [poor, busy] = await Promise.all([newUser({ monthly_budget_usd: '0.01' }), newUser()]);
    for (const [user, lines, fault] of [
      [poor, 20, { code: 'insufficient_credits' }],
      [busy, 501, { code: 'queue_limit_exceeded', message: expect.stringContaining('Split the work') }],
    ]) {
      const { batch } = await user.run(idsOf('over', lines).map((id) => lineOf(id)));
      expect(batch).toMatchObject({ status: 'failed', errors: { data: [fault] } });
      expect((await user.api.get('/v1/jobs')).data).toEqual([]);
    }
    expect((await poor.run([lineOf('within')])).batch.status).toBe('completed');
  });
});

test('kill -9 while lines become jobs loses none and makes none twice', async () => {
  const { api, start, ended } = await newUser();
  const ids = idsOf('killed', 500);
  // Long enough that they take several transactions to feed.
  const created = await start(ids.map((id) => lineOf(id, 'gpt-4.1-nano', { user: 'x'.repeat(30_000) })));
  await expect.poll(async () => (await api.get('/v1/jobs?limit=1')).data.length, { interval: 5 }).toBe(1);
  await stack.killApp();
  await stack.startApp();

  const { batch, output } = await ended(created);
  expect(batch.request_counts).toEqual({ total: 500, completed: 500, failed: 0 });
  expect(answersOf(output)).toEqual(answered(ids));
  expect(await billed('gpt-4.1-nano')).toHaveLength(500);
});
