import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { callersTraceparent, parseTraceTargets, withTraceparent } from '../../../../shared/platform/tracing.ts';
import { apiOf, chat } from '../../../support/api.ts';
import { profileWithSteps } from '../../../support/bad-neighbour.ts';
import { serve } from '../../../support/loopback-server.ts';
import { startTestStack } from '../../../support/stack.ts';

let stack, receiver;
let isDown = false;
const received = { '/v1/traces': [], '/v2.1/track': [] };
const headers = {};
beforeAll(async () => {
  receiver = await serve(async (request, response) => {
    const body = JSON.parse(await text(request));
    headers[request.url] = request.headers;
    if (!isDown) received[request.url].push(body);
    response.writeHead(isDown ? 400 : 200, { 'content-type': 'application/json' }).end('{}');
  });
  stack = await startTestStack({
    settings: {
      OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url,
      OTEL_EXPORTER_OTLP_HEADERS: 'x-team=blue',
      APPLICATIONINSIGHTS_CONNECTION_STRING: `InstrumentationKey=the-key;IngestionEndpoint=${receiver.url}/`,
    },
  });
});
afterAll(async () => {
  await stack?.stop();
  receiver?.stop();
});

const allSpans = () =>
  received['/v1/traces']
    .flatMap(({ resourceSpans }) => resourceSpans.flatMap(({ scopeSpans }) => scopeSpans.flatMap(({ spans }) => spans)))
    .map((span) => ({
      ...span,
      says: Object.fromEntries(span.attributes.map(({ key, value }) => [key, Object.values(value)[0]])),
    }));
const envelopes = () => received['/v2.1/track'].flat();
const soon = { timeout: 30_000, interval: 50 };

/** A caller with a trace of its own. */
function caller(flags = '01') {
  const [traceId, spanId] = [randomBytes(16).toString('hex'), randomBytes(8).toString('hex')];
  async function post(path, body, traced = true) {
    const sent = {
      authorization: `Bearer ${stack.adminKey}`,
      ...(traced && { traceparent: `00-${traceId}-${spanId}-${flags}` }),
    };
    return (
      await fetch(stack.url + path, {
        method: 'POST',
        headers: sent,
        body: body instanceof FormData ? body : JSON.stringify(body),
      })
    ).json();
  }
  const own = () => allSpans().filter((span) => span.traceId === traceId);
  async function spans(count) {
    await expect.poll(() => own().length, soon).toBe(count);
    return own();
  }
  return { traceId, spanId, post, spans, own };
}
const outline = (spans, parentId) =>
  spans
    .filter(({ parentSpanId }) => parentSpanId === parentId)
    .map(({ name, spanId }) => `${name}(${outline(spans, spanId)})`)
    .sort()
    .join(' ');

test("a batch job is one trace from its caller's span through its attempts, linked to its windows, and holds no text", async () => {
  const { post, spans, spanId, traceId } = caller();
  const effect = {
    type: 'error',
    status: 500,
    code: 'a code with confidential words',
    message: 'About confidential words',
  };
  await stack.simulator.addFault({ operation: 'line', effect, match: 'confidential', times: 1 });
  const { id } = await post('/v1/jobs', {
    ...chat('confidential words', 'gpt-4o-mini'),
    mode: 'batch',
    metadata: { note: 'confidential' },
  });
  const trace = await spans(3);
  expect(outline(trace, spanId)).toBe('job(chat gpt-4o-mini() chat gpt-4o-mini())');

  const job = await (
    await fetch(`${stack.url}/v1/jobs/${id}`, { headers: { authorization: `Bearer ${stack.adminKey}` } })
  ).json();
  const [failed, answered] = [1, 2].map((number) => trace.find(({ says }) => says['twolane.attempt'] === number));
  expect([failed.status.code, failed.says['error.type'], answered.status.code]).toEqual([2, '_OTHER', 0]);
  expect(answered.says).toMatchObject({
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': 'openai',
    'gen_ai.request.model': 'gpt-4o-mini',
    'gen_ai.response.model': job.attempts[1].reported_model,
    'gen_ai.usage.input_tokens': job.usage.input_tokens,
    'gen_ai.usage.output_tokens': job.usage.output_tokens,
    'twolane.cost.usd': Number(job.cost.usd),
  });
  const root = trace.find(({ name }) => name === 'job');
  expect([root.startTimeUnixNano, root.endTimeUnixNano]).toEqual(
    [job.created_at, job.finished_at].map((time) => `${Date.parse(time)}000000`),
  );
  const windowOf = ({ links: [link] }) =>
    allSpans().find((span) => span.spanId === link.spanId && span.traceId === link.traceId);
  await expect
    .poll(() => [failed, answered].map((span) => windowOf(span)?.says['twolane.window.id']), soon)
    .toEqual(job.attempts.map(({ window_id }) => window_id));

  await expect
    .poll(() => envelopes().find(({ data }) => data.baseData.id === answered.spanId), soon)
    .toMatchObject({
      iKey: 'the-key',
      tags: { 'ai.operation.id': traceId, 'ai.operation.parentId': root.spanId },
      data: {
        baseData: {
          success: true,
          duration: expect.stringMatching(/^0\.00:00:\d\d\.\d{3}$/),
          properties: { 'gen_ai.request.model': 'gpt-4o-mini' },
        },
      },
    });
  expect(JSON.stringify(received)).not.toMatch(new RegExp(`confidential|simulated-openai|${stack.adminKey}`));
  expect(headers['/v1/traces']['x-team']).toBe('blue');
});

test('direct calls that share a transaction each stay in their own trace', async () => {
  const callers = Array.from({ length: 12 }, () => caller());
  await Promise.all(
    callers.map(({ post }, index) => post('/v1/chat/completions', chat('Hello', 'gpt-4o-mini').body, index > 0)),
  );
  for (const { spans, spanId } of callers.slice(1))
    expect(outline(await spans(2), spanId)).toBe('job(chat gpt-4o-mini())');
});

test("a job's steps, and a batch's lines, are in the trace of the request that made them", async () => {
  const [steps, lines] = [caller(), caller()];
  await steps.post('/v1/profiles', profileWithSteps);
  await steps.post('/v1/jobs', { profile: profileWithSteps.name, input: { topic: 'locks' } });
  expect(outline(await steps.spans(5), steps.spanId)).toMatch(/^job\(step\(chat \S+\(\)\) step\(chat \S+\(\)\)\)$/);

  const body = { model: 'text-embedding-3-small', input: 'Hello' };
  const line = JSON.stringify({ custom_id: 'a', method: 'POST', url: '/v1/embeddings', body });
  const form = apiOf(stack.url, stack.adminKey).form(line, 'lines.jsonl');
  const file = await lines.post('/v1/files', form);
  await lines.post('/v1/batches', { input_file_id: file.id, endpoint: '/v1/embeddings', completion_window: '24h' });
  expect(outline(await lines.spans(2), lines.spanId)).toBe('job(embeddings text-embedding-3-small())');
});

test('a job with no traceparent starts a trace, and one that is not sampled stays out of OTLP', async () => {
  const quiet = caller('00');
  await quiet.post('/v1/jobs', chat('Hello', 'gpt-4o-mini'));
  const { id } = await quiet.post('/v1/jobs', chat('Hello', 'gpt-4o-mini'), false);
  const own = () => allSpans().filter(({ says }) => says['twolane.job.id'] === id);
  await expect.poll(() => outline(own(), undefined), soon).toBe('job(chat gpt-4o-mini())');
  expect(new Set(own().map(({ traceId }) => traceId)).size).toBe(1);
  expect(quiet.own()).toEqual([]);
});

test('a receiver that refuses spans costs no job, and is used again afterwards', async () => {
  isDown = true;
  expect((await caller().post('/v1/jobs', chat('Hello', 'gpt-4o-mini'))).status).toBe('completed');
  await expect.poll(stack.logs, soon).toContain('traces.dropped');
  isDown = false;
  const { post, spans } = caller();
  await post('/v1/jobs', chat('Hello', 'gpt-4o-mini'));
  expect(await spans(2)).toHaveLength(2);
});

const [trace, span] = ['a'.repeat(32), 'b'.repeat(16)];
test.each([
  [`00-${trace}-${span}-01`, true],
  [`01-${trace}-${span}-01-more`, true],
  [`00-${trace}-${span}-01-more`, false],
  [`ff-${trace}-${span}-01`, false],
  [`00-${'0'.repeat(32)}-${span}-01`, false],
  [`00-${trace}-${'0'.repeat(16)}-01`, false],
  [`00-${trace.toUpperCase()}-${span}-01`, false],
  ['', false],
])('the traceparent %j is taken: %s', (header, taken) => {
  expect(withTraceparent(header, callersTraceparent)).toBe(taken ? `00-${trace}-${span}-01` : null);
});

test('with no target there is no tracer, and a wrong one is named', () => {
  expect(parseTraceTargets({})).toBeUndefined();
  expect(() => parseTraceTargets({ OTEL_EXPORTER_OTLP_ENDPOINT: 'localhost:4318' })).toThrow(
    /OTEL_EXPORTER_OTLP_ENDPOINT must be/,
  );
  expect(() => parseTraceTargets({ APPLICATIONINSIGHTS_CONNECTION_STRING: 'a-key' })).toThrow(/InstrumentationKey/);
});
