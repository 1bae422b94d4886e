import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { packageApp } from '../../../infra/azure/package.ts';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { startStack } from '../../../infra/local/stack/start-stack.ts';
import { apiOf, samplePdf } from '../../support/api.ts';
import { createResources } from '../../support/stack.ts';
import { unzip } from './unzip.ts';

let home, appDir, names;
beforeAll(async () => {
  home = await mkdtemp(path.join(os.tmpdir(), 'twolane-packaged-'));
  appDir = path.join(home, 'app');
  names = await unzip((await packageApp(path.join(home, 'app.zip'))).file, appDir);
  return () => rm(home, { recursive: true, force: true });
});

test('the zip holds host.json at its root, the bundle and its assets, and nothing else', async () => {
  expect(names.filter((name) => !name.startsWith('dist/app/'))).toEqual(['host.json', 'package.json']);
  const { main, dependencies } = JSON.parse(await readFile(path.join(appDir, 'package.json'), 'utf8'));
  expect(names).toContain(main);
  expect(dependencies).toBeUndefined();
  for (const migration of await readdir(path.join(projectRoot, 'shared/platform/migrations'))) {
    expect(names).toContain(`dist/app/migrations/${migration}`);
  }
  expect(names.filter((name) => /\.ts$|(^|\/)(infra|test|node_modules)\//.test(name))).toEqual([]);
  for (const name of names.filter((it) => it.endsWith('.mjs'))) {
    const code = await readFile(path.join(appDir, name), 'utf8');
    expect(code.match(/["'](infra|test)\/[\w/-]+\.ts|@pulumi\//)?.[0], name).toBeUndefined();
  }
});

test('the unzipped package alone summarises a PDF on both lanes, at both providers, and cuts out its figure', async () => {
  const { databaseUrl, storage } = await createResources();
  const stack = await startStack({
    appDir,
    dataDir: path.join(home, 'data'),
    simulator: { batchSeconds: 0.2, latencyMs: 0 },
    settings: { TWOLANE_DATABASE_URL: databaseUrl, AzureWebJobsStorage: storage, TWOLANE_WINDOW_MAX_WAIT_SECONDS: '0' },
  });
  onTestFinished(() => stack.stop());
  const api = apiOf(stack.url, stack.adminKey);
  const { id: document } = await api.upload(samplePdf);

  const summarise = async (mode, model) => {
    const job = await api.run({ profile: 'pdf-summary', input: { document }, mode, model });
    expect(job).toMatchObject({ status: 'completed', lane: mode });
    expect(job.output.text).toMatch(/lock/i);
    expect(Number(job.cost.usd)).toBeGreaterThan(0);
  };
  await Promise.all(
    ['sync', 'batch'].flatMap((mode) => ['gpt-4o-mini', 'claude-haiku-4-5'].map((model) => summarise(mode, model))),
  );
  const { id } = await api.run({ profile: 'paper-explainer', input: { document } });
  expect(await api.get(`/v1/jobs/${id}/figure`)).toMatchObject({ page: 2, problem: null });
});
