import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/** Runs a release as its users do, with `twolane start`, in a folder of its own and with only the given settings. */
export async function startRelease(executable, folder, settings) {
  const child = spawn(process.execPath, [executable, 'start', '--port', '0'], {
    cwd: folder,
    env: { PATH: process.env.PATH, ...settings },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'exit');
  for await (const line of createInterface(child.stdout)) {
    const url = /running at (http\S+)/.exec(line)?.[1];
    if (url) return { url, stop: () => (child.kill(), ended) };
  }
  throw new Error(`${executable} did not start.`);
}
