import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { pathOf, projectRoot } from '../../../infra/local/disk/paths.ts';
import { stageApp } from '../../../infra/local/build/stage-app.ts';
import manifest from '../../../package.json' with { type: 'json' };
import { apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { releases } from '../releases.ts';
import { apiBreaks } from './api-breaks.ts';
import { clientBreaks, describeClient } from './describe-client.ts';
import { describeCommands, describePackage } from './describe-commands.ts';
import { describeFunctions } from './describe-functions.ts';

const lost = (old, now) => old.filter((fact) => !now.includes(fact));

function expectKept(file, today, breaks = lost) {
  for (const { number, read } of releases) expect.soft(breaks(read(file), today), `release ${number}`).toEqual([]);
}

test("the API keeps every release's routes and fields", async () => {
  const stack = await startTestStack();
  onTestFinished(() => stack.stop());
  expectKept('openapi.json', await apiOf(stack.url, stack.adminKey).get('/v1/openapi.json'), apiBreaks);
});

test("the client keeps every release's exports, methods and types", () => {
  expectKept('client.json', describeClient(path.join(projectRoot, 'shared/client/index.ts')), clientBreaks);
});

test("the command line keeps every release's commands and flags", async () => {
  expectKept('commands.json', [...describePackage(manifest), ...(await describeCommands(pathOf('twolane')))]);
});

test("the app keeps every release's functions, triggers and queues", async () => {
  const appDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-app-'));
  onTestFinished(() => rm(appDir, { recursive: true, force: true }));
  await stageApp(appDir);
  expectKept('functions.json', await describeFunctions(appDir));
});
