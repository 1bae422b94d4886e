import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { lchown, readdir, stat } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { childEnvironment } from '../processes/child-environment.ts';

export interface Account {
  uid: number;
  gid: number;
}

const nobody: Account = { uid: 65534, gid: 65534 };

/**
 * PostgreSQL refuses to run as root. For root, this gives the account to run it as: the owner of its data, or else
 * `nobody`, which unlike `postgres` exists everywhere. Other users run it as themselves.
 */
export async function serverAccount(home: string): Promise<Account | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  const { uid, gid } = await stat(home);
  return uid === 0 ? nobody : { uid, gid };
}

export async function changeOwner(folder: string, account: Account | undefined): Promise<void> {
  if (!account || (await stat(folder)).uid === account.uid) return;
  // The folder itself goes last, so that an interrupted change is done again.
  for (const entry of [...(await readdir(folder, { recursive: true })), '.']) {
    await lchown(path.join(folder, entry), account.uid, account.gid);
  }
}

/**
 * Spawns a program as `account` to work on `folder`, though that account may have no right to pass through the folders
 * above it: the program inherits the open folder, and is given a path that leads there directly. A relative path would
 * not do, since PostgreSQL makes it absolute. Only its standard error is kept.
 */
export function spawnIn(
  folder: string,
  account: Account | undefined,
  program: string,
  argsFor: (folder: string) => string[],
): { child: ChildProcess; stderr: Readable } {
  const inherited = account && process.platform === 'linux' ? [openSync(folder, 'r')] : [];
  try {
    const child = spawn(program, argsFor(inherited.length > 0 ? '/proc/self/fd/3' : folder), {
      ...account,
      cwd: path.parse(folder).root,
      env: childEnvironment({ LC_ALL: 'C' }),
      stdio: ['ignore', 'ignore', 'pipe', ...inherited],
    });
    return { child, stderr: child.stderr as Readable };
  } finally {
    for (const descriptor of inherited) closeSync(descriptor);
  }
}
