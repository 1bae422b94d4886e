import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, misuse } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { messageOf } from '../../../shared/platform/errors.ts';
import { parseSettings, SettingsError } from '../../../shared/platform/settings.ts';
import { pathOf } from '../disk/paths.ts';
import type { Environment } from '../processes/child-environment.ts';
import { loopback } from '../processes/ports.ts';
import { type Child, type Observer, startChild } from '../processes/start-child.ts';

/** What runs the app: the stand-in in `host/`, or Azure Functions Core Tools. */
export type HostKind = 'local' | 'core-tools';

export interface AppOptions extends Observer {
  host: HostKind;
  appDir: string;
  port: number;
  settings: Environment;
  activitiesTwice?: boolean;
}

/** One process of the app, which can be ended and started again at the same URL. */
export interface App {
  url: string;
  /** Stops it first if it is running. `override` holds for this start only. */
  start(override?: Environment): Promise<void>;
  stop(): Promise<void>;
  /** SIGKILL. */
  kill(): Promise<void>;
}

export const appService = 'the app';

const hosts: Record<HostKind, { script: string; healthyWithinMs: number }> = {
  local: { script: pathOf('host'), healthyWithinMs: 45_000 },
  // Its first start downloads the extension bundle.
  'core-tools': { script: pathOf('core-tools'), healthyWithinMs: 600_000 },
};

/** Starts the app and waits until `/health` says that it is ready, or until `signal` aborts. */
export async function startApp(options: AppOptions, signal?: AbortSignal): Promise<App> {
  const { appDir, port, activitiesTwice, onLine, onCrash } = options;
  const host = hosts[options.host];
  const url = `http://${loopback}:${port}`;
  let running: Child | undefined;

  async function end(how: 'stop' | 'kill'): Promise<void> {
    const child = running;
    running = undefined;
    await child?.[how]();
  }

  async function start(override: Environment = {}): Promise<void> {
    const settings = { ...options.settings, ...override };
    checkSettings(settings);
    await end('stop');
    const crash = new AbortController();
    running = await startChild({
      name: appService,
      script: host.script,
      args: ['--app', appDir, '--port', String(port), ...(activitiesTwice ? ['--activities-twice'] : [])],
      settings,
      signal,
      onLine,
      onCrash(service, how) {
        crash.abort(new CommandError(`The app ended before it was ready (${how}).`));
        onCrash?.(service, how);
      },
    });
    try {
      await untilHealthy(url, host.healthyWithinMs, AbortSignal.any(signal ? [signal, crash.signal] : [crash.signal]));
    } catch (error) {
      await end('stop');
      throw error;
    }
  }

  await start();
  return { url, start, stop: () => end('stop'), kill: () => end('kill') };
}

export function checkSettings(settings: Environment): void {
  try {
    parseSettings(settings);
  } catch (error) {
    throw error instanceof SettingsError ? misuse(error.message) : error;
  }
}

async function untilHealthy(url: string, withinMs: number, signal: AbortSignal): Promise<void> {
  const giveUpAt = Date.now() + withinMs;
  let answer = '';
  while (Date.now() < giveUpAt) {
    try {
      const response = await fetch(`${url}/health`, { signal: AbortSignal.any([signal, AbortSignal.timeout(20_000)]) });
      answer = `${response.status} ${await response.text()}`;
      if (response.ok) return;
    } catch (error) {
      answer = messageOf(error);
    }
    signal.throwIfAborted();
    await sleep(100);
  }
  throw new CommandError(`The app did not become ready. The last answer from /health: ${answer}`);
}
