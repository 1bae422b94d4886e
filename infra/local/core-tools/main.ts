// Keeps `func start` for as long as the parent process lives, and takes the same flags as the local host.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import net from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { codesOf } from '../../../shared/platform/errors.ts';
import { pathOf } from '../disk/paths.ts';
import { loopback } from '../processes/ports.ts';
import { serveParent, whenAborted } from '../processes/serve-parent.ts';
import { needsShell, telemetryOff } from './check-installed.ts';

const stopTimeoutMs = 10_000;

/** `func` is a launcher, a host and a language worker, so the signal goes to its whole group. */
function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals): void {
  if (pid === undefined) return;
  try {
    if (process.platform === 'win32') spawnSync('taskkill', ['/pid', String(pid), '/t', '/f']);
    else process.kill(-pid, signal);
  } catch (error) {
    if (!codesOf(error).includes('ESRCH')) throw error;
  }
}

async function isListening(port: number): Promise<boolean> {
  const socket = net.connect(port, loopback);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

await serveParent(async (ready, stopped) => {
  const { app, port } = parseArgs({ options: { app: { type: 'string' }, port: { type: 'string' } } }).values;
  if (!app || !port) throw new Error('Usage: main.ts --app <folder> --port <number>');

  // The app's settings travel in the environment. The address is set here because old versions refuse it as a flag.
  const hostSettings = { Values: { FUNCTIONS_WORKER_RUNTIME: 'node' }, Host: { LocalHttpAddress: loopback } };
  await writeFile(path.join(app, 'local.settings.json'), JSON.stringify({ IsEncrypted: false, ...hostSettings }));

  const func = spawn('func', ['start', '--port', port], {
    cwd: app,
    env: {
      ...process.env,
      ...telemetryOff,
      languageWorkers__node__defaultExecutablePath: process.execPath,
      // As a URL, which holds no space for the host to split it at.
      languageWorkers__node__arguments: `--import=${pathToFileURL(pathOf('core-tools-preload')).href}`,
    },
    stdio: ['ignore', 'pipe', 'inherit'],
    shell: needsShell,
    detached: !needsShell,
  });
  // Core Tools reports its failures on standard output.
  let lastLine = '';
  createInterface({ input: func.stdout }).on('line', (line) => {
    console.log(line);
    lastLine = line.trim() || lastLine;
  });
  const exited = once(func, 'exit');
  const ended = Promise.race([exited, whenAborted(stopped)]).then(() => true);

  while (!(await Promise.race([ended, sleep(100, false)]))) {
    if (!(await isListening(Number(port)))) continue;
    ready(`http://${loopback}:${port}`);
    await ended;
  }

  signalGroup(func, 'SIGINT');
  await Promise.race([exited, sleep(stopTimeoutMs)]);
  signalGroup(func, 'SIGKILL');
  if (!stopped.aborted) throw new Error(`func ended with ${func.signalCode ?? `code ${func.exitCode}`}. ${lastLine}`);
});
