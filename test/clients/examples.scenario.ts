import { cp, mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { writeXlsx } from '../../shared/batches/tables/write/write-xlsx.ts';
import { pages, read, root } from '../docs/pages.ts';
import { startReceiver } from '../shared/webhooks/receiver.ts';
import { answerTo, apiOf, chat, samplePdf } from '../support/api.ts';
import { serve } from '../support/loopback-server.ts';
import { startTestStack } from '../support/stack.ts';
import { blocksOf, runBlocks, waitFor } from './run-examples.ts';
import { jobsOf } from './run-program.ts';

const priceFile = JSON.stringify({ 'gpt-later': { litellm_provider: 'openai', input_cost_per_token: 1e-6 } });
const requests = blocksOf(read('docs/guides/batches.md')).find(({ language }) => language === 'jsonl').text;

const tickets = 'Message\nI was charged twice.\n';
const outSchema = JSON.stringify({ type: 'object', properties: { urgent: { type: 'boolean' } } });

async function answerMcp(request, response) {
  const [server, transport] = [new McpServer({ name: 'orders', version: '1' }), new StreamableHTTPServerTransport()];
  server.registerTool('find_order', {}, () => ({ content: [{ type: 'text', text: 'It left today.' }] }));
  await server.connect(transport);
  await transport.handleRequest(request, response);
}

let stack, admin, receiver, site, folder;

beforeAll(async () => {
  folder = await mkdtemp(path.join(os.tmpdir(), 'twolane-examples-'));
  await symlink(path.join(root, 'node_modules'), path.join(folder, 'node_modules'));
  [receiver, site] = [
    await startReceiver(),
    await serve((request, response) =>
      request.url === '/mcp' ? answerMcp(request, response) : response.end(priceFile),
    ),
  ];
  stack = await startTestStack({ settings: { TWOLANE_OUTBOUND_ALLOW: `${receiver.host},${site.host}` } });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(async () => {
  receiver?.stop();
  site?.stop();
  await stack?.stop();
  await rm(folder, { recursive: true, force: true });
});

const allAtTheBatchPrice = async ({ reader }) =>
  expect(new Set((await jobsOf(reader)).map(({ lane, status }) => `${lane} ${status}`))).toEqual(
    new Set(['batch completed']),
  );

/** What a page expects its reader to have, and what it promises them. Any other page only has to run. */
const expectations = {
  'README.md': {
    async after({ reader, printed }) {
      expect(printed).toContain(answerTo('Name a river.'));
      await allAtTheBatchPrice({ reader });
    },
  },
  'docs/getting-started.md': {
    async after({ reader, blocks }) {
      const shown = JSON.parse(blocks.find(({ language }) => language === 'json').text);
      expect((await jobsOf(reader)).findLast(({ profile }) => !profile)).toMatchObject(shown);
    },
  },
  'docs/guides/agents.md': {
    before: ({ write }) => Promise.all([write('prompts/a.txt', 'Use find_order.'), write('system.md', 'Be brief.')]),
    after: ({ printed }) => expect(printed).toContain('It left today.'),
  },
  'docs/guides/base-url.md': { after: allAtTheBatchPrice },
  'docs/guides/costs.md': {
    before: ({ write }) => write('data.json', priceFile),
    async after({ blocks }) {
      const fields = JSON.parse(`{${blocks.find(({ language }) => language === 'json').text}}`);
      const price = { provider: 'openai', model: 'gpt-later', sync: { input: '1', output: '1' }, ...fields };
      expect(JSON.stringify(await admin.put('/v1/admin/prices', price))).toContain('service_tier.scale');
    },
  },
  'docs/guides/profiles.md': {
    async before({ write, blocks }) {
      await write('review.json', blocks[0].text);
      await write('reviews.csv', 'text\nThe lid broke in a week.\n');
      await write('infra/local/demo/canal-locks.focus.md', blocks.find(({ language }) => language === 'text').text);
    },
    async after({ reader, blocks }) {
      expect(JSON.stringify(await jobsOf(reader))).toContain('How much water a lock uses');
      const { name } = await reader.post('/v1/profiles', blocks.findLast(({ language }) => language === 'json').text);
      const input = { document: (await reader.upload(samplePdf)).id };
      expect(await reader.run({ profile: name, input })).toMatchObject({ status: 'completed' });
    },
  },
  'docs/guides/retention.md': {
    async before({ reader }) {
      const file = await reader.upload(requests, 'requests.jsonl', 'batch');
      const { id } = await reader.post('/v1/batches', { input_file_id: file.id, endpoint: '/v1/chat/completions' });
      await waitFor(async () => (await reader.get(`/v1/batches/${id}`)).output_file_id);
      await reader.run(chat('Hello'));
    },
    after: async ({ reader }) => expect([await jobsOf(reader), (await reader.get('/v1/files')).data]).toEqual([[], []]),
  },
  'docs/guides/tables.md': {
    after: ({ printed, blocks }) =>
      expect(printed.replaceAll('\r', '')).toContain(blocks[0].text.replaceAll(/^\$ .*\n/gm, '')),
  },
  'docs/guides/webhooks.md': {
    // Its program needs the delivery that its command causes.
    async before({ reader, blocks, run }) {
      const endpoint = receiver.at('twolane');
      await run(blocks.splice(0, 1));
      await waitFor(() => endpoint.calls.length);
      const [{ body, headers }] = endpoint.calls;
      const given = JSON.stringify([(await reader.get('/v1/me')).webhook_secret, body, { headers }]);
      blocks[0].text = `const [secret, rawBody, request] = ${given};\n${blocks[0].text}console.log(event.type);`;
    },
    after: ({ printed }) => expect(printed).toContain('job.completed'),
  },
  'docs/reference/cli.md': {
    async before({ write }) {
      await write('papers/locks.pdf', samplePdf);
      await write('tickets.xlsx', writeXlsx(['Message'], [[['I was charged twice.']]]));
    },
  },
};

/** These need Azure, as their pages say. */
const onAzure = ({ language, text }) => language === 'kusto' || /\b(az|pulumi) /.test(text);
/** These install, start or test the project itself, which its other checks do. */
const onTheProject = ({ language, text }) => language === 'sh' && /^(\w+=\S+ )*(npm|git) /.test(text);
const isExample = (block) => block.language !== 'mermaid' && !onAzure(block) && !onTheProject(block);

/** Every address in an example becomes one on this machine. */
function toLoopback({ language, text }) {
  const local = text
    .replaceAll(/https:\/\/twolane\.example|http:\/\/127\.0\.0\.1:7071/g, stack.url)
    .replaceAll('https://example.com', `http://${receiver.host}`)
    .replaceAll(/https:\/\/raw\.githubusercontent\.com|http:\/\/localhost:3000/g, site.url)
    .replaceAll("'twolane/client'", JSON.stringify(path.join(root, 'shared/client/index.ts')));
  const elsewhere = /^(?!TWOLANE_).*https?:\/\/(?!127\.0\.0\.1:|…).*/m.exec(local)?.[0];
  if (elsewhere) throw new Error(`This line would leave the machine. Give its host a stand-in here: ${elsewhere}`);
  return { language, text: local };
}

const withExamples = pages.filter((page) => blocksOf(read(page)).some(isExample));

test.concurrent.for(withExamples)('the examples of %s run as they are written', async (page, { signal }) => {
  const cwd = path.join(folder, page);
  await cp(path.join(root, 'infra/local/demo/canal-locks.pdf'), path.join(cwd, 'infra/local/demo/canal-locks.pdf'));
  async function write(name, content) {
    await mkdir(path.dirname(path.join(cwd, name)), { recursive: true });
    await writeFile(path.join(cwd, name), content);
  }
  await Promise.all([write('requests.jsonl', requests), write('tickets.csv', tickets), write('out.json', outSchema)]);

  const reader = await admin.newUser({ role: 'admin' });
  const blocks = blocksOf(read(page)).filter(isExample).map(toLoopback);
  const run = (some) => runBlocks(some, { reader, cwd, settings: stack.settings, signal });
  const { before, after } = expectations[page] ?? {};
  const known = ['sh', 'console', 'python', 'js', 'ts', 'jsonl', ...(after ? ['json', 'text'] : [])];
  expect(
    blocks.filter(({ language }) => !known.includes(language)),
    'Say how to try this.',
  ).toEqual([]);

  await before?.({ reader, blocks, write, run });
  const printed = await run(blocks);
  await after?.({ reader, blocks, printed });
  expect((await jobsOf(reader)).filter(({ status }) => status === 'failed')).toEqual([]);
});
