import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chmod, copyFile, mkdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { readOptionalFile } from '../disk/optional-file.ts';
import { commandLineOf } from '../processes/command-line-of.ts';
import type { Binaries } from './binaries.ts';
import { type Account, changeOwner, spawnIn } from './server-account.ts';

export const superuser = 'twolane';

/** Gives the folder of the database cluster under `home`, making the cluster on first use. */
export async function ensureCluster(home: string, binaries: Binaries, account: Account | undefined): Promise<string> {
  const cluster = path.join(home, 'cluster');
  if (!existsSync(cluster)) {
    // Made aside and then moved, so that an interrupted first start leaves no half of a cluster.
    const staging = path.join(home, 'staging');
    await rm(staging, { recursive: true, force: true, maxRetries: 10 });
    await mkdir(staging, { mode: 0o700 });
    await copyFile(path.join(home, 'password'), path.join(staging, 'password'));
    await changeOwner(staging, account);
    const { child, stderr } = spawnIn(staging, account, binaries.initdb, (here) => [
      `--pgdata=${path.join(here, 'cluster')}`,
      `--pwfile=${path.join(here, 'password')}`,
      `--username=${superuser}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      '--locale=C',
      // Unlike the C library's locales, this one is on every machine, and it knows the case of letters beyond ASCII.
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
    ]);
    const [errorOutput] = await Promise.all([text(stderr), once(child, 'exit')]);
    if (child.exitCode !== 0) throw new Error(errorOutput.trim() || 'initdb failed without a message.');
    await rename(path.join(staging, 'cluster'), cluster);
    await rm(staging, { recursive: true });
  }
  // A cluster that was copied or restored may have lost the owner and the mode on which PostgreSQL insists.
  await changeOwner(cluster, account);
  await chmod(cluster, 0o700);
  return cluster;
}

/**
 * Stops a server that was left running on this cluster, and removes its lock file. The process id in that file may by
 * now be a stranger's, so it counts only if its command line carries the cluster's name.
 */
export async function clearPreviousServer(cluster: string, name: string): Promise<void> {
  const lockFile = path.join(cluster, 'postmaster.pid');
  const pid = Number.parseInt((await readOptionalFile(lockFile))?.toString() ?? '');
  const isRunning = (): boolean => pid > 0 && commandLineOf(pid).includes(`cluster_name=${name} `);
  if (isRunning()) process.kill(pid, 'SIGINT');
  while (isRunning()) await sleep(50);
  await rm(lockFile, { force: true });
}
