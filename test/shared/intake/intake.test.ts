import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { formatMoney, parseMoney } from '../../../shared/prices/money.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

const queueLimit = 600;

// A batch job stays queued here until its test flushes it, so that it can be looked at while it waits.
let stack, admin;
beforeAll(async () => {
  stack = await startTestStack({
    settings: { TWOLANE_WINDOW_STRATEGY: 'count_only', TWOLANE_MAX_QUEUED_JOBS: String(queueLimit) },
  });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const waiting = (text, more = {}) => ({ ...chat(text, 'gpt-4o-mini', { max_tokens: 1000 }), mode: 'batch', ...more });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const reservedBy = async (api, request) => parseMoney((await api.post('/v1/estimates', request)).reserved_usd);
const callsWith = async (text) => (await stack.simulator.calls()).requests.filter(({ body }) => body.includes(text));

describe.concurrent('bulk', () => {
  test('judges each job by itself, and answers in input order', async () => {
    const user = await admin.newUser();
    const jobs = [chat('first'), { profile: 'classify', input: {} }, 7, chat('last')];
    const { summary, results } = await user.post('/v1/jobs/bulk', { jobs });
    expect(summary).toEqual({ total: 4, succeeded: 2, failed: 2 });
    expect(results.map(({ index, success }) => [index, success])).toEqual([
      [0, true],
      [1, false],
      [2, false],
      [3, true],
    ]);
    expect(results[1].error).toMatchObject({ code: 'missing_field', param: 'input.text', status: 400 });
    expect((await user.ended(results[3].job)).output.text).toBe(answerTo('last'));
  });

  test.for([[{ jobs: [] }], [{ jobs: {} }], [{}], [[chat('x')]], [{ jobs: times(501, () => ({})) }]])(
    'that is not a list of 1 to 500 is 422 (%#)',
    async ([body]) => {
      const { status, body: answer } = await admin.send('POST', '/v1/jobs/bulk', body);
      expect([status, answer.error.param]).toEqual([422, 'jobs']);
    },
  );

  test('that would pass the queue limit is refused whole, also when bulks race', async () => {
    const user = await admin.newUser();
    const bulk = { jobs: times(250, (n) => waiting(`queue ${n}`, { model: 'gpt-4.1-nano' })) };
    const answers = await Promise.all(times(3, () => user.send('POST', '/v1/jobs/bulk', bulk)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 429]);
    expect(answers.find(({ status }) => status === 429).body.error).toMatchObject({
      code: 'queue_limit_exceeded',
      message: expect.stringContaining('You have 500 unfinished jobs'),
    });
  });
});

describe.concurrent('an idempotency key', () => {
  test('gives 50 racing requests one job, though the budget has room for only one', async () => {
    const request = waiting('raced', { idempotency_key: 'k' });
    const user = await admin.newUser({ monthly_budget_usd: formatMoney(await reservedBy(admin, request)) });
    const jobs = await Promise.all(times(50, () => user.create(request)));
    expect(new Set(jobs.map(({ id }) => id)).size).toBe(1);
    expect((await user.get('/v1/jobs')).data).toHaveLength(1);
  });

  test('is the same in the field and the header, is scoped to its user, and refuses another request', async () => {
    const [user, other] = [await admin.newUser(), await admin.newUser()];
    const first = await user.create({ idempotency_key: 'k', ...waiting('same') });
    const again = await user.send('POST', '/v1/jobs', JSON.stringify(waiting('same'), null, 2), {
      'idempotency-key': 'k',
    });
    expect([again.body.id, again.headers.get('idempotent-replayed')]).toEqual([first.id, 'true']);
    expect((await other.create(waiting('same', { idempotency_key: 'k' }))).id).not.toBe(first.id);
    const conflict = await user.send('POST', '/v1/jobs', waiting('different', { idempotency_key: 'k' }));
    expect([conflict.status, conflict.body.error.code]).toEqual([409, 'idempotency_conflict']);
  });

  test('works within a bulk, and for a whole bulk from the header', async () => {
    const user = await admin.newUser();
    const keyed = (text) => waiting(text, { idempotency_key: 'twice' });
    const send = () =>
      user.post(
        '/v1/jobs/bulk',
        { jobs: [keyed('a'), keyed('a'), keyed('b'), waiting('c')] },
        { 'idempotency-key': 'all' },
      );
    for (const { results } of await Promise.all([send(), send(), send()])) {
      expect(results[1].job.id).toBe(results[0].job.id);
      expect(results[2].error.code).toBe('idempotency_conflict');
    }
    expect((await user.get('/v1/jobs')).data).toHaveLength(2);
  });
});

describe.concurrent('a budget', () => {
  const budgetOf = async (user) => await user.get('/v1/me');

  test('cannot be passed by racing requests, and a cancel before any attempt frees it', async () => {
    const each = await reservedBy(admin, waiting('budget'));
    const user = await admin.newUser({ monthly_budget_usd: formatMoney(each * 5n) });
    const answers = await Promise.all(times(20, () => user.send('POST', '/v1/jobs', waiting('budget'))));
    const [taken, refused] = [202, 402].map((status) => answers.filter((answer) => answer.status === status));
    expect([taken.length, refused.length, refused[0].body.error.code]).toEqual([5, 15, 'insufficient_credits']);

    await user.post(`/v1/jobs/${taken[0].body.id}/cancel`);
    const { results } = await user.post('/v1/jobs/bulk', { jobs: times(2, () => waiting('budget')) });
    expect(results.map(({ success, error }) => success || error.status)).toEqual([true, 402]);
  });

  test('is reserved at the dearest lane that the job may use', async () => {
    const half = await reservedBy(admin, waiting('lane'));
    expect(await reservedBy(admin, waiting('lane', { deadline: '2h' }))).toBe(half * 2n);
    expect(await reservedBy(admin, waiting('lane', { deadline: '2h', on_deadline: 'expire' }))).toBe(half);
    expect(await reservedBy(admin, waiting('lane', { mode: 'sync' }))).toBe(half * 2n);
  });

  test('stays reserved after a cancel until the attempt is costed', async ({ expect }) => {
    const user = await admin.newUser({ monthly_budget_usd: '1' });
    const request = waiting('held-call', { mode: 'sync' });
    await stack.simulator.addFault({ operation: 'call', match: 'held-call', effect: { type: 'hang' } });
    const job = await user.create(request);
    await expect.poll(() => callsWith('held-call')).toHaveLength(1);
    await user.post(`/v1/jobs/${job.id}/cancel`);
    expect(parseMoney((await budgetOf(user)).reserved_usd)).toBe(await reservedBy(user, request));

    await stack.simulator.clearFaults();
    await expect.poll(async () => (await budgetOf(user)).reserved_usd).toBe('0');
    const { cost } = await user.get(`/v1/jobs/${job.id}`);
    expect([Number(cost.usd) > 0, (await budgetOf(user)).spent_usd]).toEqual([true, cost.usd]);
  });

  test('refuses a model with no price, which a user without one may run', async () => {
    const user = await admin.newUser({ monthly_budget_usd: '100' });
    const { status, body } = await user.send('POST', '/v1/jobs', chat('x', 'gpt-sim-unlisted'));
    expect([status, body.error.code]).toEqual([400, 'model_not_priced']);
  });
});

test('an attempt of unknown cost keeps its estimate reserved', async () => {
  const user = await admin.newUser({ monthly_budget_usd: '1' });
  const request = waiting('cut-off', { mode: 'sync' });
  await stack.simulator.addFault({
    operation: 'call',
    match: 'cut-off',
    times: 1,
    effect: { type: 'drop', when: 'after' },
  });
  expect((await user.run(request)).attempts.map(({ status }) => status)).toEqual(['lost', 'succeeded']);
  expect(parseMoney((await user.get('/v1/me')).reserved_usd)).toBe(await reservedBy(user, request));
});

describe.concurrent('an estimate', () => {
  test('gives tokens, both costs and the very request that is then sent, and runs nothing', async () => {
    const user = await admin.newUser();
    const request = chat('estimate-me', 'claude-haiku-4-5', { max_tokens: 200 });
    const estimate = await user.post('/v1/estimates', request);
    expect(estimate).toMatchObject({ jobs: 1, calls: 1, output_tokens: 200, output_limit_assumed: false });
    // At $1 and $5 for a million tokens.
    expect(parseMoney(estimate.cost.sync_usd)).toBe(BigInt(estimate.input_tokens + 200 * 5) * 10n ** 12n);
    expect(parseMoney(estimate.cost.batch_usd) * 2n).toBe(parseMoney(estimate.cost.sync_usd));
    expect([(await user.get('/v1/jobs')).data, await callsWith('estimate-me')]).toEqual([[], []]);

    await user.run(request);
    expect((await callsWith('estimate-me')).map(({ body }) => JSON.parse(body))).toEqual([estimate.sample.body]);
  });

  test('sums a bulk, assumes a limit where there is none, and names unpriced models and faulty jobs', async () => {
    const estimate = await admin.post('/v1/estimates', { jobs: [chat('a'), chat('b', 'gpt-sim-unlisted')] });
    expect(estimate).toMatchObject({ jobs: 2, output_tokens: 2 * 4096, output_limit_assumed: true });
    expect(estimate).toMatchObject({ cost: { sync_usd: null }, unpriced_models: ['openai/gpt-sim-unlisted'] });
    const { body } = await admin.send('POST', '/v1/estimates', { jobs: [chat('a'), { profile: 'nope' }] });
    expect(body.error.param).toBe('jobs[1].profile');
  });

  test('covers a batch file', async () => {
    const line = (n) =>
      JSON.stringify({ custom_id: `l${n}`, method: 'POST', url: '/v1/chat/completions', body: waiting('x').body });
    const file = await admin.upload(times(3, line).join('\n'), 'lines.jsonl', 'batch');
    const request = { input_file_id: file.id, endpoint: '/v1/chat/completions', completion_window: '24h' };
    expect(await reservedBy(admin, request)).toBe((await reservedBy(admin, waiting('x'))) * 3n);
  });

  test('cuts a PDF short in its sample', async () => {
    const file = await admin.upload(samplePdf);
    const { sample } = await admin.post('/v1/estimates', { profile: 'pdf-summary', input: { document: file.id } });
    expect(sample.abridged).toBe(true);
    expect(sample.body.messages[1].content[0].file.file_data).toMatch(
      /^data:application\/pdf;base64,.{100}… \(\d+ more/,
    );
  });
});

describe.concurrent('reuse', () => {
  test("answers from the user's own completed job at no cost, and says so", async () => {
    const [user, other] = [await admin.newUser(), await admin.newUser()];
    const first = await user.run(chat('asked-before'));
    await admin.patch(`/v1/admin/users/${user.id}`, { monthly_budget_usd: '0' });
    const { status, body: again } = await user.send('POST', '/v1/jobs', {
      ...chat('asked-before'),
      mode: 'batch',
      reuse: true,
    });
    expect(status).toBe(200);
    expect(again).toMatchObject({ status: 'completed', reused_from: first.id, response: first.response });
    expect([again.cost.usd, again.attempts]).toEqual(['0', []]);
    expect((await other.run({ ...chat('asked-before'), reuse: true })).reused_from).toBeNull();
  });

  test('is not asked for by default, and never takes a failure or another request', async () => {
    const user = await admin.newUser();
    await Promise.all([user.run(chat('plain')), user.run(chat('plain', 'gpt-missing'))]);
    const others = [
      chat('plain'),
      { ...chat('plain', 'gpt-missing'), reuse: true },
      { ...chat('plain', 'gpt-4o'), reuse: true },
    ];
    for (const request of others) expect((await user.run(request)).attempts).toHaveLength(1);
  });

  test('buys one answer for twenty requests that race', async () => {
    const user = await admin.newUser();
    const jobs = await Promise.all(times(20, () => user.run({ ...chat('all-at-once'), reuse: true })));
    expect(jobs.map((job) => job.output.text)).toEqual(times(20, () => answerTo('all-at-once')));
    expect(jobs.flatMap((job) => job.attempts)).toHaveLength(1);
  });

  test('knows a PDF that is uploaded again', async () => {
    const user = await admin.newUser();
    const summarise = async () =>
      user.run({ profile: 'pdf-summary', reuse: true, input: { document: (await user.upload(samplePdf)).id } });
    const first = await summarise();
    expect((await summarise()).reused_from).toBe(first.id);
  });

  test('does not make a job wait for one that is slower than it asked to be', async () => {
    const user = await admin.newUser();
    const slow = await user.create(waiting('slow'));
    expect((await user.create(waiting('slow', { reuse: true }))).reused_from).toBe(slow.id);
    expect((await user.create(waiting('slow', { reuse: true, deadline: '9d' }))).reused_from).toBeNull();
    expect(await user.run(waiting('slow', { reuse: true, mode: 'sync' }))).toMatchObject({
      reused_from: null,
      lane: 'sync',
    });
  });

  test('keeps one request for hundreds of jobs whose original is deleted, and for a later one', async ({ expect }) => {
    const user = await admin.newUser();
    const request = waiting('crowd', { reuse: true });
    const { results } = await user.post('/v1/jobs/bulk', { jobs: times(300, () => request) });
    const [original, ...followers] = results.map(({ job }) => job);
    await user.delete(`/v1/jobs/${original.id}`);
    const joinedBy = async ({ id }) => (await user.get(`/v1/jobs/${id}`)).reused_from;
    await expect.poll(() => Promise.all(followers.map(joinedBy))).not.toContain(original.id);

    const heir = (await user.create(request)).reused_from;
    const joined = await Promise.all(followers.map(joinedBy));
    expect(joined).toEqual(followers.map(({ id }) => (id === heir ? null : heir)));
  });

  test('gives the joined job, and its steps, the priority of one that joins it', async () => {
    const user = await admin.newUser();
    const input = { document: (await user.upload(samplePdf)).id };
    for (const request of [waiting('raised'), { profile: 'paper-explainer', mode: 'batch', input }]) {
      const { id } = await user.create({ ...request, priority: 2 });
      for (const priority of [9, 4]) await user.create({ ...request, priority, reuse: true });
      const read = (job) => user.get(`/v1/jobs/${job}`);
      let job = await read(id);
      while (request.profile && job.steps.length === 0) job = await read(`${id}?wait=0.1`);
      const family = [job, ...(await Promise.all((job.steps ?? []).map((step) => read(step.id))))];
      expect(family.map(({ priority }) => priority)).toEqual(family.map(() => 9));
    }
  });
});

// By itself, since a flush sends every waiting job.
test('a cancelled job runs once for those who had joined it, and one of those cancels only itself', async () => {
  const user = await admin.newUser();
  const request = waiting('orphans', { reuse: true });
  const jobs = [];
  for (let n = 0; n < 4; n++) jobs.push(await user.create(request));
  const [original, leaver, heir, last] = jobs;
  await user.post(`/v1/jobs/${leaver.id}/cancel`);
  expect((await user.get(`/v1/jobs/${original.id}`)).status).toBe('queued');
  await user.post(`/v1/jobs/${original.id}/cancel`);
  await expect.poll(async () => (await user.get(`/v1/jobs/${last.id}`)).reused_from).toBe(heir.id);

  await admin.post('/v1/admin/windows/flush');
  expect(await user.ended(last)).toMatchObject({ output: { text: answerTo('orphans') }, cost: { usd: '0' } });
  expect((await user.create(request)).reused_from).toBe(heir.id);
});

test('a table does not wait for the windows of a job with steps that it has joined', async () => {
  const user = await admin.newUser();
  const steps = [{ name: 'first', prompt: { user: '{{text}}' } }];
  const fields = [{ name: 'text', type: 'text' }];
  await admin.post('/v1/profiles', {
    name: 'two',
    model: 'gpt-4o',
    fields,
    steps,
    prompt: { user: '{{steps.first}}' },
  });
  const job = await user.create({ profile: 'two', mode: 'batch', input: { text: 'hurried' } });
  const file = await user.upload('text\nhurried', 'a.csv');
  await user.post('/v1/batches', { input_file_id: file.id, profile: 'two', on_deadline: 'expire' });
  expect((await user.ended(job)).output.text).toBe(answerTo(answerTo('hurried')));
});

test('a job with its own copy of a file does not fail with one whose copy was deleted', async () => {
  const user = await admin.newUser();
  const [gone, kept] = [await user.upload(samplePdf), await user.upload(samplePdf)];
  const jobs = [];
  for (const { id } of [gone, gone, kept]) {
    jobs.push(await user.create({ profile: 'pdf-summary', mode: 'batch', reuse: true, input: { document: id } }));
  }
  await user.delete(`/v1/files/${gone.id}`);
  await admin.post('/v1/admin/windows/flush');
  expect(await user.ended(jobs[1])).toMatchObject({ error: { code: 'file_not_found' }, reused_from: jobs[0].id });
  await expect.poll(async () => (await user.get(`/v1/jobs/${jobs[2].id}`)).reused_from).toBeNull();
  await admin.post('/v1/admin/windows/flush');
  expect((await user.ended(jobs[2])).status).toBe('completed');
});
