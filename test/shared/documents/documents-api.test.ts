import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { apiOf } from '../../support/api.ts';
import { serve } from '../../support/loopback-server.ts';
import { startTestStack } from '../../support/stack.ts';
import { gif, sample } from './samples.ts';

/** A compatible host that answers with what it was sent. */
async function mirror(request, response) {
  if (request.method === 'GET') return response.writeHead(404).end();
  const message = { role: 'assistant', content: JSON.stringify((await json(request)).messages) };
  const usage = { prompt_tokens: 9, completion_tokens: 3 };
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ id: 'c', choices: [{ index: 0, finish_reason: 'stop', message }], usage }));
}

let stack, api, host, site;
beforeAll(async () => {
  host = await serve(mirror);
  site = await serve((_, response) => response.end('<html><p>The café stays open.'));
  stack = await startTestStack({
    settings: {
      TWOLANE_PROVIDER_MIRROR_KIND: 'compatible',
      TWOLANE_PROVIDER_MIRROR_BASE_URL: host.url,
      TWOLANE_OUTBOUND_ALLOW: site.host,
    },
  });
  api = apiOf(stack.url, stack.adminKey);
});
afterAll(async () => {
  for (const server of [host, site]) server?.stop();
  await stack?.stop();
});

/** Every upload is named as a PDF, whatever it is. */
const summary = async (content, model = 'mirror/any', more = {}) => {
  return { profile: 'pdf-summary', model, input: { document: (await api.upload(content)).id }, ...more };
};

describe.concurrent('in the built app', () => {
  test.for([
    ['japanese.pdf', '水門は三月に閉鎖されます。'],
    ['notice.docx', 'Hinge | 12 | 340'],
    ['notice.pptx', 'Boats must leave the basin'],
    ['notice.jpg', `data:image/jpeg;base64,${sample('notice.jpg').toString('base64')}`],
  ])('the model gets what is in %s, and a second upload reuses the answer', async ([name, content]) => {
    const job = await api.run(await summary(sample(name), undefined, { reuse: true }));
    expect(job.output.text).toContain(content);
    expect((await api.run(await summary(sample(name), undefined, { reuse: true }))).reused_from).toBe(job.id);
  });

  test('a web page comes by URL, and a text in its own code page', async () => {
    const page = { profile: 'pdf-summary', model: 'mirror/any', input: { document: `${site.url}/notice` } };
    for (const request of [page, await summary(Buffer.from('The café stays open.', 'latin1'))]) {
      expect((await api.run(request)).output.text).toContain('\\nThe café stays open.\\n');
    }
  });

  test.for([
    'openai/gpt-4o-mini',
    'anthropic/claude-haiku-4-5',
    'gemini/gemini-2.5-flash',
    'mistral/mistral-small-latest',
  ])('%s takes a picture in a batch', async (model) => {
    const request = await summary(sample('notice.png'), model, { mode: 'batch' });
    expect((await api.post('/v1/estimates', request)).input_tokens).toBeGreaterThan(1500);
    expect(await api.run(request)).toMatchObject({ status: 'completed', lane: 'batch' });
  });

  test("a caller's own request names a picture by its id, in each API's shape", async () => {
    const { id: file_id } = await api.upload(gif);
    const turn = (part) => [{ role: 'user', content: [part] }];
    for (const [endpoint, body] of Object.entries({
      '/v1/chat/completions': { messages: turn({ type: 'file', file: { file_id } }) },
      '/v1/responses': { input: turn({ type: 'input_image', file_id, detail: 'low' }) },
      '/v1/messages': { max_tokens: 50, messages: turn({ type: 'image', source: { type: 'file', file_id } }) },
    })) {
      for (const model of ['openai/gpt-4o-mini', 'anthropic/claude-haiku-4-5']) {
        // The simulator counts 85 tokens for a picture that it can read.
        expect((await api.run({ endpoint, body: { model, ...body } })).usage.input_tokens).toBeGreaterThanOrEqual(85);
      }
    }
  });

  test('a text too long for the model is read in parts', async () => {
    const job = await api.run(await summary('The lock lifts a boat.\n'.repeat(16_000), 'openai/gpt-4o-mini'));
    expect(job.status).toBe('completed');
    expect(job.steps.map(({ name }) => name).sort()).toEqual(['main', 'main:part-1', 'main:part-2']);
  });

  test.for([
    ['as with a scan', 'pdf_has_no_text', 'mirror/any', sample('stamped-scan.pdf')],
    ['is a GIF picture, which gemini does not take', 'picture_not_supported', 'gemini/gemini-2.5-flash', gif],
    ['the model reads only text', 'picture_not_supported', 'groq/openai/gpt-oss-20b', gif],
  ])('what a model cannot read is refused: %s', async ([problem, code, model, content]) => {
    const { body } = await api.send('POST', '/v1/jobs', await summary(content, model));
    expect(body.error).toMatchObject({ code, param: 'input.document', message: expect.stringContaining(problem) });
  });
});
