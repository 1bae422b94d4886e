import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { keptSecret } from '../disk/kept-secret.ts';
import { pathOf } from '../disk/paths.ts';
import { freePort } from '../processes/ports.ts';
import { type Child, type Observer, startChild } from '../processes/start-child.ts';

/** `fast` rolls back and checkpoints; `immediate` is a crash, from which the next start recovers. */
export type ShutdownMode = 'fast' | 'immediate';

export interface Postgres {
  /** Connects as the superuser, to the database `postgres`. */
  url: string;
  stop(mode?: ShutdownMode): Promise<void>;
  /** Starts a stopped server again, at the same URL. */
  start(): Promise<void>;
  restart(mode: ShutdownMode): Promise<void>;
}

/** Starts the packaged PostgreSQL on a free loopback port, with its data in `<dataDir>/postgres`. */
export async function startPostgres({ dataDir, ...observer }: { dataDir: string } & Observer): Promise<Postgres> {
  const home = path.resolve(dataDir, 'postgres');
  await mkdir(home, { recursive: true, mode: 0o700 });
  const password = await keptSecret(path.join(home, 'password'), () => randomBytes(24).toString('hex'));
  const port = await freePort();

  const launch = (): Promise<Child> =>
    startChild({
      ...observer,
      name: 'PostgreSQL',
      script: pathOf('postgres'),
      args: [home, String(port)],
    });

  let running: Child | undefined = await launch();
  const url = new URL(running.url);
  url.password = password;

  async function stop(mode: ShutdownMode = 'fast'): Promise<void> {
    const child = running;
    running = undefined;
    await child?.stop(mode);
  }
  async function start(): Promise<void> {
    running ??= await launch();
  }
  return { url: url.href, stop, start, restart: (mode) => stop(mode).then(start) };
}
