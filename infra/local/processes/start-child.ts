import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { childEnvironment, type Environment } from './child-environment.ts';

/** Where a service's output and its unexpected end are reported. */
export interface Observer {
  onLine?: (service: string, line: string, stream: 'stdout' | 'stderr') => void;
  onCrash?: (service: string, how: string) => void;
}

export interface ChildOptions extends Observer {
  name: string;
  script: string;
  args: string[];
  settings?: Environment;
  /** Gives up a start that is still under way. */
  signal?: AbortSignal;
}

export interface Child {
  url: string;
  /** Asks the child to end, by `message` or else by closing its channel, and kills it if it does not. */
  stop(message?: string): Promise<void>;
  kill(): Promise<void>;
}

const startTimeoutMs = 120_000;
const stopTimeoutMs = 20_000;

/**
 * Runs a Node script that sends `{ url }` over IPC once it is ready and exits when that channel closes. The channel
 * also closes when this process is killed, which is what keeps a child from outliving it.
 */
export async function startChild(options: ChildOptions): Promise<Child> {
  const { name, script, args, settings, signal, onLine, onCrash } = options;
  signal?.throwIfAborted();
  const child = spawn(process.execPath, [script, ...args], {
    env: childEnvironment(settings),
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    // In a group of its own the child does not get the terminal's Ctrl-C, so services can be stopped in order.
    detached: process.platform !== 'win32',
  });

  let errorLines: string[] = [];
  const outputRead = (['stdout', 'stderr'] as const).map(async (stream) => {
    for await (const line of createInterface({ input: child[stream] as Readable, crlfDelay: Infinity })) {
      if (stream === 'stderr' && line.trim()) errorLines = [...errorLines.slice(-19), line];
      onLine?.(name, line, stream);
    }
  });
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.once('exit', (code, endedBy) => resolve(endedBy ? `killed by ${endedBy}` : `exit code ${code}`));
  });

  async function killAfter<T>(ms: number, outcome: Promise<T>): Promise<T> {
    const timer = setTimeout(() => child.kill('SIGKILL'), ms);
    return outcome.finally(() => clearTimeout(timer));
  }

  const ready = new Promise<{ url: string }>((resolve) => child.once('message', resolve));
  const disconnect = (): void => void (child.connected && child.disconnect());
  signal?.addEventListener('abort', disconnect);
  const first = await killAfter(startTimeoutMs, Promise.race([ready, ended]));
  signal?.removeEventListener('abort', disconnect);
  if (typeof first === 'string') {
    signal?.throwIfAborted();
    await Promise.all(outputRead);
    throw new CommandError(`Could not start ${name}: ${errorLines.join('\n') || first}`);
  }

  let expected = false;
  void ended.then((how) => expected || onCrash?.(name, how));
  return {
    url: first.url,
    async stop(message) {
      expected = true;
      if (child.connected && message) child.send(message);
      else disconnect();
      await killAfter(stopTimeoutMs, ended);
    },
    async kill() {
      expected = true;
      child.kill('SIGKILL');
      await ended;
    },
  };
}

/** A child that can be started again, at the same URL. */
export interface Service extends Child {
  /** Stops it first if it is running. `override` changes its settings for this start only. */
  start(override?: Environment): Promise<void>;
}

export async function startService(launch: (override?: Environment) => Promise<Child>): Promise<Service> {
  let child = await launch();
  return {
    url: child.url,
    stop: (message) => child.stop(message),
    kill: () => child.kill(),
    async start(override) {
      await child.stop();
      child = await launch(override);
    },
  };
}
