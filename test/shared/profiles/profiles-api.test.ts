import { json as readBody } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { parseMoney, sumMoney } from '../../../shared/prices/money.ts';
import { download } from '../../../shared/documents/fetch-document.ts';
import { createOutbound } from '../../../shared/platform/outbound.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { serve } from '../../support/loopback-server.ts';
import { pdfOf } from '../../support/pdfs.ts';
import { startTestStack } from '../../support/stack.ts';

/** A model that says what a test has written for it, by the model's name, and keeps what it was asked. */
const scripts = new Map();
function script(...answers) {
  const name = `script-${scripts.size}`;
  scripts.set(name, { answers, asked: [] });
  return { model: `scripted/${name}`, asked: scripts.get(name).asked };
}
async function answerFromScript(request, response) {
  if (request.method === 'GET') return response.writeHead(404).end();
  const body = await readBody(request);
  const { answers, asked } = scripts.get(body.model);
  const answer = await answers[Math.min(asked.push(body), answers.length) - 1];
  if (typeof answer === 'number') return response.writeHead(answer).end();
  const { finish_reason = 'stop', ...message } = typeof answer === 'string' ? { content: answer } : answer;
  const choices = [{ index: 0, finish_reason, message: { role: 'assistant', content: null, ...message } }];
  response.setHeader('content-type', 'application/json');
  response.end(
    JSON.stringify({ id: 'c', object: 'chat.completion', choices, usage: { prompt_tokens: 9, completion_tokens: 3 } }),
  );
}

let stack, admin, model, site, unlisted, paper;
const reachedUnlisted = [];
beforeAll(async () => {
  model = await serve(answerFromScript);
  unlisted = await serve((request, response) => response.end(void reachedUnlisted.push(request.url)));
  site = await serve((request, response) => {
    const { pathname, searchParams } = new URL(request.url, site.url);
    if (searchParams.has('to')) response.writeHead(302, { location: searchParams.get('to') || request.url }).end();
    else if (pathname === '/slow') response.write('%PDF-');
    else if (pathname === '/login.pdf') response.end('<html>Sign in');
    else if (pathname.endsWith('.pdf')) response.write(samplePdf, () => response.end());
    else response.writeHead(404).end();
  });
  stack = await startTestStack({
    settings: {
      TWOLANE_DEFAULT_PROVIDER: 'openai',
      TWOLANE_PROVIDER_SCRIPTED_KIND: 'compatible',
      TWOLANE_PROVIDER_SCRIPTED_BASE_URL: model.url,
      TWOLANE_PROVIDER_SCRIPTED_CONTEXT_TOKENS: '8000',
      TWOLANE_OUTBOUND_ALLOW: site.host,
      TWOLANE_WINDOW_MAX_WAIT_SECONDS: '1',
    },
  });
  admin = apiOf(stack.url, stack.adminKey);
  paper = await admin.upload(samplePdf, 'paper.pdf');
});
afterAll(async () => {
  await stack?.stop();
  for (const server of [model, site, unlisted]) server?.stop();
});

const define = (name, more = {}) => ({
  name,
  model: 'gpt-4o-mini',
  fields: [{ name: 'text', type: 'text', required: true }],
  prompt: { user: '{{text}}' },
  ...more,
});
const classify = (scripted) => admin.run({ profile: 'classify', input: { text: 'Help' }, model: scripted.model });

describe.concurrent('managing profiles', () => {
  test('a change makes a version, a job keeps the one it began with, and a retired one takes no job', async () => {
    const steps = [{ name: 'first', prompt: { user: '{{text}}' } }];
    const saved = await admin.post('/v1/profiles', define('echo', { steps, prompt: { user: 'old {{steps.first}}' } }));
    expect((await admin.put('/v1/profiles/echo', saved)).version).toBe(1);
    const early = await admin.create({ profile: 'echo', mode: 'batch', input: { text: 'a' } });
    expect((await admin.put('/v1/profiles/echo', define('echo', { prompt: { user: 'new {{text}}' } }))).version).toBe(
      2,
    );
    expect(await admin.run({ profile: 'echo', input: { text: 'a' } })).toMatchObject({
      profile_version: 2,
      output: { text: answerTo('new a') },
    });

    const failed = await admin.run({ profile: 'echo', input: { text: 'b' }, model: script({ refusal: 'No.' }).model });

    await admin.delete('/v1/profiles/echo');
    expect((await admin.send('POST', `/v1/jobs/${failed.id}/retry`)).body.error.code).toBe('profile_retired');
    expect((await admin.send('POST', '/v1/jobs', { profile: 'echo' })).body.error.code).toBe('profile_retired');
    expect((await admin.get('/v1/profiles')).data.map(({ id }) => id)).not.toContain('echo');
    expect(await admin.get('/v1/profiles/echo?version=1')).toEqual(saved);
    expect(await admin.ended(early)).toMatchObject({
      profile_version: 1,
      output: { text: answerTo(`old ${answerTo('a')}`) },
    });
  });

  test('a faulty one is refused with every fault, and is not stored', async () => {
    const { status, body } = await admin.send(
      'POST',
      '/v1/profiles',
      define('bad', { model: 'nowhere/m', prompt: { user: '{{txt}}' } }),
    );
    expect([status, body.error.faults.map(({ param }) => param)]).toEqual([400, ['prompt.user', 'model']]);
    expect((await admin.send('GET', '/v1/profiles/bad')).status).toBe(404);
  });

  test('fields fill in defaults and drive the prompt, and modes are held to', async () => {
    const fields = [
      { name: 'count', type: 'number', default: 0, integer: true },
      { name: 'loud', type: 'boolean', default: true },
      { name: 'tone', type: 'choice', choices: [{ value: 'dry', prompt: 'drily' }] },
    ];
    await admin.post(
      '/v1/profiles',
      define('fields', { fields, modes: ['sync'], prompt: { user: '{{count}} {{tone}}{{#loud}}!{{/loud}}' } }),
    );
    expect((await admin.run({ profile: 'fields', input: { tone: 'dry' } })).output.text).toBe(answerTo('0 drily!'));
    expect((await admin.send('POST', '/v1/jobs', { profile: 'fields', mode: 'batch' })).body.error.code).toBe(
      'mode_not_allowed',
    );
  });
});

describe.concurrent('structured output', () => {
  const person = z.object({ name: z.string().min(1), age: z.int().min(18).max(20).optional() });
  const team = z.object({ lead: person, members: z.array(person).min(2), size: z.enum(['s', 'm']).optional() });
  beforeAll(() => {
    const output = { type: 'json', schema: z.toJSONSchema(team, { reused: 'ref' }) };
    return admin.post('/v1/profiles', define('team', { output, parameters: { temperature: 0 } }));
  });

  const cases = ['gpt-4o-mini', 'gpt-5-mini', 'claude-haiku-4-5'].flatMap((name) => [
    [name, 'sync'],
    [name, 'batch'],
  ]);
  test.for(cases)("zod's schema gives output that zod accepts, on %s in %s mode", async ([model, mode]) => {
    const job = await admin.run({ profile: 'team', model, mode, input: { text: 'Make a team.' } });
    expect([job.error, job.attempts.length]).toEqual([null, 1]);
    expect(team.parse(job.output.json)).toEqual(job.output.json);
  });

  test('a code fence is stripped', async () => {
    const job = await classify(script('```json\n{"label":"other","confidence":1}\n```'));
    expect([job.output.json, job.attempts.length]).toEqual([{ label: 'other', confidence: 1 }, 1]);
  });

  test('a mismatch gets one repair, which is told what was wrong', async () => {
    const wrong = '{"label":"other","confidence":7}';
    const scripted = script(wrong, '{"label":"other","confidence":0.7}');
    expect(await classify(scripted)).toMatchObject({
      status: 'completed',
      output: { json: { confidence: 0.7 } },
      attempts: [{}, {}],
    });
    expect(scripted.asked[1].messages.slice(-2)).toEqual([
      { role: 'assistant', content: wrong },
      { role: 'user', content: expect.stringContaining('/confidence: 7 is greater than 1.') },
    ]);
  });

  test('a second mismatch fails with the raw text, and a retry starts from the first request', async () => {
    const scripted = script('Billing, I think.');
    const job = await classify(scripted);
    expect(job).toMatchObject({
      status: 'failed',
      error: { code: 'output_invalid' },
      output: { text: 'Billing, I think.', json: null },
    });
    await admin.post(`/v1/jobs/${job.id}/retry`);
    expect(scripted.asked).toHaveLength(4);
    expect(scripted.asked[2]).toEqual(scripted.asked[0]);
  });

  test('a repair stays on the batch lane, and both attempts are in the ledger', async () => {
    const schema = { type: 'object', properties: { a: { type: 'string' } }, required: ['a'], not: { required: ['a'] } };
    await admin.post('/v1/profiles', define('impossible', { output: { type: 'json', schema } }));
    const job = await admin.run({ profile: 'impossible', mode: 'batch', input: { text: 'Try.' } });
    expect([job.error.code, job.attempts.map(({ lane }) => lane)]).toEqual(['output_invalid', ['batch', 'batch']]);
    expect(job.attempts.map(({ cost }) => Number(cost.usd) > 0)).toEqual([true, true]);
    expect(job.cost.usd).toBe(sumMoney(job.attempts.map(({ cost }) => cost.usd)));
  });

  test.for([
    ['output_truncated', { content: '{"label":"other","confidence":1}', finish_reason: 'length' }],
    ['output_refused', { refusal: 'No.' }],
    ['output_empty', { content: ' ' }],
  ])('%s is never a success', async ([code, answer]) => {
    expect(await classify(script(answer))).toMatchObject({ status: 'failed', error: { code }, attempts: [{}] });
  });
});

describe.concurrent('steps', () => {
  const explain = (more = {}) => ({
    profile: 'paper-explainer',
    input: { document: paper.id, focus: 'water' },
    ...more,
  });

  test('the caller sees one job, with one cost, and two jobs share each window', async () => {
    const user = await admin.newUser({ monthly_budget_usd: '5' });
    const request = { ...explain({ mode: 'batch' }), input: { document: (await user.upload(samplePdf)).id } };
    const { results } = await user.post('/v1/jobs/bulk', { jobs: [request, request] });
    const [job, twin] = await Promise.all(results.map((result) => user.ended(result.job)));

    expect(job).toMatchObject({ status: 'completed', lane: 'batch', output: { json: { title: expect.any(String) } } });
    const small = ['methods', 'results', 'limitations', 'implications'].map((name) => [name, 'gpt-6-luna']);
    expect(job.attempts.map(({ step, model }) => [step, model])).toEqual([...small, ['main', 'gpt-6.2-sol']]);
    expect(job.cost.usd).toBe(sumMoney(job.attempts.map(({ cost }) => cost.usd)));
    expect(parseMoney(job.cost.usd) * 2n).toBe(parseMoney(job.cost.sync_usd));
    expect(twin.attempts[0].window_id).toBe(job.attempts[0].window_id);
    expect((await user.get('/v1/jobs')).data.map(({ id }) => id)).toEqual([twin.id, job.id]);
    expect(await user.get('/v1/me')).toMatchObject({
      reserved_usd: '0',
      spent_usd: sumMoney([job.cost.usd, twin.cost.usd]),
    });
  });

  test('every step is reserved for at once, and a cancel frees what has not run', async () => {
    const steps = [{ name: 'first', prompt: { user: '{{text}}' } }];
    await admin.post(
      '/v1/profiles',
      define('parked', { steps, batch_strategy: 'count_only', prompt: { user: '{{steps.first}}' } }),
    );
    const request = { profile: 'parked', mode: 'batch', input: { text: 'a' } };
    const user = await admin.newUser({ monthly_budget_usd: '5' });
    let job = await user.create(request);
    while (job.steps.length === 0) job = await user.get(`/v1/jobs/${job.id}?wait=0.1`);
    const estimate = await user.post('/v1/estimates', request);
    expect([estimate.calls, (await user.get('/v1/me')).reserved_usd]).toEqual([2, estimate.reserved_usd]);
    expect(await user.post(`/v1/jobs/${job.id}/cancel`)).toMatchObject({
      status: 'cancelled',
      steps: [{ status: 'cancelled' }],
    });
    expect((await user.get('/v1/me')).reserved_usd).toBe('0');
  });

  test('the first steps get half of the deadline, and the last what is left', async () => {
    const job = await admin.run(explain({ mode: 'batch', deadline: '10h' }));
    const steps = await Promise.all([job.steps[0], job.steps[4]].map(({ id }) => admin.get(`/v1/jobs/${id}`)));
    expect(
      steps.map(({ deadline }) => Math.round((Date.parse(deadline) - Date.parse(job.created_at)) / 3600_000)),
    ).toEqual([5, 10]);
  });

  test("a prompt may be nothing but an earlier step's answer, also for Claude", async () => {
    const steps = [{ name: 'first', model: script('Say hello.').model, prompt: { user: '{{text}}' } }];
    const relay = define('relay', { steps, model: 'claude-haiku-4-5', prompt: { user: '{{steps.first}}' } });
    await admin.post('/v1/profiles', relay);
    expect((await admin.run({ profile: 'relay', input: { text: 'a' } })).output.text).toBe(answerTo('Say hello.'));
  });

  test('a failed step fails the job by name, and a retry buys only what is missing', async () => {
    const [first, last] = [script('notes'), script({ refusal: 'No.' }, 'done')];
    const steps = [{ name: 'first', model: first.model, prompt: { user: '{{text}}' } }];
    await admin.post(
      '/v1/profiles',
      define('two', { steps, model: last.model, prompt: { user: 'From {{steps.first}}' } }),
    );
    const failed = await admin.run({ profile: 'two', input: { text: 'a' } });
    expect(failed.error).toEqual({ code: 'output_refused', message: 'Step main: The model declined to answer.' });

    const again = await admin.post(`/v1/jobs/${failed.id}/retry`);
    expect([again.output.text, again.steps[0].reused_from, first.asked.length]).toEqual([
      'done',
      failed.steps[0].id,
      1,
    ]);
    expect(last.asked[1].messages).toEqual([{ role: 'user', content: 'From notes' }]);
    expect(await admin.run({ profile: 'two', input: { text: 'a' }, reuse: true })).toMatchObject({
      reused_from: again.id,
      steps: [],
    });
  });

  test.for(['kept', 'deleted'])('retries of jobs that had joined others (%s) get their own answers', async (fate) => {
    const [user, profile] = [await admin.newUser(), `joined-${fate}`];
    const steps = [{ name: 'first', model: 'gpt-4o-mini', prompt: { user: '{{text}}' } }];
    await admin.post(
      '/v1/profiles',
      define(profile, {
        steps,
        model: script({ refusal: 'No.' }, { refusal: 'No.' }, 'for a', 'for b').model,
        prompt: { user: 'From {{steps.first}}' },
      }),
    );
    const followers = [];
    for (const text of ['a', 'b']) {
      const job = { profile, input: { text }, reuse: true };
      const [original, follower] = (await user.post('/v1/jobs/bulk', { jobs: [job, job] })).results.map(
        ({ job }) => job,
      );
      expect(await user.ended(follower)).toMatchObject({ status: 'failed', reused_from: original.id });
      if (fate === 'deleted') await user.delete(`/v1/jobs/${original.id}`);
      followers.push(follower);
    }
    const answers = [];
    for (const { id } of followers) answers.push((await user.post(`/v1/jobs/${id}/retry`)).output.text);
    expect(answers).toEqual(['for a', 'for b']);
  });

  test("an answer is not reused once a choice is reworded, also where only a step's answer brings it in", async () => {
    const steps = [{ name: 'first', prompt: { user: 'Begin' } }];
    const prompt = { user: '{{#steps.first}}Be {{tone}}{{/steps.first}}' };
    for (const wording of ['kind', 'curt']) {
      const fields = [{ name: 'tone', type: 'choice', choices: [{ value: 'usual', prompt: wording }] }];
      await admin.post('/v1/profiles', define('toned', { fields, steps, prompt }));
      const job = await admin.run({ profile: 'toned', input: { tone: 'usual' }, reuse: true });
      expect(job.output.text).toBe(answerTo(`Be ${wording}`));
    }
  });

  test('a PDF too long for the model is read whole, in parts, and merged', async () => {
    const pages = Array.from(
      { length: 12 },
      (_, page) => `Marker ${page} here.\n${'Water flows down the hill to the sea.\n'.repeat(50)}`,
    );
    const file = await admin.upload(await pdfOf(pages));
    const scripted = script('A summary.');
    const job = await admin.run({ profile: 'pdf-summary', model: scripted.model, input: { document: file.id } });
    expect([job.status, job.output.text]).toEqual(['completed', 'A summary.']);
    expect(job.steps.map(({ name }) => name)).toEqual(expect.arrayContaining(['main:part-1', 'main:part-3', 'main']));
    const asked = scripted.asked.map((body) => JSON.stringify(body));
    expect(pages.map((_, page) => asked.filter((text) => text.includes(`Marker ${page} `)).length)).toEqual(
      pages.map(() => 1),
    );
    expect(asked.at(-1)).toContain('<answer part=\\"2\\">\\nA summary.');
  });

  test('a PDF whose pictures would not fit goes as its text, and such a scan is refused', async () => {
    const summarise = async (text) => {
      const file = await admin.upload(await pdfOf(Array(100).fill(text)));
      return admin.send('POST', '/v1/jobs', {
        profile: 'pdf-summary',
        model: 'gpt-4o-mini',
        input: { document: file.id },
      });
    };
    expect((await summarise('A lock lifts a boat.')).body).toMatchObject({ status: 'completed', steps: [] });
    expect((await summarise('')).body.error).toMatchObject({ code: 'document_too_long', param: 'input.document' });
  });
});

describe.concurrent('a document by URL', () => {
  const summary = (document) => ({ profile: 'pdf-summary', input: { document } });

  test('is fetched through redirects, and stored once', async () => {
    const user = await admin.newUser();
    const request = summary(`${site.url}/canal%20locks.pdf?to=/moved.pdf`);
    await user.post('/v1/estimates', request);
    const job = await user.run(request);
    expect(job.output.text).toMatch(/lock/i);
    expect((await user.get('/v1/files')).data).toMatchObject([{ id: job.input.document, filename: 'canal locks.pdf' }]);
  });

  test('is refused by name, and nothing is stored', async () => {
    const user = await admin.newUser();
    const refusal = async (url) => (await user.send('POST', '/v1/jobs', summary(url))).body.error;
    for (const [path, code] of [
      ['/gone', 'fetch_failed'],
      ['/login.pdf', 'not_a_pdf'],
      ['/loop?to=', 'too_many_redirects'],
    ]) {
      expect(await refusal(site.url + path)).toMatchObject({ code, param: 'input.document' });
    }
    for (const url of [`${unlisted.url}/a.pdf`, `${site.url}/a?to=${unlisted.url}/a.pdf`]) {
      expect(await refusal(url)).toMatchObject({ code: 'url_not_allowed', param: 'input.document' });
    }
    expect([reachedUnlisted, (await user.get('/v1/files')).data]).toEqual([[], []]);
  });

  test('is given up past the limits on size and time', async () => {
    const outbound = createOutbound({ outboundAllow: [site.host] });
    const get = (path, limits) => download(outbound, site.url + path, 'input.document', { redirects: 0, ...limits });
    await expect(get('/a.pdf', { bytes: 100, seconds: 60 })).rejects.toMatchObject({ status: 413 });
    await expect(get('/slow', { bytes: 100, seconds: 0.2 })).rejects.toMatchObject({ code: 'fetch_timeout' });
  });
});

test('a job that joined a direct call runs by itself when that call fails its only attempt', async () => {
  const status = Promise.withResolvers();
  const { model, asked } = script(status.promise, 'second try');
  const request = chat('joined', model);
  const direct = admin.send('POST', request.endpoint, request.body);
  await expect.poll(() => asked).toHaveLength(1);
  const follower = await admin.create({ ...request, reuse: true });
  expect(follower.reused_from).not.toBeNull();

  status.resolve(500);
  expect((await direct).status).toBeGreaterThanOrEqual(500);
  expect(await admin.ended(follower)).toMatchObject({ reused_from: null, output: { text: 'second try' } });
});
