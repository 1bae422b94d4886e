import { globSync, readFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { defineConfig } from 'vitest/config';

/** The tests that start the app or another program, build, or run whole windows. */
function slowTests(): string[] {
  const marks =
    /startTestStack|useRig|child_process|run-host|common-behaviour|run-command|\/run\.ts|browser\.ts|azure\/p|releases\.ts|'eslint'/;
  const files = globSync('test/**/*.test.ts').filter((file) => marks.test(readFileSync(file, 'utf8')));
  return files.map((file) => file.replaceAll(path.sep, '/'));
}

/** The real Durable engine needs .NET, so its scenarios are a run of their own. After a crash it may wait a minute. */
const engine = {
  include: ['test/engine/*.scenario.ts'],
  globalSetup: ['test/engine/build-host.ts', 'test/support/global-setup.ts'],
  testTimeout: 400_000,
  hookTimeout: 200_000,
  expect: { poll: { timeout: 180_000, interval: 250 } },
};

/** Real clients need Python, so they too are a run of their own. */
const clients = {
  include: ['test/clients/*.scenario.ts'],
  globalSetup: ['test/clients/find-python.ts', 'test/support/global-setup.ts'],
  // Each file keeps the cores busy by itself.
  fileParallelism: false,
  testTimeout: 400_000,
  expect: { poll: { timeout: 180_000, interval: 250 } },
};

export default defineConfig(({ mode }) => ({
  // The examples import the client by its published name.
  resolve: { alias: { 'twolane/client': path.join(import.meta.dirname, 'shared/client/index.ts') } },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: mode === 'quick' ? slowTests() : [],
    globalSetup: ['test/support/global-setup.ts'],
    silent: 'passed-only',
    // A worker mostly waits for a stack of several processes, so even two cores carry three.
    maxWorkers: Math.min(6, Math.max(3, Math.floor(os.availableParallelism() / 2))),
    // These only end a test that hangs. No test asserts how long something takes.
    testTimeout: 90_000,
    hookTimeout: 120_000,
    teardownTimeout: 30_000,
    expect: { poll: { timeout: 45_000, interval: 100 } },
    ...(mode === 'engine' && engine),
    ...(mode === 'clients' && clients),
  },
}));
