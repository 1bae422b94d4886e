import { appendFile, cp, mkdtemp, readFile, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { Environment } from '../../infra/local/processes/child-environment.ts';
import { simulatorControl } from '../../infra/local/simulator/control.ts';
import { type Stack, type StackOptions, startStack } from '../../infra/local/stack/start-stack.ts';
import type { SimulatorOptions } from '../../infra/local/simulator/state/settings.ts';

export interface Resources {
  /** A new, empty database. */
  databaseUrl: string;
  /** The connection string of a storage account that nothing else uses. */
  storage: string;
}

export interface TestStackOptions {
  settings?: Environment;
  simulator?: SimulatorOptions;
  host?: StackOptions['host'];
  activitiesTwice?: boolean;
  /** JavaScript that the host loads with the app, for faults that only a hook of the host's can cause. */
  extraCode?: string;
  /** A PostgreSQL and an Azurite of its own, which a test may stop. Such a stack also runs outside vitest. */
  ownServices?: boolean;
}

export interface TestStack extends Omit<Stack, 'app' | 'logFile'> {
  simulator: ReturnType<typeof simulatorControl>;
  simulatorUrl: string;
  /** All that the stack's processes have printed so far. */
  logs(): string;
  /** SIGKILL. */
  killApp(): Promise<void>;
  /** Starts the app again on the same port, stopping it first if it runs. The override holds for this start only. */
  startApp(settingsOverride?: Environment): Promise<void>;
}

export type TestStackWithServices = TestStack & { [Name in 'postgres' | 'azurite']: NonNullable<Stack[Name]> };

const shortTimers: Environment = {
  TWOLANE_HOUSEKEEPING_SCHEDULE: '*/5 * * * * *',
  TWOLANE_WINDOW_MAX_WAIT_SECONDS: '0.2',
  TWOLANE_POLL_MIN_SECONDS: '0.1',
  TWOLANE_POLL_MAX_SECONDS: '0.5',
  TWOLANE_RETRY_MIN_SECONDS: '0.1',
  // Any shorter, and a busy machine would make a live worker look dead.
  TWOLANE_LEASE_SECONDS: '5',
  TWOLANE_RECONCILE_SECONDS: '3',
};

export function createResources(): Promise<Resources> {
  return askTestRun<Resources>('resources');
}

/** The built app on the local host, with the simulator for both providers, and a database and storage to itself. */
export function startTestStack(options: TestStackOptions & { ownServices: true }): Promise<TestStackWithServices>;
export function startTestStack(options?: TestStackOptions): Promise<TestStack>;
export async function startTestStack(options: TestStackOptions = {}): Promise<TestStack> {
  const [resources, built] = await Promise.all([
    options.ownServices ? undefined : createResources(),
    process.env.TEST_RUN_URL ? askTestRun<string>('app') : undefined,
  ]);
  const dataDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-test-'));
  const removeData = (): Promise<void> => rm(dataDir, { recursive: true, force: true });
  const lines: string[] = [];
  const appDir = options.extraCode ? await copyWith(built, path.join(dataDir, 'changed'), options.extraCode) : built;

  const { app, ...stack } = await startStack({
    dataDir,
    appDir,
    host: options.host,
    activitiesTwice: options.activitiesTwice,
    simulator: { batchSeconds: 0.2, latencyMs: 0, ...options.simulator },
    settings: {
      ...shortTimers,
      ...(resources && { TWOLANE_DATABASE_URL: resources.databaseUrl, AzureWebJobsStorage: resources.storage }),
      ...options.settings,
    },
    onLine: (_service, line) => lines.push(line),
    onCrash: (service, how) => lines.push(`${service} ended unexpectedly: ${how}`),
  }).catch(async (error: unknown) => {
    await removeData();
    throw new Error([String(error), ...lines.slice(-20)].join('\n'), { cause: error });
  });

  const { simulatorUrl } = stack;
  if (!simulatorUrl) throw new Error('The stack started without its simulator.');
  return {
    ...stack,
    simulatorUrl,
    simulator: simulatorControl(simulatorUrl),
    logs: () => lines.join('\n'),
    killApp: () => app.kill(),
    startApp: (settingsOverride) => app.start(settingsOverride),
    stop: () => stack.stop().then(removeData),
  };
}

async function copyWith(appDir: string, copy: string, code: string): Promise<string> {
  await cp(appDir, copy, { recursive: true });
  const { main } = JSON.parse(await readFile(path.join(copy, 'package.json'), 'utf8'));
  await appendFile(path.join(copy, main), code);
  return copy;
}

async function askTestRun<Answer>(what: 'resources' | 'app'): Promise<Answer> {
  const url = process.env.TEST_RUN_URL;
  if (!url) throw new Error('The shared services exist only under vitest. Elsewhere, pass ownServices: true.');
  const response = await fetch(`${url}/${what}`, { method: 'POST' });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Answer;
}
