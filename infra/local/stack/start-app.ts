import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, misuse } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { messageOf } from '../../../shared/platform/errors.ts';
import { parseSettings, SettingsError } from '../../../shared/platform/settings.ts';
import { pathOf } from '../disk/paths.ts';
import type { Environment } from '../processes/child-environment.ts';
import { startChild, startService, type Observer, type Service } from '../processes/start-child.ts';

/** What runs the app: the stand-in in `host/`, or Azure Functions Core Tools. */
export type HostKind = 'local' | 'core-tools';

/** A script that takes the local host's flags. */
export interface HostProgram {
  script: string;
  healthyWithinMs: number;
}

export interface AppOptions extends Observer {
  host: HostKind | HostProgram;
  appDir: string;
  port: number;
  settings: Environment;
  activitiesTwice?: boolean;
}

export const appService = 'the app';

const hosts: Record<HostKind, HostProgram> = {
  local: { script: pathOf('host'), healthyWithinMs: 45_000 },
  // Its first start downloads the extension bundle.
  'core-tools': { script: pathOf('core-tools'), healthyWithinMs: 600_000 },
};

/** Starts the app and waits until `/health` says that it is ready, or until `signal` aborts. */
export function startApp(options: AppOptions, signal?: AbortSignal): Promise<Service> {
  const { appDir, port, activitiesTwice, onLine, onCrash } = options;
  const host = typeof options.host === 'string' ? hosts[options.host] : options.host;
  return startService(async (override) => {
    const settings = { ...options.settings, ...override };
    checkSettings(settings);
    const crash = new AbortController();
    const child = await startChild({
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
    const givenUp = signal ? AbortSignal.any([signal, crash.signal]) : crash.signal;
    try {
      await untilHealthy(child.url, host.healthyWithinMs, givenUp);
      return child;
    } catch (error) {
      await child.stop();
      throw error;
    }
  });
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
