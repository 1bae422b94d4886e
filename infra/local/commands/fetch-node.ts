import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';

const isWindows = process.platform === 'win32';

/** The package that holds this system's build. `node` would pick it, but by an install script, which npm may forbid. */
function packageName(): string {
  if (isWindows) return `node-win-${process.arch}`;
  const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
  return `${isAppleSilicon ? 'node-bin' : 'node'}-${process.platform}-${process.arch}`;
}

/**
 * The path of a Node of this major version, which npm fetches into the user's cache the first time. As a dependency of
 * the package it would come first on the PATH of every npm script in the project that installs Twolane.
 */
export async function fetchNode(major: number, signal: AbortSignal): Promise<string> {
  const cache = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'twolane');
  const home = path.join(cache, `${packageName()}-${major}`);
  const program = path.join('node_modules', packageName(), 'bin', isWindows ? 'node.exe' : 'node');
  if (existsSync(path.join(home, program))) return path.join(home, program);

  console.error(
    `The service needs Node ${major}, and this is ${process.versions.node}. Fetching it, once, into ${home}`,
  );
  await mkdir(cache, { recursive: true });
  // Made aside and then moved, so that an interrupted download leaves no half of a program.
  const staging = await mkdtemp(path.join(cache, 'staging-'));
  try {
    if (!(await npmInstall(`${packageName()}@${major}`, staging, signal))) {
      throw new CommandError(`npm could not fetch Node ${major}. Try again, or run this on Node ${major} or later.`);
    }
    // Another command may have got there first.
    if (!existsSync(path.join(home, program))) {
      await rm(home, { recursive: true, force: true });
      await rename(staging, home);
    }
    return path.join(home, program);
  } finally {
    await rm(staging, { recursive: true, force: true, maxRetries: 10 });
  }
}

/** Whether it succeeded. npm prints its own reasons. */
async function npmInstall(spec: string, folder: string, signal: AbortSignal): Promise<boolean> {
  const flags = ['--prefix=.', '--no-global', '--no-save', '--ignore-scripts', '--no-audit', '--no-fund'];
  const npm = spawn('npm', ['install', ...flags, '--loglevel=error', spec], {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
    // On Windows npm is a batch file, which only a shell can run.
    shell: isWindows,
    signal,
  });
  return once(npm, 'exit').then(
    () => npm.exitCode === 0,
    () => false,
  );
}
