import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parseMoney } from '../../shared/prices/money.ts';
import { apiOf, chat, samplePdf } from '../support/api.ts';
import { models, patienceMs, startTarget } from '../support/target.ts';

// These hold for any provider's answers, so that they can be pointed at a deployment. See docs/guides/deploy.md.

let target, api, file;
beforeAll(async () => {
  target = await startTarget();
  ({ api } = target);
  file = await api.upload(samplePdf, 'canal-locks.pdf');
});
afterAll(() => target?.stop());

async function run(request) {
  let job = await api.create(request);
  while (!job.finished_at) job = await api.get(`/v1/jobs/${job.id}?wait=60`);
  expect(job, JSON.stringify(job.error)).toMatchObject({ status: 'completed', error: null });
  return job;
}

describe.concurrent.each(models)('with %s', { timeout: patienceMs }, (model) => {
  const summary = (mode) => ({ mode, model, profile: 'pdf-summary', input: { document: file.id } });

  test('a sync job summarises a PDF, and records its attempt and its cost', async () => {
    const job = await run(summary('sync'));
    expect(job).toMatchObject({ lane: 'sync', window_id: null, profile: 'pdf-summary', input: { length: 'medium' } });
    expect(job.output.text).toMatch(/lock/i);
    const attempt = job.attempts.at(-1);
    expect(attempt).toMatchObject({ status: 'succeeded', lane: 'sync', latency_ms: expect.any(Number) });
    expect(attempt.usage.input_tokens).toBeGreaterThan(500);
    expect(Number(attempt.price.input)).toBeGreaterThan(0);
    expect(Number(job.cost.usd)).toBeGreaterThan(0);
    expect(job.cost.usd).toBe(job.cost.sync_usd);
  });

  test('a batch job goes through a window, and costs exactly half', async () => {
    const job = await run(summary('batch'));
    expect(job).toMatchObject({ lane: 'batch', lane_reason: 'requested' });
    expect(job.output.text).toMatch(/lock/i);
    expect(parseMoney(job.cost.usd)).toBeGreaterThan(0n);
    expect(parseMoney(job.cost.usd) * 2n).toBe(parseMoney(job.cost.sync_usd));
    expect(await api.get(`/v1/admin/windows/${job.window_id}`)).toMatchObject({ provider: job.provider });
  });

  test.for(['sync', 'batch'])('a profile with a schema gives JSON that fits it, in %s mode', async (mode) => {
    const job = await run({ mode, model, profile: 'classify', input: { text: 'I was charged twice this month.' } });
    expect(['billing', 'technical', 'account', 'other']).toContain(job.output.json.label);
    expect(job.output.json.confidence).toBeGreaterThanOrEqual(0);
    expect(job.output.json.confidence).toBeLessThanOrEqual(1);
  });

  test('a raw request is answered in the shape of its endpoint', async () => {
    const job = await run(chat('Name a river.', model));
    expect(job.response).toMatchObject({ status_code: 200, body: { object: 'chat.completion' } });
    expect(job.output.text).toBe(job.response.body.choices[0].message.content);
  });
});

test('health needs no key, and everything under /v1 does', async () => {
  const nobody = apiOf(api.url, undefined);
  expect(await nobody.get('/health')).toMatchObject({ status: 'ok' });
  expect((await nobody.send('GET', '/v1/jobs')).body.error.code).toBe('missing_api_key');
  expect((await apiOf(api.url, 'not-a-key').send('GET', '/v1/jobs')).status).toBe(401);
});
