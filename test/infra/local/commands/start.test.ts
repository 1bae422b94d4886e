import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createResources } from '../../../support/stack.ts';
import { processTree, runCommand, scratchFolder, survivors } from '../run-command.ts';

async function sharedServices(): Promise<Record<string, string>> {
  const { databaseUrl, storage } = await createResources();
  return { TWOLANE_DATABASE_URL: databaseUrl, AzureWebJobsStorage: storage };
}

async function call(url: string, key: string, body?: object): Promise<{ id: string; status: string }> {
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  const response = await fetch(url, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) });
  return (await response.json()) as { id: string; status: string };
}

const asNode20 = ['--import', "data:text/javascript,Object.defineProperty(process.versions,'node',{value:'20.1.0'})"];

/** The environment of a machine whose npm runs `script`, and reaches no registry. */
async function withNpm(folder: string, script: string): Promise<Record<string, string>> {
  await writeFile(path.join(folder, 'npm'), `#!/bin/sh\n${script}`, { mode: 0o755 });
  return { PATH: [folder, '/usr/bin', '/bin'].join(path.delimiter), XDG_CACHE_HOME: path.join(folder, 'cache') };
}

const installsThisNode = `for spec; do bin="node_modules/\${spec%@24}/bin"; done
mkdir -p "$bin" && ln -s '${process.execPath}' "$bin/node"`;

test('a start after kill -9 finishes the jobs of the one before, and Ctrl-C then leaves no process', async () => {
  const folder = await scratchFolder();
  const first = runCommand(folder, ['start'], { TWOLANE_BATCH_SCHEDULE: '0 0 0 1 1 *' });
  const { url, key } = await first.ready();
  expect(survivors(processTree(first.pid)).join()).not.toContain('esbuild');
  const body = { model: 'gpt-4o-mini', messages: [{ role: 'user', content: 'Still there?' }] };
  const job = await call(`${url}/v1/jobs`, key, { mode: 'batch', endpoint: '/v1/chat/completions', body });
  expect(job.status).toBe('queued');

  const killed = processTree(first.pid);
  process.kill(first.pid, 'SIGKILL');
  const second = runCommand(folder, ['start']);
  const restarted = await second.ready();
  expect(await call(`${restarted.url}/v1/jobs/${job.id}?wait=60`, key)).toMatchObject({ status: 'completed' });
  expect(survivors(killed)).toEqual([]);

  const interrupted = processTree(second.pid);
  expect(survivors(interrupted).join()).toMatch(/postgres.*azurite|azurite.*postgres/);
  process.kill(-second.pid, 'SIGINT');
  expect(await second.exited).toBe(0);
  expect(survivors(interrupted)).toEqual([]);
  expect(existsSync(path.join(folder, '.twolane/url'))).toBe(false);
});

test('on Node 20, start fetches a newer one once and prints a curl line that works; the data is for one stack', async () => {
  const folder = await scratchFolder();
  const env = { ...(await sharedServices()), ...(await withNpm(folder, installsThisNode)), OPENAI_API_KEY: 'ambient' };
  const command = runCommand(folder, ['start'], env, asNode20);
  const { url } = await command.ready();
  const second = runCommand(folder, ['start'], await withNpm(folder, 'exit 1'), asNode20);

  expect(command.output()).toContain('simulated');
  const curl = /^ +curl (\S+) -H "Authorization: Bearer (\S+)" .* -d '(.*)'$/m.exec(command.output()) ?? [];
  expect(await call(String(curl[1]), String(curl[2]), JSON.parse(String(curl[3])))).toMatchObject({
    status: 'completed',
  });
  expect(await readFile(path.join(folder, '.twolane/url'), 'utf8')).toBe(`${url}\n`);
  expect((await stat(path.join(folder, '.twolane/admin-key'))).mode & 0o777).toBe(0o600);
  expect(await readFile(path.join(folder, '.twolane/.gitignore'), 'utf8')).toBe('*\n');

  expect(await second.exited).toBe(1);
  expect(second.output()).toMatch(new RegExp(`^Starting.*\n.*already running from .*, at ${url}`));

  const tree = processTree(command.pid);
  process.kill(command.pid, 'SIGKILL');
  await expect.poll(() => survivors(tree)).toEqual([]);
});

test('a Node that cannot be fetched is reported, and nothing of it is kept', async () => {
  const folder = await scratchFolder();
  const command = runCommand(folder, ['demo'], await withNpm(folder, `${installsThisNode}; exit 1`), asNode20);
  expect(await command.exited).toBe(1);
  expect(command.output()).toMatch(/\nnpm could not fetch Node 24\..*\n$/);
  expect(await readdir(path.join(folder, 'cache/twolane'))).toEqual([]);
});

test('a port in use is named, with the setting that changes it', async () => {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as net.AddressInfo;

  const command = runCommand(await scratchFolder(), ['start', '--port', String(port)]);
  expect(await command.exited).toBe(1);
  expect(command.output()).toMatch(new RegExp(`Port ${port} is in use.*TWOLANE_PORT`));
});

test.each([
  [[], { TWOLANE_WINDOW_SIZE: 'many' }, /^Starting Twolane…\nTWOLANE_WINDOW_SIZE .*\n$/],
  [['--port', '80000'], {}, /^--port must be a number .*\n$/],
  [['--data-dir', '.'], {}, /^Starting Twolane…\nCannot use .* its "app" is not Twolane's.*\n$/],
])('start %j with %j is misuse, named with no stack trace, and writes nothing', async (args, env, message) => {
  const folder = await scratchFolder();
  await mkdir(path.join(folder, 'app'));
  const command = runCommand(folder, ['start', ...args], env);
  expect(await command.exited).toBe(2);
  expect(command.output()).toMatch(message);
  expect(await readdir(folder, { recursive: true })).toEqual(['app']);
});

test('--func says how to get Core Tools where it is missing', async () => {
  const folder = await scratchFolder();
  const command = runCommand(folder, ['start', '--func'], { PATH: folder });
  expect(await command.exited).toBe(1);
  expect(command.output()).toContain('npm install -g azure-functions-core-tools@4');
});

const standInFunc = `#!/usr/bin/env node
const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
if (process.argv[2] === '--version') console.log('4.13.0');
else {
  const listenAsTheLibraryDoes = "const it = http.createServer().listen(() => (console.log(it.address().address), it.close()))";
  const seen = {
    workerAddress: process.getBuiltinModule('node:child_process').execFileSync(
      process.env.languageWorkers__node__defaultExecutablePath,
      [process.env.languageWorkers__node__arguments, '--eval', listenAsTheLibraryDoes],
    ).toString().trim(),
    env: process.env,
    host: JSON.parse(readFileSync('local.settings.json')).Host,
    hasApp: existsSync('host.json') && existsSync(JSON.parse(readFileSync('package.json')).main),
  };
  process.getBuiltinModule('node:http').createServer((_, response) => response.end(JSON.stringify(seen)))
    .listen(process.argv[4], '127.0.0.1');
}`;

test('--func runs Core Tools on the built app, on loopback, without telemetry or ambient keys', async () => {
  const folder = await scratchFolder();
  await writeFile(path.join(folder, 'func'), standInFunc, { mode: 0o755 });
  const services = await sharedServices();
  const PATH = [folder, path.dirname(process.execPath)].join(path.delimiter);
  const command = runCommand(folder, ['start', '--func'], { ...services, PATH, OPENAI_API_KEY: 'ambient' });

  const seen = (await (await fetch((await command.ready()).url)).json()) as { env: object };
  expect(seen).toMatchObject({
    hasApp: true,
    workerAddress: '127.0.0.1',
    host: { LocalHttpAddress: '127.0.0.1' },
    env: { ...services, FUNCTIONS_WORKER_RUNTIME: 'node', FUNCTIONS_CORE_TOOLS_TELEMETRY_OPTOUT: '1' },
  });
  expect(seen.env).not.toHaveProperty('OPENAI_API_KEY');

  const tree = processTree(command.pid);
  process.kill(command.pid, 'SIGKILL');
  await expect.poll(() => survivors(tree)).toEqual([]);
});
