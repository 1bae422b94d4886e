import { randomBytes } from 'node:crypto';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { type Azurite, startAzurite } from '../azurite/start-azurite.ts';
import { stageApp } from '../build/stage-app.ts';
import { readOrCreateSecret } from '../disk/secret-file.ts';
import { type Postgres, startPostgres } from '../postgres/start-postgres.ts';
import type { Environment } from '../processes/child-environment.ts';
import { freePort, isPortFree, loopback } from '../processes/ports.ts';
import type { Observer, Service } from '../processes/start-child.ts';
import { simulatedSettings, startSimulator } from '../simulator/start-simulator.ts';
import type { SimulatorOptions } from '../simulator/state/settings.ts';
import { checkDatabase } from './check-database.ts';
import { claimDataDir } from './data-dir.ts';
import { openLogFile } from './log-file.ts';
import { type AppOptions, checkSettings, startApp } from './start-app.ts';

export interface StackOptions extends Observer {
  dataDir: string;
  /** A free one if 0 or unset. */
  port?: number;
  /** The app's settings. PostgreSQL and Azurite are started unless these name a database and a storage account. */
  settings?: Environment;
  /** Runs the simulator in place of both providers. */
  simulator?: SimulatorOptions;
  host?: AppOptions['host'];
  activitiesTwice?: boolean;
  /** An app that is already built. Otherwise the stack builds its own. */
  appDir?: string;
  /** Gives up the start, and stops whatever had started. */
  signal?: AbortSignal;
}

export interface Stack {
  url: string;
  adminKey: string;
  databaseUrl: string;
  /** Everything that the app was given. */
  settings: Environment;
  logFile: string;
  app: Service;
  postgres: Postgres | undefined;
  azurite: Azurite | undefined;
  simulatorUrl: string | undefined;
  /** Starts one more process of the app, on the same data and a port of its own. */
  addApp(): Promise<Service>;
  stop(): Promise<void>;
}

const localDefaults: Environment = {
  // Room for a 200 MB upload, as at the production size on Azure.
  FUNCTIONS_REQUEST_BODY_SIZE_LIMIT: '220200960',
  TWOLANE_BATCH_SCHEDULE: '* * * * * *',
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
};

/** Runs the app with all that it needs on this machine's loopback interface, and resolves once it is healthy. */
export async function startStack(options: StackOptions): Promise<Stack> {
  const { settings: given = {}, signal } = options;
  checkGivenSettings(given, options.simulator !== undefined);
  await using started = new AsyncDisposableStack();
  const stopLater = <T extends { stop(): Promise<void> }>(part: T): T => started.adopt(part, () => part.stop());

  const data = started.adopt(await claimDataDir(options.dataDir), (claimed) => claimed.release());
  const port = options.port || (await freePort());
  if (!(await isPortFree(port))) {
    throw new CommandError(
      `Port ${port} is in use. Stop what is listening there, or choose another with --port or TWOLANE_PORT.`,
    );
  }
  const log = started.adopt(openLogFile(data.logFile), (opened) => opened.close());
  const observer: Observer = {
    onLine(service, line, stream) {
      log.write(service, line);
      options.onLine?.(service, line, stream);
    },
    onCrash(service, how) {
      log.write(service, `ended unexpectedly: ${how}`);
      options.onCrash?.(service, how);
    },
  };

  const home = { dataDir: data.path, ...observer };
  const notNeeded = Promise.resolve(undefined);
  const launches = [
    given.TWOLANE_DATABASE_URL ? notNeeded : startPostgres(home).then(stopLater),
    given.AzureWebJobsStorage ? notNeeded : startAzurite(home).then(stopLater),
    options.simulator ? startSimulator(data.simulatorDir, options.simulator, observer).then(stopLater) : notNeeded,
    options.appDir ? notNeeded : stageApp(data.appDir),
  ] as const;
  // One failure must not return while the others are still starting, or nothing would stop them.
  await Promise.allSettled(launches);
  const [postgres, azurite, simulator] = await Promise.all(launches);

  const databaseUrl = postgres?.url ?? given.TWOLANE_DATABASE_URL ?? '';
  if (!postgres) await checkDatabase(databaseUrl);
  const adminKey = given.TWOLANE_ADMIN_KEY || (await readOrCreateSecret(data.adminKeyFile, newAdminKey));
  const settings: Environment = {
    ...localDefaults,
    ...(simulator && simulatedSettings(simulator.url)),
    ...given,
    ...(azurite && { AzureWebJobsStorage: azurite.connectionString() }),
    TWOLANE_DATABASE_URL: databaseUrl,
    TWOLANE_ADMIN_KEY: adminKey,
  };

  const appOptions: Omit<AppOptions, 'port'> = {
    ...observer,
    host: options.host ?? 'local',
    appDir: options.appDir ?? data.appDir,
    activitiesTwice: options.activitiesTwice,
    settings,
  };
  const app = stopLater(await startApp({ ...appOptions, port }, signal));
  await data.publishUrl(app.url);

  // Parts stop in the reverse of the order in which they started, so the app goes before what it depends on.
  const parts = started.move();
  return {
    url: app.url,
    adminKey,
    databaseUrl,
    settings,
    logFile: data.logFile,
    app,
    postgres,
    azurite,
    simulatorUrl: simulator?.url,
    addApp: async () => parts.adopt(await startApp({ ...appOptions, port: await freePort() }), (added) => added.stop()),
    stop: () => parts.disposeAsync(),
  };
}

/** Finds a bad setting before anything has started, with placeholders for what the services will supply. */
function checkGivenSettings(given: Environment, simulated: boolean): void {
  checkSettings({
    ...localDefaults,
    ...(simulated && simulatedSettings(`http://${loopback}`)),
    AzureWebJobsStorage: 'UseDevelopmentStorage=true',
    TWOLANE_DATABASE_URL: `postgres://${loopback}`,
    TWOLANE_ADMIN_KEY: newAdminKey(),
    ...given,
  });
}

function newAdminKey(): string {
  return `tl_${randomBytes(24).toString('hex')}`;
}
