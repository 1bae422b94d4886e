import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bundleFixture, type FixtureApp, runHost, spawnHost } from './run-host.ts';

async function fixture(name: string, hostJson?: object): Promise<FixtureApp> {
  const app = await bundleFixture(name, hostJson);
  onTestFinished(app.remove);
  return app;
}

async function failureToStart(...launch: Parameters<typeof spawnHost>): Promise<string> {
  const host = spawnHost(...launch);
  onTestFinished(host.stop);
  expect(await host.exited).toBe(1);
  expect(host.stderr()).toMatch(/^The local host could not start: .*\n$/);
  return host.stderr();
}

test('a port in use is named, and SIGTERM frees it after the terminate hooks', async () => {
  const app = await fixture('http');
  const host = await runHost(app);
  onTestFinished(host.stop);
  const { port } = new URL(host.url);
  expect(await failureToStart(app, { flags: ['--port', port] })).toContain(`port ${port} is already in use`);

  host.child.kill('SIGTERM');
  expect(await host.exited).toBe(0);
  expect(host.stdout()).toBe('terminated\n');
});

test('a bundle that does not load is named', async () => {
  const app = await fixture('timer');
  await writeFile(path.join(app.dir, 'index.mjs'), 'throw new Error("broken\\nbadly")');
  expect(await failureToStart(app)).toContain('index.mjs did not load: broken');
});

test('a missing app setting is named', async () => {
  expect(await failureToStart(await fixture('timer'))).toContain('the app setting SCHEDULE is not set');
});

test('a function that outlasts functionTimeout takes the host down', async () => {
  const host = await runHost(await fixture('http', { functionTimeout: '00:00:00.100' }));
  onTestFinished(host.stop);
  await expect(fetch(`${host.url}/api/hang`)).rejects.toThrow();
  expect(await host.exited).toBe(1);
  expect(host.stderr()).toContain('Function "hang" ran past the functionTimeout');
});

test('a timer runs again after a failure, never overlaps itself, and ends when the parent has gone', async () => {
  const host = await runHost(await fixture('timer'), { settings: { SCHEDULE: '* * * * * *' } });
  onTestFinished(host.stop);
  await expect.poll(() => host.stdout().match(/start/g)?.length).toBeGreaterThan(1);
  expect(host.stdout()).toMatch(/^start, past due: false\nend\nstart/);

  host.child.disconnect();
  expect(await host.exited).toBe(0);
  expect(host.stderr()).toContain('Function "tick" failed: Error: this run failed');
});
