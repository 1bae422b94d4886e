import { createHash, randomBytes, randomUUID } from 'node:crypto';
import OpenAI from 'openai';
import { zodResponseFormat, zodTextFormat } from 'openai/helpers/zod';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { JobError, Twolane } from '../../../shared/client/index.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack;
beforeAll(async () => void (stack = await startTestStack()));
afterAll(() => stack?.stop());

/** A client of a new user, which notes its requests. `meddle` sees each answer before the client does. */
async function connect({ user = {}, meddle = undefined } = {}) {
  const { key } = await apiOf(stack.url, stack.adminKey).newUser(user);
  const seen = { requests: [], open: 0, mostOpen: 0 };
  async function watched(url, init) {
    seen.requests.push({ url: String(url), headers: new Headers(init?.headers) });
    seen.mostOpen = Math.max(seen.mostOpen, ++seen.open);
    const response = await fetch(url, init).finally(() => seen.open--);
    await meddle?.(String(url));
    return response;
  }
  const twolane = new Twolane({ url: stack.url, apiKey: key, fetch: watched });
  const sentTo = (path) => seen.requests.filter(({ url }) => url.includes(path)).length;
  return { twolane, key, seen, sentTo, jobs: (filter?) => Array.fromAsync(twolane.jobs.list(filter)) };
}

function loseFirstReplyOf(...paths) {
  const pending = new Set(paths);
  return (url) => {
    if (pending.delete(paths.find((path) => url.endsWith(path)))) throw new TypeError('fetch failed');
  };
}

const ask = (text, model = 'gpt-4o-mini') => ({ model, messages: [{ role: 'user', content: text }] });
const textOf = (completion) => completion.choices[0].message.content;
const verdict = z.object({ label: z.enum(['good', 'bad']), stars: z.int().min(1).max(5) });

describe.concurrent('jobs', () => {
  test('a schema types and converts the output of a profile', async () => {
    const { twolane } = await connect();
    const schema = z.object({ label: z.string().transform((label) => label.toUpperCase()), confidence: z.number() });
    const job = await twolane.jobs.run({ profile: 'classify', input: { text: 'I was charged twice.' } }, { schema });
    expect(job.output.json).toEqual({
      label: JSON.parse(job.output.text).label.toUpperCase(),
      confidence: expect.any(Number),
    });

    const misfit = await twolane.jobs
      .result(job.id, { schema: z.object({ stars: z.number() }) })
      .catch((error) => error);
    expect(misfit).toBeInstanceOf(JobError);
    expect(misfit).toMatchObject({
      code: 'output_invalid',
      job: { id: job.id },
      message: expect.stringContaining('stars'),
    });
  });

  test.each([
    chat('Judge this.'),
    chat('Judge this.', 'claude-haiku-4-5'),
    { endpoint: '/v1/responses', body: { model: 'gpt-4o-mini', input: 'Judge this.' } },
  ])('a raw request to $endpoint of $body.model is asked for the form of its schema', async (request) => {
    const { twolane } = await connect();
    const { output } = await twolane.jobs.run(request, { schema: verdict });
    expect(output.json).toEqual(verdict.parse(JSON.parse(output.text)));
  });

  test('a bulk over the limit of one request runs whole, in order, and a refused job fails alone', async () => {
    const { twolane, sentTo, jobs } = await connect();
    function* requests() {
      for (let index = 0; index < 510; index++) {
        yield index === 7 ? { profile: 'classify' } : { ...chat(`n${index}`), mode: 'batch' };
      }
    }
    const outcomes = await twolane.jobs.runAll(requests());
    expect(outcomes.map(({ job, error }) => error?.param ?? job.output.text)).toEqual(
      Array.from({ length: 510 }, (_, index) => (index === 7 ? 'input.text' : answerTo(`n${index}`))),
    );
    expect(sentTo('/bulk')).toBe(2);
    expect(new Set((await jobs()).map(({ id }) => id)).size).toBe(509);
  });

  test('a reply that is lost makes no second job or batch', async () => {
    const { twolane, sentTo, jobs } = await connect({ meddle: loseFirstReplyOf('/bulk', '/wait', '/v1/batches') });
    const job = await twolane.jobs.run({ ...chat('once'), mode: 'batch' });
    expect([sentTo('/bulk'), (await jobs()).map(({ id }) => id)]).toEqual([2, [job.id]]);

    const line = { custom_id: 'a', method: 'POST', url: '/v1/chat/completions', body: ask('line') };
    const file = await twolane.files.upload(Buffer.from(JSON.stringify(line)), { purpose: 'batch' });
    const { id } = await twolane.batches.create({ input_file_id: file.id, endpoint: line.url });
    expect((await twolane.batches.wait(id)).status).toBe('completed');
    expect(textOf((await (await twolane.batches.results(id)).json()).response.body)).toBe(answerTo('line'));
    expect(await Array.fromAsync(twolane.batches.list())).toHaveLength(1);
  });

  test('a large file goes in parts, survives lost replies, and comes back whole', async () => {
    const { twolane, seen, sentTo } = await connect({ meddle: loseFirstReplyOf('/parts', '/complete') });
    const content = randomBytes(9 * 2 ** 20);
    const file = await twolane.files.upload(new File([content], 'big.bin'));
    expect([file.filename, file.bytes, sentTo('/parts')]).toEqual(['big.bin', content.length, 3]);

    const back = await (await twolane.files.download(file.id)).bytes();
    const [got, sent] = [back, content].map((bytes) => createHash('sha256').update(bytes).digest('hex'));
    expect(got).toBe(sent);
    expect(seen.requests.at(-1).url).toBe(`${stack.url}/v1/files/${file.id}/content`);
  });

  test('an uploaded PDF is summarised, and found by its metadata', async () => {
    const { twolane, jobs } = await connect();
    const { id } = await twolane.files.upload(samplePdf, { filename: 'locks.pdf' });
    const metadata = { 'a&b': 'c=d ü' };
    const [job] = await Promise.all([
      twolane.jobs.run({ profile: 'pdf-summary', input: { document: id }, metadata }),
      twolane.jobs.run(chat('another')),
    ]);
    expect(job.output.text).toContain('lock');
    expect((await jobs({ metadata })).map((each) => each.id)).toEqual([job.id]);
  });

  test('an id that names no job fails its own wait only', async () => {
    const { twolane } = await connect();
    const { id } = await twolane.jobs.create({ ...chat('real'), mode: 'batch' });
    const waits = await Promise.allSettled([id, 'job_none', 'x'.repeat(65)].map((each) => twolane.jobs.wait(each)));
    expect(waits.map(({ value, reason }) => value?.status ?? reason.status)).toEqual(['completed', 404, 404]);
  });
});

describe.concurrent('the stock openai client', () => {
  test('1,000 calls travel as two bulks, on a few connections, at half price', async () => {
    const { twolane, seen, sentTo, jobs } = await connect();
    const openai = new OpenAI(twolane.openai({ mode: 'batch', deadline: '2h' }));
    const texts = Array.from({ length: 1000 }, (_, index) => `call ${index}`);
    const completions = await Promise.all(texts.map((text) => openai.chat.completions.create(ask(text))));

    expect(completions.map(textOf)).toEqual(texts.map(answerTo));
    expect(sentTo('/bulk')).toBe(2);
    expect(seen.mostOpen).toBeLessThanOrEqual(4);
    expect(await jobs({ lane: 'sync' })).toEqual([]);
    const { cost, deadline } = await twolane.jobs.get(completions[0]._request_id);
    expect([Number(cost.usd) / Number(cost.sync_usd), deadline]).toEqual([0.5, expect.any(String)]);
  });

  test('parse, responses, embeddings and images are batch jobs too', async () => {
    const { twolane, jobs } = await connect();
    const openai = new OpenAI(twolane.openai({ mode: 'batch' }));
    const [completion, response, parsed, embeddings, images] = await Promise.all([
      openai.chat.completions.parse({ ...ask('Judge.'), response_format: zodResponseFormat(verdict, 'verdict') }),
      openai.responses.create({ model: 'gpt-4o-mini', input: 'Hello.' }),
      openai.responses.parse({ model: 'gpt-4o-mini', input: 'Judge.', text: { format: zodTextFormat(verdict, 'v') } }),
      openai.embeddings.create({ model: 'text-embedding-3-small', input: ['a', 'b'], dimensions: 8 }),
      openai.images.generate({ model: 'gpt-image-1-mini', prompt: 'A lock.' }),
    ]);
    expect(completion.choices[0].message.parsed).toEqual(verdict.parse(JSON.parse(textOf(completion))));
    expect(response.output_text).toBe(answerTo('Hello.'));
    expect(parsed.output_parsed).toMatchObject({ stars: expect.any(Number) });
    expect(embeddings.data.map(({ embedding }) => embedding.length)).toEqual([8, 8]);
    expect(images.data).toMatchObject([{ b64_json: expect.any(String) }]);
    expect((await jobs()).map(({ lane }) => lane)).toEqual(Array(5).fill('batch'));
    expect((await openai.models.list()).data.length).toBeGreaterThan(0);
  });

  test('stream: true is refused by name in batch mode, and streams in sync mode', async () => {
    const { twolane, jobs } = await connect();
    const stream = (mode) =>
      new OpenAI(twolane.openai({ mode, model: 'gpt-4.1-mini' })).chat.completions.create({
        ...ask('flow'),
        stream: true,
      });
    await expect(stream('batch')).rejects.toMatchObject({
      status: 400,
      param: 'stream',
      message: expect.stringContaining('stream: true'),
    });
    expect(await jobs()).toEqual([]);
    const chunks = await Array.fromAsync(await stream('sync'));
    expect(chunks.map(({ choices }) => choices[0]?.delta.content ?? '').join('')).toBe(answerTo('flow'));
    expect(chunks[0].model).toMatch(/^gpt-4\.1-mini/);
  });

  test("a refusal and a provider's error arrive as the SDK's errors, and are not sent again", async () => {
    const { twolane, jobs } = await connect();
    const openai = new OpenAI({ ...twolane.openai({ mode: 'batch' }), maxRetries: 2 });
    await expect(openai.chat.completions.create({ ...ask('hot'), temperature: 9 })).rejects.toMatchObject({
      constructor: OpenAI.BadRequestError,
      message: expect.stringContaining('temperature'),
    });
    expect((await jobs()).map(({ status }) => status)).toEqual(['failed']);

    const poor = await connect({ user: { monthly_budget_usd: '0' } });
    const call = new OpenAI(poor.twolane.openai({ mode: 'batch' })).chat.completions.create(ask('dear'));
    await expect(call).rejects.toMatchObject({ status: 402, code: 'insufficient_credits' });
  });
});

describe('while the provider holds its batches', () => {
  /** Stalls every batch until the function that it returns is called. */
  async function hold() {
    await stack.simulator.addFault({ operation: 'batch', effect: { type: 'stall' } });
    const release = () => stack.simulator.clearFaults().then(() => stack.simulator.finish());
    onTestFinished(release);
    return release;
  }
  const statuses = (jobs) => async () => (await jobs()).map(({ status }) => status).sort();

  test('an abort cancels its job before the call rejects, but not a job that it only joined', async () => {
    const release = await hold();
    const { twolane, jobs } = await connect();
    const openai = new OpenAI(twolane.openai({ mode: 'batch', reuse: true }));
    const first = openai.chat.completions.create(ask('shared'));
    await expect.poll(statuses(jobs)).toEqual(['batched']);

    const controller = new AbortController();
    const aborted = ['shared', 'alone'].map((text) =>
      openai.chat.completions.create(ask(text), { signal: controller.signal }).catch((error) => error),
    );
    await expect.poll(() => jobs()).toHaveLength(3);
    controller.abort();
    for (const error of await Promise.all(aborted)) expect(error).toBeInstanceOf(OpenAI.APIUserAbortError);
    expect(await statuses(jobs)()).toEqual(['batched', 'cancelled', 'cancelled']);
    await release();
    expect(textOf(await first)).toBe(answerTo('shared'));
  });

  test('an abort while the job is on its way cancels it once it has arrived', async () => {
    await hold();
    const controller = new AbortController();
    const { twolane, jobs } = await connect({ meddle: () => controller.abort() });
    const run = twolane.jobs.run({ ...chat('late'), mode: 'batch' }, { signal: controller.signal });
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    const [{ id, status }] = await jobs();
    expect(status).toBe('cancelled');
    await expect(twolane.jobs.result(id)).rejects.toMatchObject({ constructor: JobError, job: { status } });
    expect((await twolane.jobs.retry(id)).retry_of).toBe(id);
  });

  test("cancelAll stops the caller's own unfinished jobs, with their steps, and no others", async () => {
    await hold();
    const [{ twolane, jobs }, other] = [await connect(), await connect()];
    const { id: document } = await twolane.files.upload(samplePdf);
    const [ended, plain, stepped, foreign] = await Promise.all([
      twolane.jobs.run(chat('ended')),
      twolane.jobs.create({ ...chat('plain'), mode: 'batch' }),
      twolane.jobs.create({ profile: 'paper-explainer', input: { document }, mode: 'batch' }),
      other.twolane.jobs.create({ ...chat('foreign'), mode: 'batch' }),
    ]);
    const cancelled = await twolane.jobs.cancelAll([ended.id, plain.id, stepped.id, foreign.id, 'job_none']);
    expect(cancelled.sort()).toEqual([plain.id, stepped.id].sort());
    expect(new Set((await jobs({ parent_id: stepped.id })).map(({ status }) => status))).toEqual(
      new Set(['cancelled']),
    );
    expect((await other.twolane.jobs.get(foreign.id)).finished_at).toBeNull();
  });

  test('leaving runEach lets its jobs run on, and an abort cancels them', async () => {
    await hold();
    const requests = [chat('quick'), { ...chat('slow'), mode: 'batch' }];
    const [left, aborted] = [await connect(), await connect()];
    for await (const { index } of left.twolane.jobs.runEach(requests)) if (index === 0) break;
    await expect.poll(statuses(left.jobs)).toEqual(['batched', 'completed']);
    await expect.poll(() => left.seen.open).toBe(0);

    const controller = new AbortController();
    const outcomes = aborted.twolane.jobs.runEach(requests, { signal: controller.signal });
    await outcomes.next();
    controller.abort();
    await expect(outcomes.next()).rejects.toMatchObject({ name: 'AbortError' });
    expect(await statuses(aborted.jobs)()).toEqual(['cancelled', 'completed']);
  });

  test('with reuse, a program that starts again picks up finished and running answers, across a restart', async () => {
    const { twolane, key, jobs } = await connect();
    const [done, running] = [randomUUID(), randomUUID()];
    const callsOf = (client) => {
      const openai = new OpenAI(client.openai({ mode: 'batch', deadline: '2h', reuse: true }));
      return (text) => openai.chat.completions.create(ask(text));
    };
    await callsOf(twolane)(done);
    const release = await hold();
    const beforeCrash = callsOf(twolane)(running);
    await expect.poll(statuses(jobs)).toEqual(['batched', 'completed']);
    // Killed any sooner, the service would give up this window, and the job would show a second attempt.
    const [{ window_id: windowId }] = await jobs();
    const window = () => apiOf(stack.url, stack.adminKey).get(`/v1/admin/windows/${windowId}`);
    await expect.poll(window).toMatchObject({ status: 'submitted' });

    await stack.killApp();
    const onRetry = vi.fn();
    const again = Promise.all([done, running].map(callsOf(new Twolane({ url: stack.url, apiKey: key, onRetry }))));
    await expect.poll(() => onRetry.mock.calls.length).toBeGreaterThan(0);
    await stack.startApp();
    await expect.poll(() => jobs()).toHaveLength(4);
    await release();

    expect((await again).map(textOf)).toEqual([done, running].map(answerTo));
    expect(textOf(await beforeCrash)).toBe(answerTo(running));
    expect((await jobs()).map(({ attempts }) => attempts.length)).toEqual([0, 0, 1, 1]);
  });
});

describe('the examples', () => {
  async function runExample(load) {
    const { key, jobs } = await connect();
    vi.stubEnv('TWOLANE_URL', stack.url);
    vi.stubEnv('TWOLANE_API_KEY', key);
    for (const name of ['LANGSMITH_TRACING', 'LANGSMITH_TRACING_V2', 'LANGCHAIN_TRACING', 'LANGCHAIN_TRACING_V2']) {
      vi.stubEnv(name, undefined);
    }
    const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
    onTestFinished(() => void (log.mockRestore(), vi.unstubAllEnvs()));
    await load();
    return { lines: log.mock.calls.map(([line]) => line), jobs };
  }

  test.each([
    ['agents', () => import('../../../docs/examples/agents.ts'), /^agent-\d+: 2 turns, \$0\.0+[1-9].*warehouse/],
    ['agents-langchain', () => import('../../../docs/examples/agents-langchain.ts'), /^agent-\d+: .*warehouse/],
    ['agents-mcp', () => import('../../../docs/examples/agents-mcp.ts'), /^agent-\d+: .*warehouse/],
  ])('%s: twenty agents call a tool, and their turns share windows', async (_, load, line) => {
    const { lines, jobs } = await runExample(load);
    expect(lines.filter((each) => line.test(each))).toHaveLength(20);
    const all = await jobs({ lane: 'batch', status: 'completed' });
    expect(all).toHaveLength(40);
    expect(new Set(all.map(({ window_id }) => window_id)).size).toBeLessThanOrEqual(6);
    expect(await jobs({ metadata: { agent: 'agent-7' } })).toHaveLength(2);
  });
});
