// Owns what the whole run shares: one build, one PostgreSQL and one Azurite. Workers ask for them over loopback HTTP,
// and each is made at the first request, so a run of tests that need none of them waits for none.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import pg from 'pg';
import type { TestProject } from 'vitest/node';
import { accountCount, type Azurite, startAzurite } from '../../infra/local/azurite/start-azurite.ts';
import { stageApp } from '../../infra/local/build/stage-app.ts';
import { messageOf } from '../../shared/platform/errors.ts';
import { type Postgres, startPostgres } from '../../infra/local/postgres/start-postgres.ts';
import { loopback } from '../../infra/local/processes/ports.ts';
import type { Resources } from './stack.ts';

async function createDatabase(server: Postgres, name: string): Promise<string> {
  const client = new pg.Client(server.url);
  await client.connect();
  try {
    await client.query(`CREATE DATABASE ${client.escapeIdentifier(name)}`);
  } finally {
    await client.end();
  }
  return new URL(name, server.url).href;
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  const dataDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-test-run-'));
  // Tests start the same few programs a hundred times, and compiling them is most of a start.
  process.env.NODE_COMPILE_CACHE = path.join(dataDir, 'compiled');
  let postgres: Promise<Postgres> | undefined;
  let azurite: Promise<Azurite> | undefined;
  let app: Promise<string> | undefined;
  let handedOut = 0;
  project.onTestsRerun(() => void (app = undefined));

  async function resources(): Promise<Resources> {
    const number = handedOut++;
    if (number >= accountCount) throw new Error(`This run has used all ${accountCount} of Azurite's accounts.`);
    postgres ??= startPostgres({ dataDir });
    azurite ??= startAzurite({ dataDir });
    const [server, storage] = await Promise.all([postgres, azurite]);
    return { databaseUrl: await createDatabase(server, `test_${number}`), storage: storage.connectionString(number) };
  }

  async function build(): Promise<string> {
    const appDir = await mkdtemp(path.join(dataDir, 'app-'));
    await stageApp(appDir);
    return appDir;
  }

  // The answers hold passwords, so only those who were told the path get one.
  const secret = randomUUID();
  const answers = new Map<string | undefined, () => Promise<unknown>>([
    [`/${secret}/resources`, resources],
    [`/${secret}/app`, () => (app ??= build())],
  ]);
  const server = http.createServer((request, response) => {
    const answer = answers.get(request.url);
    if (!answer) return void response.writeHead(404).end();
    answer().then(
      (value) => response.end(JSON.stringify(value)),
      (error: unknown) => response.writeHead(500).end(messageOf(error)),
    );
  });
  await once(server.listen(0, loopback), 'listening');
  process.env.TEST_RUN_URL = `http://${loopback}:${(server.address() as AddressInfo).port}/${secret}`;

  return async () => {
    server.close();
    await Promise.allSettled([postgres?.then((it) => it.stop('immediate')), azurite?.then((it) => it.kill())]);
    // A process that is just ending may still be writing to the compile cache.
    await rm(dataDir, { recursive: true, force: true, maxRetries: 10 });
  };
}
