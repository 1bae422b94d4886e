import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { pathOf } from '../../../../../infra/local/disk/paths.ts';
import { childEnvironment } from '../../../../../infra/local/processes/child-environment.ts';
import { readServers } from '../../../../../shared/client/commands/agents/mcp-servers.ts';
import { apiOf } from '../../../../support/api.ts';
import { serve } from '../../../../support/loopback-server.ts';
import { startTestStack } from '../../../../support/stack.ts';

const token = 'a-secret-of-the-shop';
let stack, root;
const servers = [];
beforeAll(async () => {
  root = await mkdtemp(path.join(os.tmpdir(), 'twolane-agents-'));
  stack = await startTestStack({ settings: { TWOLANE_WINDOW_MAX_WAIT_SECONDS: '1' } });
});
afterAll(async () => {
  for (const server of servers) server.stop();
  await stack?.stop();
  await rm(root, { recursive: true, force: true });
});

/** An MCP server with sessions, on the official SDK. It wants the token, and at /sse speaks the older transport. */
async function shop() {
  const [calls, sessions, gate] = [[], new Map(), Promise.withResolvers()];
  function tools() {
    const server = new McpServer({ name: 'shop', version: '1' });
    const add = (name, answer, annotations = {}) =>
      server.registerTool(name, { inputSchema: { order: z.number() }, annotations }, async () => {
        calls.push(name);
        return { content: [{ type: 'text', text: await answer() }] };
      });
    add('find_order', () => 'It left today.');
    add('shop.break', () => Promise.reject(new Error(`No access with ${token}`)));
    add('refund', () => gate.promise);
    add('track', () => gate.promise, { readOnlyHint: true });
    return server;
  }
  const http = await serve(async (request, response) => {
    if (request.headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end(`Not ${request.headers.authorization}`);
    const url = new URL(request.url, http.url);
    if (url.pathname === '/messages')
      return sessions.get(url.searchParams.get('sessionId')).handlePostMessage(request, response);
    if (url.pathname === '/sse') {
      if (request.method !== 'GET') return response.writeHead(405).end();
      const transport = new SSEServerTransport('/messages', response);
      sessions.set(transport.sessionId, transport);
      return tools().connect(transport);
    }
    const id = request.headers['mcp-session-id'];
    if (id) return sessions.has(id) ? sessions.get(id).handleRequest(request, response) : response.writeHead(404).end();
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (made) => sessions.set(made, transport),
    });
    await tools().connect(transport);
    await transport.handleRequest(request, response);
  });
  servers.push(http);
  return { url: http.url, calls, sessions, release: () => gate.resolve('Done.') };
}

async function terminal(prompts) {
  const api = await apiOf(stack.url, stack.adminKey).newUser();
  const folder = await mkdtemp(path.join(root, 'user-'));
  await mkdir(path.join(folder, 'prompts'));
  const write = (name, text) => writeFile(path.join(folder, 'prompts', name), text);
  for (const [name, text] of Object.entries(prompts)) await write(name, text);
  function start(line, env = { TWOLANE_MCP_SHOP_TOKEN: token }) {
    const child = spawn(process.execPath, [pathOf('twolane'), 'agents', 'prompts', ...line.split(' ')], {
      cwd: folder,
      env: childEnvironment({ TWOLANE_URL: stack.url, TWOLANE_API_KEY: api.key, ...env }),
    });
    const seen = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
    return { child, seen, ended: once(child, 'close').then(([code]) => ({ code, ...seen })) };
  }
  const trails = path.join(folder, 'prompts/trails');
  return {
    write,
    start,
    run: (...words) => start(...words).ended,
    saved: () => readdir(trails),
    trail: async (name) => JSON.parse(await readFile(path.join(trails, `${name}.json`), 'utf8')),
    jobs: async () =>
      (await (await fetch(`${stack.url}/v1/jobs`, { headers: { authorization: `Bearer ${api.key}` } })).json()).data,
  };
}
const soon = { interval: 50 };

test.concurrent.each([
  ['gpt-6-luna', '/mcp'],
  ['claude-haiku-5-5', '/sse'],
  ['gpt-4o-mini', '/mcp'],
])('agents on %s share batches, call the tools at %s, and fail one by one', async (model, route) => {
  const server = await shop();
  const { run, trail, jobs } = await terminal({
    'a.txt': 'Use find_order for 7.',
    'b.md': Buffer.from('\ufeffUse shop_break, café.\r\n', 'utf16le'),
    'empty.txt': '',
    'system.txt': 'Be brief.',
  });
  const line = `--mcp-server shop=${server.url}${route} --system prompts/system.txt --model ${model} --deadline 2h`;
  const { code, stdout, stderr } = await run(line);
  expect(code, stderr).toBe(3);
  expect(stdout).toMatch(
    /^a\.txt: answered, 2 turns, \$0\.0+\d+\n {2}→ find_order \{"order":[\d.]+\}\n {2}← It left today\./m,
  );
  expect(stdout).toContain('← Error: No access with (hidden)');
  expect(stdout).toMatch(/^empty\.txt: failed, 0 turns, \$0\.00\n.* is empty\./m);
  expect(stderr).toMatch(/2 of 3 answered/);

  const [saved, turns] = [await trail('b.md'), await jobs()];
  expect(saved).toMatchObject({ status: 'answered', prompt: 'Use shop_break, café.', system: 'Be brief.' });
  expect(saved.cost.usd / saved.cost.sync_usd).toBeCloseTo(0.5);
  expect(turns.at(-1).window_id).toBe(turns.at(-2).window_id);
  expect(JSON.stringify([stdout, stderr, saved, turns])).not.toContain(token);

  expect((await run(line)).stdout).toContain('a.txt: answered, 2 turns');
  expect([server.calls.length, (await jobs()).length]).toEqual([2, 4]);
});

test.concurrent(
  'after a kill, no turn is bought again, and only a harmless call that was under way is repeated',
  async () => {
    const server = await shop();
    const { start, run, trail, jobs } = await terminal({ a: 'Use find_order.', b: 'Use refund.', c: 'Use track.' });
    const line = `--mcp-server shop=${server.url}/mcp --json`;
    const first = start(line);
    await expect.poll(() => server.calls.length, soon).toBe(3);
    await expect.poll(async () => (await jobs()).length, soon).toBe(4);
    expect((await run(line)).stderr).toMatch(/is running these agents/);
    first.child.kill('SIGKILL');
    await first.ended;
    server.release();

    const { code, stdout } = await run(line);
    expect([code, JSON.parse(stdout).answered]).toEqual([0, 3]);
    expect(server.calls.toSorted()).toEqual(['find_order', 'refund', 'track', 'track']);
    expect((await trail('b')).turns[0].calls[0].result.content[0].text).toMatch(/may or may not have taken effect/);
    expect(await jobs()).toHaveLength(6);
  },
);

test.concurrent(
  'an agent stops at its limit and goes on with a higher one, over a session that has lapsed',
  async () => {
    const server = await shop();
    const { start, run, write, trail, saved, jobs } = await terminal({ 'a.txt': 'Use find_order.' });
    const line = `--mcp-server shop=${server.url}/mcp`;
    expect(await run(`${line} --max-turns 1`)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('out of turns'),
    });
    expect(server.calls).toEqual([]);
    expect((await run(line)).code).toBe(0);
    expect(await jobs()).toHaveLength(2);

    await write('a.txt', 'Use find_order again.');
    const again = start(line);
    await expect.poll(() => again.seen.stderr, soon).toMatch(/^Running 1 agent/);
    server.sessions.clear();
    await again.ended;
    expect((await trail('a.txt')).turns[0].calls[0].result.is_error).toBe(false);
    expect(await saved()).toHaveLength(2);
  },
);

test.concurrent('a failed turn is tried again by the next run, and a refused token is not shown', async () => {
  const server = await shop();
  const { run, trail } = await terminal({ 'a.txt': 'An unlucky question.' });
  const line = `--mcp-server shop=${server.url}/mcp`;
  const refused = await run(`${line} --mcp-token shop=a-wrong-secret`);
  expect([refused.code, refused.stderr]).toEqual([
    2,
    expect.stringMatching(/tools of shop: .*Not Bearer \(hidden\).*--mcp-token/),
  ]);

  await stack.simulator.addFault({
    operation: 'line',
    effect: { type: 'error', status: 400 },
    match: 'unlucky',
    times: 1,
  });
  expect([(await run(line)).code, (await run(line)).code]).toEqual([1, 0]);
  expect((await trail('a.txt')).turns.map(({ error }) => Boolean(error))).toEqual([true, false]);
});

test.each([
  [{ mcpServer: ['hunter2-secret'] }, /^Write --mcp-server as/],
  [{ mcpServer: ['a=ftp://hunter2-secret'] }, /http or https/],
  [{ mcpServer: ['a=http://me:hunter2-secret@127.0.0.1'] }, /holds a password/],
  [{ mcpServer: ['a=http://127.0.0.1'], mcpToken: ['hunter2-secret=='] }, /name of an --mcp-server/],
  [{ mcpServer: ['a=http://127.0.0.1'], mcpHeader: ['a=hunter2-secret'] }, /is not valid/],
  [{ mcpServer: ['a=http://127.0.0.1'], mcpToken: ['a=hunter2\n-secret'] }, /is not valid/],
])('the flags %j are refused, and not quoted', (flags, message) => {
  expect(() => readServers(flags, {})).toThrow(message);
  expect(() => readServers(flags, {})).not.toThrow(/hunter2/);
});

test('each server gets its own headers, and a flag outranks the environment', () => {
  const flags = { mcpServer: ['my-shop=http://127.0.0.1', 'b=http://127.0.0.1'], mcpHeader: ['b=X-Key: from=flag'] };
  const { servers: read } = readServers(flags, {
    TWOLANE_MCP_MY_SHOP_TOKEN: 'Bearer one',
    TWOLANE_MCP_B_HEADER: 'x-key: two',
  });
  expect(read.map(({ headers }) => [...headers])).toEqual([
    [['authorization', 'Bearer one']],
    [['x-key', 'from=flag']],
  ]);
});
