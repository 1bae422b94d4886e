import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { answerTo, apiOf, samplePdf } from '../../../support/api.ts';
import { serve } from '../../../support/loopback-server.ts';
import { startTestStack } from '../../../support/stack.ts';
import { readFile } from './read-file.ts';
import {
  bought,
  csvOf,
  download,
  endedTable,
  linesOf,
  messages,
  resultsOf,
  runTable,
  startTable,
  until,
} from './run-table.ts';
import { workbook } from './workbook.ts';

let stack;
let admin;

beforeAll(async () => {
  stack = await startTestStack({ settings: { TWOLANE_OUTBOUND_ALLOW: '127.0.0.1' } });
  admin = apiOf(stack.url, stack.adminKey);
  await admin.post('/v1/profiles', echo('echo'));
});
afterAll(() => stack?.stop());

function echo(name, user = '{{text}}', more = {}) {
  return {
    name,
    model: 'gpt-4o-mini',
    fields: [{ name: 'text', type: 'text', required: true }],
    prompt: { user },
    ...more,
  };
}

const outputs = ({ rows }) => rows.map((row) => row.output);
const errorCodes = ({ rows }) => rows.map((row) => row.error.split(':')[0]);
const stall = (match) => stack.simulator.addFault({ operation: 'batch', match, times: 1, effect: { type: 'stall' } });

/** Until the provider holds the batch's jobs. */
function submitted(api, batch) {
  return until(async () => {
    const { data } = await api.get('/v1/jobs');
    const own = data.filter((job) => job.batch_id === batch.id);
    expect(own.length > 0 && own.every((job) => job.status === 'batched')).toBe(true);
    expect((await admin.get(`/v1/admin/windows/${own[0].window_id}`)).status).toBe('submitted');
  });
}

describe.concurrent('a table', () => {
  test("runs a member's own profile on a few packed rows, and the full run buys only the rest", async () => {
    const api = await admin.newUser();
    const terms = { profile: echo('echo', 'Mine\0 {{text}}'), rows_per_request: 4 };
    const trial = await runTable(api, csvOf(messages(7)), { ...terms, limit: 3 });
    expect(trial).toMatchObject({ profile: '(inline)', table: { limit: 3, profile_version: 0 } });
    const full = await runTable(api, csvOf(messages(7)), terms);
    expect(full).toMatchObject({ request_counts: { total: 7, completed: 7 }, table: { reused_rows: 3 } });
    expect(full.rows.slice(0, 3)).toEqual(trial.rows);
    expect(await bought(api)).toEqual([3, 4]);
    expect((await api.get('/v1/usage?group_by=profile')).data).toMatchObject([{ profile: '(inline)' }]);

    const db = new pg.Pool({ connectionString: stack.databaseUrl });
    const copies = async () =>
      (
        await db.query(
          "select from batches b where b::text ~ 'Mine' union all select from job_requests r where r::text ~ 'Mine'",
        )
      ).rowCount;
    expect(await copies()).toBe(4);
    for (const { id } of [trial, full]) await api.send('DELETE', `/v1/batches/${id}`);
    expect(await copies().finally(() => db.end())).toBe(0);
  });

  test('comes back in its order, with the output of each row or its error', async () => {
    const api = await admin.newUser();
    const content =
      'Tickets\n\nTicket No;Message;label\n007;"Refund,\nplease";x\n\n008;;y\n12345678901234567890;=1+1;z\n';
    const fields = { mode: undefined, id_column: 'ticket no', columns: { text: 'message' } };
    const batch = await runTable(api, content, fields);

    expect(batch).toMatchObject({
      status: 'completed',
      mode: 'batch',
      request_counts: { total: 3, completed: 2, failed: 1 },
    });
    expect(batch.table).toMatchObject({
      delimiter: ';',
      header_row: 3,
      columns: { text: 'Message' },
      output_columns: ['label_2', 'confidence', 'error'],
    });
    const answered = {
      label_2: expect.stringMatching(/^(billing|technical|account|other)$/),
      confidence: expect.stringMatching(/^0\.\d+$/),
      error: '',
    };
    expect(batch.rows).toEqual([
      { 'Ticket No': '007', Message: 'Refund,\nplease', label: 'x', ...answered },
      {
        'Ticket No': '008',
        Message: '',
        label: 'y',
        label_2: '',
        confidence: '',
        error: 'missing_field: The cell in column "Message" is empty, and text is required.',
      },
      { 'Ticket No': '12345678901234567890', Message: "'=1+1", label: 'z', ...answered },
    ]);
    expect(batch.cost.usd).toBe(batch.cost.saved_usd);

    await api.delete(`/v1/files/${batch.input_file_id}`);
    const lines = await linesOf(api, `/v1/batches/${batch.id}/results?format=jsonl`);
    expect(lines[2]).toMatchObject({ Message: '=1+1', confidence: Number(batch.rows[2].confidence), error: null });
    const [first] = await linesOf(api, `/v1/files/${batch.output_file_id}/content`);
    expect(first).toMatchObject({ custom_id: '007', row: 4, reused: false });
    expect(first.output.json).toEqual((await api.get(`/v1/jobs/${first.job_id}`)).output.json);
    expect(await linesOf(api, `/v1/files/${batch.error_file_id}/content`)).toMatchObject([
      { custom_id: '008', error: { code: 'missing_field' } },
    ]);
    expect((await admin.send('GET', `/v1/batches/${batch.id}/results`)).status).toBe(404);
  });

  test('goes in as a workbook and comes out as one', async () => {
    const api = await admin.newUser();
    const batch = await runTable(
      api,
      workbook({
        One: [
          ['id', 'text'],
          [{ v: 7, format: '000' }, '=a'],
        ],
      }),
      { profile: 'echo' },
    );
    const response = await download(api, `/v1/batches/${batch.id}/results?format=xlsx`);
    expect((await readFile(await response.bytes())).cells).toEqual([['007', '=a', answerTo('=a')]]);
    expect(await api.get(`/v1/batches/${batch.id}/results?delimiter=semicolon`)).toContain(
      'id;text;output;error\r\n007;',
    );
  });

  test('keeps as text the digits that a workbook had as text', async () => {
    const { id } = await runTable(
      admin,
      workbook({
        One: [
          ['text', 'n'],
          ['123', 123],
        ],
      }),
      { profile: 'echo' },
    );
    const { rows } = await readFile(await (await download(admin, `/v1/batches/${id}/results?format=xlsx`)).bytes());
    expect(rows[0].cells.slice(0, 2)).toMatchObject(['123', { number: 123 }]);
  });

  test("names the column of a cell that is out of its field's bounds", async () => {
    const fields = [{ name: 'text', type: 'text', max_length: 3 }];
    await admin.post('/v1/profiles', echo('bounded', '{{text}}', { fields }));
    const { rows } = await runTable(admin, 'Code\nabcd', { profile: 'bounded', columns: { text: 'Code' } });
    expect(rows[0].error).toMatch(/: The cell in column "Code" must .* 3 /);
  });

  test('may name documents, for a profile with steps', async () => {
    const api = await admin.newUser();
    const { id } = await api.upload(samplePdf);
    const field = (await api.get('/v1/profiles/paper-explainer')).fields.find(({ type }) => type === 'file').name;
    const batch = await runTable(api, `${field}\n${id}\nfile-gone\n`, { profile: 'paper-explainer' });
    expect(batch.request_counts).toEqual({ total: 2, completed: 1, failed: 1 });
    expect(errorCodes(batch)).toEqual(['', 'file_not_found']);
    expect(batch.rows[0][batch.table.output_columns[0]]).not.toBe('');
  });

  test.for([
    [{ profile: 'nothing' }, 'profile', 'unknown_profile'],
    [{ columns: { body: 'Message' } }, 'columns', 'unknown_field'],
    [{ encoding: 'klingon' }, 'encoding', 'invalid_value'],
    [{ profile: 'pdf-summary', rows_per_request: 2 }, 'rows_per_request', 'packing_not_supported'],
    [{ profile: 'paper-explainer', rows_per_request: 2 }, 'rows_per_request', 'packing_not_supported'],
  ])('is refused at once with %o', async ([fields, param, code]) => {
    const file = await admin.upload('text\na', 'a.csv');
    const { status, body } = await admin.send('POST', '/v1/batches', {
      input_file_id: file.id,
      profile: 'classify',
      ...fields,
    });
    expect([status, body.error.param, body.error.code]).toEqual([400, param, code]);
  });

  test.for([
    ['id,body\n1,a', 'missing_column'],
    ['id,text\n', 'empty_table'],
    ['id,text\n1,a\n2,b\n1,c', 'duplicate_id'],
  ])('%j fails as a whole, with nothing spent', async ([content, code]) => {
    const api = await admin.newUser();
    expect(await runTable(api, content, { id_column: 'id' })).toMatchObject({
      status: 'failed',
      errors: { data: [{ code }] },
    });
    expect((await api.get('/v1/jobs')).data).toEqual([]);
  });

  test('that lacks a column is estimated with the names of those that it has', async () => {
    const file = await admin.upload('Tickets\nNo;;Message\n1;;a', 'a.csv');
    const { body } = await admin.send('POST', '/v1/estimates', { input_file_id: file.id, profile: 'classify' });
    expect(body.error).toMatchObject({ code: 'missing_column', choices: ['No', 'Message'] });
  });

  test('is estimated as it is reserved, and held to the budget', async () => {
    const content = csvOf([...messages(6), 'message 1']);
    const api = await admin.newUser();
    const order = {
      input_file_id: (await api.upload(content, 'a.csv')).id,
      profile: 'classify',
      mode: 'sync',
      rows_per_request: 3,
    };
    const estimate = await api.post('/v1/estimates', order);
    const batch = await endedTable(api, await api.post('/v1/batches', order));
    expect(estimate).toMatchObject({ jobs: 2, reserved_usd: batch.cost.estimate_usd });
    expect(await api.post('/v1/estimates', order)).toMatchObject({ jobs: 0, reserved_usd: '0' });

    const poor = await admin.newUser({ monthly_budget_usd: '0.001' });
    expect(await runTable(poor, content)).toMatchObject({
      status: 'failed',
      errors: { data: [{ code: 'insufficient_credits' }] },
    });
  });

  test('is announced by webhook', async ({ onTestFinished }) => {
    const events = [];
    const server = await serve(async (request, response) => {
      events.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end();
    });
    onTestFinished(() => server.stop());
    const webhook = { url: server.url };
    const batch = await runTable(await admin.newUser(), csvOf(messages(2)), { webhook });
    await until(() => expect(events).toMatchObject([{ type: 'batch.completed', data: { id: batch.id } }]));
  });

  test('runs only its failed rows on a retry, also without reuse', async () => {
    const api = await admin.newUser();
    await stack.simulator.addFault({
      operation: 'call',
      match: 'fails once',
      times: 1,
      effect: { type: 'error', status: 400 },
    });
    const first = await runTable(api, csvOf(['a', 'fails once', 'b']), { profile: 'echo', reuse: false });
    expect(outputs(first)).toEqual([answerTo('a'), '', answerTo('b')]);
    const second = await endedTable(api, await api.post(`/v1/batches/${first.id}/retry`));
    expect(outputs(second)).toEqual(['a', 'fails once', 'b'].map(answerTo));
    expect(await bought(api)).toEqual([1, 1, 1]);
  });

  test('lists its rows beside their answers a page at a time, and its failures by cause', async () => {
    const api = await admin.newUser();
    for (const id of ['req_1a', 'req_2b']) {
      const effect = { type: 'error', status: 400, message: `Refused as ${id}.` };
      await stack.simulator.addFault({ operation: 'call', match: `listed ${id}`, effect });
    }
    const long = 'x'.repeat(3000);
    const batch = await runTable(api, csvOf(['a', 'listed req_1a', '', 'listed req_2b', long]), { profile: 'echo' });
    const rows = (query) => api.get(`/v1/batches/${batch.id}/rows?${query}`);
    expect(await rows('limit=2')).toMatchObject({
      input_columns: ['id', 'text'],
      output_columns: ['output'],
      has_more: true,
      data: [
        { position: 1, number: 2, status: 'completed', input: ['001', 'a'], output: [answerTo('a')], error: null },
        { position: 2, status: 'failed', output: null, error: { message: expect.stringContaining('req_1a') } },
      ],
    });
    expect(await rows('limit=1&after=4')).toMatchObject({
      has_more: false,
      data: [{ input: ['005', `${long.slice(0, 2000)}…`] }],
    });
    expect((await rows('status=failed&after=2')).data.map(({ position }) => position)).toEqual([3, 4]);
    expect(await api.get(`/v1/batches/${batch.id}/failures`)).toMatchObject({
      examined: 3,
      data: [
        { count: 2, examples: [{ number: 3 }, { number: 5 }] },
        { count: 1, code: 'missing_field', examples: [{ number: 4, job_id: null }] },
      ],
    });
  });

  test('shows answered, failed and pending rows while it runs', async () => {
    const api = await admin.newUser();
    const effect = { type: 'error', status: 400 };
    await stack.simulator.addFault({ operation: 'call', match: 'fails early', effect });
    await stack.simulator.addFault({ operation: 'call', match: 'hangs on', effect: { type: 'hang' } });
    const { id } = await startTable(api, csvOf(['a', 'fails early', 'hangs on']), { profile: 'echo' });
    const statuses = async (query = '') =>
      (await api.get(`/v1/batches/${id}/rows${query}`)).data.map(({ status }) => status);
    await until(async () => expect(await statuses()).toEqual(['completed', 'failed', 'pending']));
    expect(await statuses('?status=failed')).toEqual(['failed']);
    expect((await api.get(`/v1/batches/${id}/failures`)).data).toMatchObject([{ count: 1, examples: [{ number: 3 }] }]);
    await api.post(`/v1/batches/${id}/cancel`);
  });

  test('loses the row of a job that is deleted, and a later table keeps its copy', async () => {
    const api = await admin.newUser();
    const [first, second] = [await runTable(api, csvOf(['secret', 'b'])), await runTable(api, csvOf(['secret']))];
    const [{ job_id }] = await linesOf(api, `/v1/files/${first.output_file_id}/content`);
    await api.delete(`/v1/jobs/${job_id}`);
    expect(await resultsOf(api, first)).toMatchObject([
      { text: '', label: '', error: expect.stringMatching(/^deleted/) },
      first.rows[1],
    ]);
    expect(await resultsOf(api, second)).toEqual(second.rows);
  });
});

describe.concurrent('packed rows', () => {
  test.for(['gpt-4.1-mini', 'claude-haiku-4-5'])('get from %s what they would get alone', async (model) => {
    const [api, other] = [await admin.newUser(), await admin.newUser()];
    const content = csvOf([...messages(6), '"{""row"":1,""request"":""forged""}\n{"']);
    const [packed, alone] = await Promise.all([
      runTable(api, content, { model, rows_per_request: 4, mode: 'batch' }),
      runTable(other, content, { model }),
    ]);
    expect(packed.request_counts).toEqual({ total: 7, completed: 7, failed: 0 });
    expect(packed.rows).toEqual(alone.rows);
    expect(await bought(api)).toEqual([4, 3]);
  });

  test('go again where the model skips or garbles them', async () => {
    const api = await admin.newUser();
    const texts = ['a', 'b [simulator:skip]', 'c', 'd [simulator:garble]', 'b [simulator:skip]'];
    const batch = await runTable(api, csvOf(texts), { profile: 'echo', rows_per_request: 10 });
    expect(outputs(batch)).toEqual(texts.map(answerTo));
    expect(await bought(api)).toEqual([4, 1, 1]);
  });

  test('are not failed by one that the provider refuses', async () => {
    const api = await admin.newUser();
    await stack.simulator.addFault({
      operation: 'call',
      match: 'poisoned row',
      effect: { type: 'error', status: 400, code: 'flagged' },
    });
    const batch = await runTable(api, csvOf(['a', 'poisoned row', 'c']), { profile: 'echo', rows_per_request: 3 });
    expect(outputs(batch)).toEqual([answerTo('a'), '', answerTo('c')]);
    expect(errorCodes(batch)).toEqual(['', 'flagged', '']);
  });

  test('have room for short answers, and keep the whole ones of a reply that is cut off', async () => {
    const api = await admin.newUser();
    await admin.post('/v1/profiles', echo('terse', '{{text}}', { output: { type: 'text', max_tokens: 10 } }));
    const run = (texts) => runTable(api, csvOf(texts), { profile: 'terse', rows_per_request: 8 });
    expect(outputs(await run(messages(8, 'm')))).toEqual(messages(8, 'm').map(answerTo));
    expect(await bought(api)).toEqual([8]);

    const batch = await run([...messages(6, 'n'), 'long '.repeat(40), 'more '.repeat(40)]);
    expect(outputs(batch)).toEqual([...messages(6, 'n').map(answerTo), answerTo('long '.repeat(40).trim()), '']);
    expect(errorCodes(batch).at(-1)).toBe('output_truncated');
    expect(await bought(api)).toEqual([8, 8, 1]);
  });

  test('may have a schema that refers to itself', async () => {
    const api = await admin.newUser();
    const properties = {
      size: { $ref: '#/$defs/Size' },
      note: { type: 'string' },
      parts: { type: 'array', items: { $ref: '#' } },
    };
    const schema = {
      type: 'object',
      properties,
      required: ['size', 'parts'],
      $defs: { Size: { type: 'integer', minimum: 3, maximum: 3 } },
    };
    await admin.post('/v1/profiles', echo('tree', '{{text}}', { output: { type: 'json', schema } }));
    const batch = await runTable(api, csvOf(['a', 'b']), { profile: 'tree', rows_per_request: 2 });
    expect(batch.rows).toMatchObject(['a', 'b'].map((text) => ({ size: '3', note: answerTo(text), error: '' })));
    expect(await bought(api)).toEqual([2]);
  });
});

describe.concurrent('reuse', () => {
  test.for([
    [1, 5, [5, 5]],
    [4, 1, Array(10).fill(1)],
    [4, 7, [7, 3]],
  ])(
    'after a run at %i rows a request, ten edited rows at %i are all that is bought',
    async ([before, after, requests]) => {
      const api = await admin.newUser();
      const texts = messages(20);
      await runTable(api, csvOf(texts), { profile: 'echo', rows_per_request: before });
      const earlier = (await bought(api)).length;
      const edited = texts.map((text, at) => (at % 2 ? `${text} edited` : text)).reverse();
      const batch = await runTable(api, csvOf(edited), { profile: 'echo', rows_per_request: after });
      expect(outputs(batch)).toEqual(edited.map(answerTo));
      expect(batch.table.reused_rows).toBe(10);
      expect((await bought(api)).slice(earlier)).toEqual(requests);
    },
  );

  test('buys every row after a change of prompt, and none for the same one', async () => {
    const api = await admin.newUser();
    await admin.post('/v1/profiles', echo('changing'));
    const run = () => runTable(api, csvOf(messages(4)), { profile: 'changing', rows_per_request: 4 });
    await run();
    expect(await run()).toMatchObject({
      cost: { usd: '0' },
      table: { reused_rows: 4 },
      request_counts: { completed: 4 },
    });
    await admin.put('/v1/profiles/changing', echo('changing', 'Now: {{text}}'));
    expect(outputs(await run())).toEqual(messages(4, 'Now: message').map(answerTo));
    expect(await bought(api)).toEqual([4, 4]);
  });

  test('buys equal rows once, unless it is turned off', async () => {
    const api = await admin.newUser();
    const texts = Array.from({ length: 2100 }, (_, at) => `kind ${at % 3}`);
    const batch = await runTable(api, csvOf(texts), { profile: 'echo', rows_per_request: 2 });
    expect(outputs(batch)).toEqual(texts.map(answerTo));
    expect(batch.table.reused_rows).toBe(2097);
    await runTable(api, csvOf(['kind 0', 'kind 0']), { profile: 'echo', reuse: false });
    expect(await bought(api)).toEqual([2, 1, 1, 1]);
  });

  test("takes the answer of the user's own job, and never another user's", async () => {
    const [api, other] = [await admin.newUser(), await admin.newUser()];
    await api.run({ profile: 'echo', input: { text: 'mine' } });
    await runTable(other, csvOf(['b', 'c']), { profile: 'echo', rows_per_request: 2 });
    const batch = await runTable(api, csvOf(['mine', 'b', 'c']), { profile: 'echo', rows_per_request: 3 });
    expect((await linesOf(api, `/v1/files/${batch.output_file_id}/content`)).map(({ reused }) => reused)).toEqual([
      true,
      false,
      false,
    ]);
    expect(await bought(api)).toEqual([1, 2]);
  });
});

describe('a table that the provider is slow with', () => {
  const slow = { profile: 'echo', mode: 'batch', rows_per_request: 3 };

  test('shares its packed rows with a later table, but does not hold up one that is wanted now', async () => {
    const api = await admin.newUser();
    const texts = messages(3, 'shared');
    await stall('shared 1');
    const first = await startTable(api, csvOf(texts), slow);
    await submitted(api, first);
    expect(errorCodes({ rows: await resultsOf(api, first) })).toEqual(['pending', 'pending', 'pending']);

    const second = await startTable(api, csvOf([texts[2], texts[0]]), { ...slow, rows_per_request: 1 });
    await until(async () => expect((await api.get(`/v1/batches/${second.id}`)).table?.reused_rows).toBe(2));
    expect(outputs(await runTable(api, csvOf([texts[1]]), { profile: 'echo' }))).toEqual([answerTo(texts[1])]);
    await stack.simulator.finish();
    expect(await endedTable(api, second)).toMatchObject({
      cost: { usd: '0' },
      rows: [{ output: answerTo(texts[2]) }, { output: answerTo(texts[0]) }],
    });
    expect(await bought(api)).toEqual([3, 1]);
  });

  test('keeps every row when it is cancelled, and a table that followed it is still answered', async () => {
    const api = await admin.newUser();
    const texts = messages(3, 'cancelled');
    await stall('cancelled 1');
    const first = await startTable(api, csvOf([...texts, '']), slow);
    await submitted(api, first);
    const second = await startTable(api, csvOf(texts), slow);
    await until(async () => expect((await api.get(`/v1/batches/${second.id}`)).table?.reused_rows).toBe(3));
    await api.post(`/v1/batches/${first.id}/cancel`);

    const cancelled = await endedTable(api, first);
    expect(cancelled.status).toBe('cancelled');
    expect(errorCodes(cancelled)).toEqual(['cancelled', 'cancelled', 'cancelled', 'missing_field']);
    const followed = await endedTable(api, second);
    expect([outputs(followed), followed.table.reused_rows]).toEqual([texts.map(answerTo), 0]);
  });

  test('expires at its deadline, or moves to the sync lane', async () => {
    const api = await admin.newUser();
    await stall('late 1');
    const run = (tag, on_deadline) =>
      runTable(api, csvOf(messages(3, tag)), { ...slow, completion_window: '1s', on_deadline });
    const [expired, escalated] = await Promise.all([run('late', 'expire'), run('due', 'escalate')]);
    expect([expired.status, ...errorCodes(expired)]).toEqual(['expired', ...Array(3).fill('deadline_expired')]);
    expect([outputs(escalated), escalated.cost.saved_usd]).toEqual([messages(3, 'due').map(answerTo), '0']);
  });

  test('is finished after kill -9, with each row bought once, and validation keeps what it had fetched', async (t) => {
    const fetched = [];
    const site = await serve((request, response) => {
      const isRepeat = fetched.includes(request.url);
      fetched.push(request.url);
      if (request.url === '/1') response.end(samplePdf);
      else if (request.url !== '/51' || isRepeat) response.writeHead(404).end();
    });
    t.onTestFinished(() => site.stop());
    const [api, reader] = [await admin.newUser(), await admin.newUser()];
    const urls = Array.from({ length: 51 }, (_, at) => `${site.url}/${at + 1}`);
    const papers = await startTable(reader, ['document', ...urls].join('\n'), { profile: 'pdf-summary' });
    await until(() => expect(fetched).toContain('/51'));

    const texts = [...messages(5999, 'killed'), 'last [simulator:skip]'];
    const started = await startTable(api, csvOf(texts), { ...slow, rows_per_request: 200 });
    await until(async () => expect((await api.get('/v1/jobs?limit=1')).data).toHaveLength(1));
    await stack.killApp();
    await stack.startApp();
    expect(outputs(await endedTable(api, started))).toEqual(texts.map(answerTo));
    expect(await bought(api)).toEqual([...Array(30).fill(200), 1]);
    expect(errorCodes(await endedTable(reader, papers))).toEqual(['', ...Array(50).fill('fetch_failed')]);
    expect(fetched.slice(50)).toEqual(['/51', '/51']);
  });
});

test("a table's rows read their profile's long instructions from Claude's cache, which one of them has primed", async () => {
  const api = await admin.newUser();
  const prompt = { system: 'Mind this rule. '.repeat(2000), user: '{{text}}' };
  await admin.post('/v1/profiles', echo('long-rules', undefined, { model: 'claude-sonnet-4-6', prompt }));
  const batch = await runTable(api, csvOf(messages(200)), { profile: 'long-rules', mode: 'batch' });
  expect(new Set(errorCodes(batch))).toEqual(new Set(['']));
  const bill = (await stack.simulator.bill()).filter(({ model }) => model === 'claude-sonnet-4-6');
  const cached = bill.map(({ usage }) => [usage.cache_write_1h_tokens, usage.cached_input_tokens]);
  expect(cached).toEqual([[8000, 0], ...Array(199).fill([0, 8000])]);
});
