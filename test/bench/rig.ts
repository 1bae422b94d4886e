import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { startAzurite } from '../../infra/local/azurite/start-azurite.ts';
import { startPostgres } from '../../infra/local/postgres/start-postgres.ts';
import type { Environment } from '../../infra/local/processes/child-environment.ts';
import { simulatorControl } from '../../infra/local/simulator/control.ts';
import { startStack } from '../../infra/local/stack/start-stack.ts';
import { simulatedSettings, startSimulator } from '../../infra/local/simulator/start-simulator.ts';
import { stageApp } from '../../infra/local/build/stage-app.ts';
import { connect } from './database.ts';

export type Rig = Awaited<ReturnType<typeof startRig>>;
export type Twolane = Awaited<ReturnType<Rig['startTwolane']>>;

const shortestTimers: Environment = {
  TWOLANE_WINDOW_MAX_WAIT_SECONDS: '0.2',
  TWOLANE_POLL_MIN_SECONDS: '0.1',
  TWOLANE_POLL_MAX_SECONDS: '0.1',
};

/** What the contenders of a scenario share: one PostgreSQL as it is installed, one Azurite and one simulator. */
export async function startRig() {
  await using started = new AsyncDisposableStack();
  const dataDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-bench-'));
  started.defer(() => rm(dataDir, { recursive: true, force: true }));
  const observer = { onCrash: (service: string, how: string) => console.error(`${service} ended: ${how}`) };
  const appDir = path.join(dataDir, 'app');
  const starting = [
    startPostgres({ dataDir, ...observer }).then((it) => started.adopt(it, () => it.stop('immediate'))),
    startAzurite({ dataDir, ...observer }).then((it) => started.adopt(it, () => it.kill())),
    startSimulator(path.join(dataDir, 'simulator'), { batchSeconds: 0, latencyMs: 0 }, observer).then((it) =>
      started.adopt(it, () => it.kill()),
    ),
    stageApp(appDir),
  ] as const;
  await Promise.allSettled(starting);
  const [postgres, azurite, simulator] = await Promise.all(starting);

  const admin = started.use(await connect(postgres.url));
  let handedOut = 0;

  /** An empty database and storage account. The checkpoint spares a run the writes that the last one left behind. */
  async function createResources() {
    const number = handedOut++;
    await admin.query(`create database run_${number}`);
    await admin.query('checkpoint');
    return {
      databaseUrl: new URL(`run_${number}`, postgres.url).href,
      storage: azurite.connectionString(number),
      [Symbol.asyncDispose]: async () => void (await admin.query(`drop database run_${number} with (force)`)),
    };
  }

  /** The built app on the local host, newly started, with resources of its own unless `settings` name some. */
  async function startTwolane(settings: Environment = {}, onLine?: (line: string) => void, app = appDir) {
    await using parts = new AsyncDisposableStack();
    const own = settings.TWOLANE_DATABASE_URL ? undefined : parts.use(await createResources());
    const stack = await startStack({
      ...observer,
      dataDir: await mkdtemp(path.join(dataDir, 'stack-')),
      appDir: app,
      onLine: (_service, line) => onLine?.(line),
      settings: {
        ...simulatedSettings(simulator.url),
        ...shortestTimers,
        ...(own && { TWOLANE_DATABASE_URL: own.databaseUrl, AzureWebJobsStorage: own.storage }),
        ...settings,
      },
    });
    parts.defer(() => stack.stop());
    const running = parts.move();
    return { ...stack, [Symbol.asyncDispose]: () => running.disposeAsync() };
  }

  const services = started.move();
  return {
    dataDir,
    appDir,
    simulatorUrl: simulator.url,
    simulator: simulatorControl(simulator.url),
    createResources,
    startTwolane,
    /** The bytes of write-ahead log that PostgreSQL has written so far. */
    walBytes: async () =>
      Number((await admin.query("select pg_current_wal_insert_lsn() - '0/0' as bytes")).rows[0].bytes),
    [Symbol.asyncDispose]: () => services.disposeAsync(),
  };
}
