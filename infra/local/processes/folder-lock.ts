import { once } from 'node:events';
import { rm, stat } from 'node:fs/promises';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { occupy } from './ports.ts';

/** Names a folder by what it is, whichever path or link leads to it. */
export async function folderIdentity(folder: string): Promise<string> {
  const { dev, ino } = await stat(folder, { bigint: true });
  return `twolane-${dev}-${ino}`;
}

export class FolderInUseError extends CommandError {}

/**
 * Takes the folder for this process, waiting for a last holder that may still be saving its data. The lock is a
 * listening local socket, because the system frees that however its holder dies, while a process id in a file may come
 * to name a stranger.
 */
export async function lockFolder(folder: string, waitMs = 30_000): Promise<AsyncDisposable> {
  const name = await folderIdentity(folder);
  const giveUpAt = Date.now() + waitMs;
  for (;;) {
    const lock = await occupy({ path: await socketAddress(name) });
    if (lock) return lock.unref();
    if (Date.now() > giveUpAt) throw new FolderInUseError(`Another process is using ${folder}.`);
    await sleep(50);
  }
}

async function socketAddress(name: string): Promise<string> {
  if (process.platform === 'linux') return `\0${name}`;
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`;
  // Elsewhere the socket is a file, which outlives a holder that was killed.
  const file = `/tmp/${name}.sock`;
  const probe = net.connect(file);
  await once(probe, 'connect').then(
    () => probe.destroy(),
    () => rm(file, { force: true }),
  );
  return file;
}
