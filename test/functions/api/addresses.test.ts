import { AzureOpenAI, toFile } from 'openai';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { answerTo, apiOf, chat } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';

let stack, admin;

beforeAll(async () => {
  stack = await startTestStack();
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const { body } = chat('Hello', 'gpt-6-luna');

describe.concurrent("Azure OpenAI's URLs", () => {
  const azure = (options = {}) =>
    new AzureOpenAI({ baseURL: `${stack.url}/openai`, apiKey: admin.key, apiVersion: '2024-10-21', ...options });

  test('the client calls models and lists them', async () => {
    expect((await azure().chat.completions.create(body)).choices[0].message.content).toBe(answerTo('Hello'));
    expect((await azure().responses.create({ model: body.model, input: 'Hello' })).output_text).toBe(answerTo('Hello'));
    expect((await azure().embeddings.create({ model: 'text-embedding-3-small', input: 'a' })).data).toHaveLength(1);
    expect((await azure().models.list()).data.map(({ id }) => id)).toContain(body.model);
  });

  test('a client with a deployment runs a file of requests', async () => {
    const client = azure({ deployment: 'claude-haiku-5-5' });
    const line = JSON.stringify({ custom_id: 'a', method: 'POST', url: '/chat/completions', body });
    const file = await client.files.create({ file: await toFile(Buffer.from(line), 'a.jsonl'), purpose: 'batch' });
    const request = { input_file_id: file.id, endpoint: '/chat/completions', completion_window: '24h' };
    const { id } = await client.batches.create(request);
    await expect.poll(async () => (await client.batches.retrieve(id)).status).toBe('completed');
    const [batch] = (await client.batches.list({ limit: 1 })).data;
    expect((await (await client.files.content(batch.output_file_id)).json()).response.body.model).toContain(body.model);
  });

  test.each([
    ['/openai/deployments/claude-haiku-5-5', undefined, 'claude-haiku-5-5'],
    ['/openai/deployments/anthropic/claude-haiku-5-5', 'gpt-6-luna', 'claude-haiku-5-5'],
    ['/openai/deployments/anthropic%2Fclaude-haiku-5-5', null, 'claude-haiku-5-5'],
    ['/openai/v1', 'gpt-6-luna', 'gpt-6-luna'],
  ])('under %s, a body with the model %s goes to %s', async (base, model, called) => {
    const { headers } = await admin.send('POST', `${base}/chat/completions?api-version=preview`, { ...body, model });
    const job = await admin.get(`/v1/jobs/${headers.get('x-twolane-job-id')}`);
    expect(job).toMatchObject({ status: 'completed', model: called });
  });

  test('a deployment that is no model is refused by name', async () => {
    for (const name of ['mine', '%E0%A4']) {
      const { status, text } = await admin.send('POST', `/openai/deployments/${name}/chat/completions`, body);
      expect([status, text]).toEqual([404, expect.stringContaining(name)]);
    }
  });

  test("they need a key, and an admin's route an admin's", async () => {
    expect((await apiOf(stack.url).send('GET', '/openai/files')).status).toBe(401);
    expect((await (await admin.newUser()).send('GET', '/openai/admin/users')).status).toBe(403);
  });
});

describe.concurrent('wrong turns', () => {
  test.each([
    ['/chat/completions', '/v1/chat/completions'],
    ['/v1/v1/chat/completions', '/v1/chat/completions'],
    ['/api/v1/jobs', '/v1/jobs'],
    ['/v1/openai/responses', '/v1/responses'],
    ['/v1/openai/deployments/gpt-6-luna/embeddings', '/openai/deployments/gpt-6-luna/embeddings'],
    ['/openapi.json', '/v1/openapi.json'],
    ['/batch/chat/completions', '/batch/v1/chat/completions'],
    ['/batch/2h/embeddings', '/batch/2h/v1/embeddings'],
    ['/v1/batch/2h/embeddings', '/batch/2h/v1/embeddings'],
  ])('%s points to %s', async (path, meant) => {
    const { status, body } = await admin.send('POST', path, {});
    expect([status, body.error.message]).toEqual([404, expect.stringContaining(`Did you mean "${meant}"?`)]);
  });

  test.each(['/', '/v1', '/docs', '/v1/fine_tuning/jobs'])(
    '%s says where the API and the console are',
    async (path) => {
      const { status, body } = await (path.startsWith('/v1/') ? admin : apiOf(stack.url)).send('GET', path);
      expect([status, body.error.code]).toEqual([404, 'unknown_route']);
      expect(body.error.message).toMatch(/under \/v1.*\/batch\/2h\/v1.*openapi\.json.*\/console/);
    },
  );

  test('a browser at the root gets the console', async () => {
    const { url, status } = await fetch(stack.url, { headers: { accept: 'text/html,*/*' } });
    expect([url, status]).toEqual([`${stack.url}/console`, 200]);
  });

  test('a job with a deadline and no mode pays full price, and its reply says so', async () => {
    const job = { ...chat('Hello'), deadline: '2h' };
    const warnings = [{ code: 'deadline_without_mode', message: expect.stringMatching(/full price.*"batch"/) }];
    expect(await admin.create(job)).toMatchObject({ lane: 'sync', warnings });

    const { results } = await admin.post('/v1/jobs/bulk', { jobs: [null, { ...job, mode: 'sync' }, job, chat('Hi')] });
    expect(results.map(({ job }) => job?.warnings)).toEqual([undefined, undefined, warnings, undefined]);
  });
});
