import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { childEnvironment, type Environment } from '../../../infra/local/processes/child-environment.ts';
import { commandLineOf } from '../../../infra/local/processes/command-line-of.ts';

export interface RunningCommand {
  pid: number;
  output(): string;
  exited: Promise<number | null>;
  /** Waits for the banner of `start`. */
  ready(): Promise<{ url: string; key: string }>;
}

/** A private folder that is removed after the test. */
export async function scratchFolder(): Promise<string> {
  const folder = await mkdtemp(path.join(os.tmpdir(), 'twolane-command-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs the executable as a terminal would: in a process group of its own, here with `cwd` as its working folder. */
export function runCommand(
  cwd: string,
  args: string[],
  env: Environment = {},
  nodeFlags: string[] = [],
): RunningCommand {
  const child = spawn(process.execPath, [...nodeFlags, path.join(projectRoot, 'infra/local/cli.ts'), ...args], {
    cwd,
    env: childEnvironment({ TWOLANE_PORT: '0', ...env }),
    detached: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk: Buffer) => (output += chunk));
  const exited = once(child, 'close').then(() => child.exitCode);
  onTestFinished(async () => {
    child.kill();
    await exited;
  });

  async function ready(): Promise<{ url: string; key: string }> {
    await expect.poll(() => output.includes('Ctrl-C') || child.exitCode !== null).toBe(true);
    const [, url, key] = /running at (\S+)\s+Admin key +(\S+)/.exec(output) ?? [];
    if (!url || !key) throw new Error(`The command did not start:\n${output}`);
    return { url, key };
  }

  if (child.pid === undefined) throw new Error('The command could not be spawned.');
  return { pid: child.pid, output: () => output, exited, ready };
}

/** The process and all that descend from it, parents first. */
export function processTree(root: number): number[] {
  const parents = process.platform === 'linux' ? parentsFromProc() : parentsFromPs();
  const tree = [root];
  for (const member of tree) tree.push(...parents.filter(([, parent]) => parent === member).map(([pid]) => pid));
  return tree;
}

export function survivors(pids: number[]): string[] {
  return pids.map(commandLineOf).filter(Boolean);
}

function parentsFromProc(): [number, number][] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      try {
        return [Number(pid), Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1])];
      } catch {
        return [Number(pid), Number.NaN];
      }
    });
}

function parentsFromPs(): [number, number][] {
  const listing = spawnSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).stdout;
  return [...listing.matchAll(/(\d+) +(\d+)/g)].map(([, pid, parent]) => [Number(pid), Number(parent)]);
}
