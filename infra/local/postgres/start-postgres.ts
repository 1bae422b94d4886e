import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { pathOf } from '../disk/paths.ts';
import { readOrCreateSecret } from '../disk/secret-file.ts';
import { freePort } from '../processes/ports.ts';
import { startChild, startService, type Observer, type Service } from '../processes/start-child.ts';

/** `fast` rolls back and checkpoints; `immediate` is a crash, from which the next start recovers. */
export type ShutdownMode = 'fast' | 'immediate';

/** Its `url` connects as the superuser, to the database `postgres`. */
export interface Postgres extends Service {
  /** `fast` by default. */
  stop(mode?: ShutdownMode): Promise<void>;
  restart(mode: ShutdownMode): Promise<void>;
}

/** Starts the packaged PostgreSQL on a free loopback port, with its data in `<dataDir>/postgres`. */
export async function startPostgres({ dataDir, ...observer }: { dataDir: string } & Observer): Promise<Postgres> {
  const home = path.resolve(dataDir, 'postgres');
  await mkdir(home, { recursive: true, mode: 0o700 });
  const password = await readOrCreateSecret(path.join(home, 'password'), () => randomBytes(24).toString('hex'));
  const port = await freePort();

  const service = await startService(() =>
    startChild({ ...observer, name: 'PostgreSQL', script: pathOf('postgres'), args: [home, String(port)] }),
  );
  const url = new URL(service.url);
  url.password = password;

  return { ...service, url: url.href, restart: (mode) => service.stop(mode).then(() => service.start()) };
}
