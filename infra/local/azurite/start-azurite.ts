import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { pathOf } from '../disk/paths.ts';
import { readOrCreateSecret } from '../disk/secret-file.ts';
import { freePort, loopback } from '../processes/ports.ts';
import { startChild, startService, type Observer, type Service } from '../processes/start-child.ts';

/** Accounts share nothing, so one Azurite can serve this many stacks. Windows caps a variable at 32,767 characters. */
export const accountCount = 500;

/** `kill` ends it as a crash would, without saving its index. */
export interface Azurite extends Service {
  /** For one of the numbered accounts; by default the first, number 0. */
  connectionString(account?: number): string;
}

/** Starts blob, queue and table storage on free loopback ports, with their data in `<dataDir>/azurite`. */
export async function startAzurite({ dataDir, ...observer }: { dataDir: string } & Observer): Promise<Azurite> {
  const home = path.resolve(dataDir, 'azurite');
  await mkdir(home, { recursive: true, mode: 0o700 });
  const key = await readOrCreateSecret(path.join(home, 'account-key'), () => randomBytes(32).toString('base64'));
  const ports = { blob: await freePort(), queue: await freePort(), table: await freePort() };
  const accounts = Array.from({ length: accountCount }, (_, number) => `twolane${number}`);

  const service = await startService(() =>
    startChild({
      ...observer,
      name: 'Azurite',
      script: pathOf('azurite'),
      args: [
        ...['--location', home, '--silent', '--disableTelemetry', '--skipApiVersionCheck'],
        ...Object.entries(ports).flatMap(([kind, port]) => [`--${kind}Host`, loopback, `--${kind}Port`, String(port)]),
      ],
      settings: { AZURITE_ACCOUNTS: accounts.map((name) => `${name}:${key}`).join(';') },
    }),
  );

  return {
    ...service,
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
  };
}
