// Whole jobs at Mistral and Groq. `finish` holds the ledger to the simulator's bill.
import { describe, expect, test } from 'vitest';
import { countBy, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();
const start = () =>
  startRig((url) => ({
    TWOLANE_PROVIDER_MISTRAL_API_KEY: 'ours',
    TWOLANE_PROVIDER_MISTRAL_BASE_URL: `${url}/mistral/v1`,
    TWOLANE_PROVIDER_GROQ_API_KEY: 'ours',
    TWOLANE_PROVIDER_GROQ_BASE_URL: `${url}/groq/openai/v1`,
    TWOLANE_PROVIDER_HOST_KIND: 'compatible',
    TWOLANE_PROVIDER_HOST_API_KEY: 'ours',
    TWOLANE_PROVIDER_HOST_BASE_URL: `${url}/groq/openai/v1`,
    TWOLANE_PROVIDER_HOST_BATCH: 'true',
  }));

describe.each(['mistral/mistral-small-latest', 'groq/openai/gpt-oss-safeguard-20b'])('%s', (model) => {
  test('answers every shape in a batch, and leaves no file', async () => {
    const rig = await start();
    const ids = await rig.accept([
      { mode: 'batch', endpoint: '/v1/responses', body: { model, input: 'one' } },
      {
        mode: 'batch',
        endpoint: '/v1/messages',
        body: { model, max_tokens: 50, messages: [{ role: 'user', content: 'two' }] },
      },
    ]);
    ids.push(...(await rig.add(['three'], { model })));
    const jobs = await rig.finish(ids);
    expect(jobs.map(storyOf)).toEqual(ids.map(() => 'batch succeeded'));
    expect(jobs.map(({ output }) => output.text.split(': ')[1])).toEqual(['one', 'two', 'three']);
    await rig.cycle(60);
    expect(await rig.simulator.files()).toEqual([]);
  });

  test.each(['sync', 'batch'])('prices cached input exactly in %s mode', async (mode) => {
    const rig = await start();
    for (const question of ['Why?', 'How?']) {
      const messages = [
        { role: 'system', content: 'A long rule. '.repeat(500) },
        { role: 'user', content: question },
      ];
      const ids = await rig.accept([{ mode, endpoint: '/v1/chat/completions', body: { model, messages } }]);
      rig.answers.set(ids[0], null);
      const [job] = await rig.finish(ids);
      expect(job.cost.usd).toBe((await rig.simulator.bill()).at(-1).usd);
    }
    expect((await rig.simulator.bill())[1].usage.cached_input_tokens).toBeGreaterThan(1000);
  });

  test('buys a batch once though the reply to its create is lost', async () => {
    const rig = await start();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(3, { model })), storyOf)).toEqual({ 'batch succeeded': 3 });
    expect(await rig.simulator.batches()).toHaveLength(1);
  });

  test('keeps the answers of a batch that runs out of time, and sends the rest again', async () => {
    const rig = await start();
    await rig.fault('batch', { type: 'expire', afterLines: 1 }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(3, { model })), storyOf)).toEqual({
      'batch succeeded': 1,
      'batch unrun, batch succeeded': 2,
    });
  });

  test('fails only the line for which a batch is refused', async () => {
    const rig = await start();
    await rig.fault('batch', { type: 'reject_line', withLineNumber: false }, { match: 'poison' });
    const jobs = await rig.finish(await rig.add(['one', 'poison', 'two'], { model }));
    expect(jobs.map(({ status }) => status)).toEqual(['completed', 'failed', 'completed']);
  });
});

test("Mistral's embeddings cost half in a batch", async () => {
  const rig = await start();
  const job = (mode, input) => ({
    mode,
    endpoint: '/v1/embeddings',
    body: { model: 'mistral-embed', input, user: 'a' },
  });
  const jobs = await rig.finish(await rig.accept([job('sync', 'a'.repeat(400)), job('batch', 'b'.repeat(400))]));
  expect(jobs.map(({ cost }) => cost.usd)).toEqual(['0.00001', '0.000005']);
});

describe("a compatible host with only a part of OpenAI's batch API", () => {
  const model = 'host/openai/gpt-oss-20b';

  test('takes a file with no expiry, and finds a lost create in a list with no pages', async () => {
    const rig = await start();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    const ids = await rig.add(2, { model });
    await rig.drain();
    expect(countBy(await rig.jobs(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
    expect(await rig.simulator.batches()).toHaveLength(1);
  });

  test('refuses an endpoint once, and a job with a deadline goes to the sync lane', async () => {
    const rig = await start();
    const job = (input, more = {}) => ({ mode: 'batch', endpoint: '/v1/responses', body: { model, input }, ...more });
    const deadline = new Date(Date.now() + 20 * 3600e3).toISOString();
    const ids = await rig.accept([job('one', { deadline }), job('two'), job('three')]);
    await rig.drain();
    const [first, ...rest] = await rig.jobs(ids);
    expect(storyOf(first)).toBe('batch failed, sync succeeded');
    expect(countBy(rest, (each) => `${storyOf(each)} ${each.error.code}`)).toEqual({
      'batch failed endpoint_not_batched': 2,
    });
  });
});
