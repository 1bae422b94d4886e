import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { keptSecret } from '../disk/kept-secret.ts';
import { pathOf } from '../disk/paths.ts';
import { freePort, loopback } from '../processes/ports.ts';
import { type Child, type Observer, startChild } from '../processes/start-child.ts';

/** Accounts share nothing, so one Azurite can serve this many stacks. Windows caps a variable at 32,767 characters. */
export const accountCount = 500;

export interface Azurite {
  /** For one of the numbered accounts; by default the first, number 0. */
  connectionString(account?: number): string;
  stop(): Promise<void>;
  /** Ends it as a crash would, without saving its index. */
  kill(): Promise<void>;
  /** Starts a stopped Azurite again, on the same ports. */
  start(): Promise<void>;
}

/** Starts blob, queue and table storage on free loopback ports, with their data in `<dataDir>/azurite`. */
export async function startAzurite({ dataDir, ...observer }: { dataDir: string } & Observer): Promise<Azurite> {
  const home = path.resolve(dataDir, 'azurite');
  await mkdir(home, { recursive: true, mode: 0o700 });
  const key = await keptSecret(path.join(home, 'account-key'), () => randomBytes(32).toString('base64'));
  const ports = { blob: await freePort(), queue: await freePort(), table: await freePort() };
  const accounts = Array.from({ length: accountCount }, (_, number) => `twolane${number}`);

  const launch = (): Promise<Child> =>
    startChild({
      ...observer,
      name: 'Azurite',
      script: pathOf('azurite'),
      args: [
        ...['--location', home, '--silent', '--disableTelemetry', '--skipApiVersionCheck'],
        ...Object.entries(ports).flatMap(([kind, port]) => [`--${kind}Host`, loopback, `--${kind}Port`, String(port)]),
      ],
      settings: { AZURITE_ACCOUNTS: accounts.map((name) => `${name}:${key}`).join(';') },
    });

  let running: Child | undefined = await launch();
  async function end(how: 'stop' | 'kill'): Promise<void> {
    const child = running;
    running = undefined;
    await child?.[how]();
  }

  return {
    connectionString(account = 0) {
      const name = accounts[account];
      if (!name) throw new RangeError(`Azurite has accounts 0 to ${accountCount - 1}, not ${account}.`);
      return [
        'DefaultEndpointsProtocol=http',
        `AccountName=${name}`,
        `AccountKey=${key}`,
        `BlobEndpoint=http://${loopback}:${ports.blob}/${name}`,
        `QueueEndpoint=http://${loopback}:${ports.queue}/${name}`,
        `TableEndpoint=http://${loopback}:${ports.table}/${name}`,
      ].join(';');
    },
    stop: () => end('stop'),
    kill: () => end('kill'),
    async start() {
      running ??= await launch();
    },
  };
}
