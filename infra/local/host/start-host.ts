import { createServer } from 'node:http';
import { createActivityRunner } from './durable/activities.ts';
import { clientBinding, serveClientApi } from './durable/client-api.ts';
import type { Orchestrator } from './durable/replay.ts';
import { createTaskHub } from './durable/task-hub.ts';
import { listen } from './http/listen.ts';
import { serveHttp } from './http/serve-http.ts';
import { createQueueListener } from './triggers/queue.ts';
import { createTimerListener } from './triggers/timer.ts';
import type { AppFunction } from './worker/bindings.ts';
import { createInvoke, type Invoke } from './worker/invoke.ts';
import { loadApp } from './worker/load-app.ts';

export interface HostOptions {
  appDir: string;
  port: number;
  activitiesTwice: boolean;
}

export interface Host {
  url: string;
  /** Stops taking work and runs the app's terminate hooks. The process is to exit next. */
  stop(): Promise<void>;
}

/** Starts a trigger, which fires until the signal aborts. */
type Listener = (signal: AbortSignal) => Promise<void> | void;

export async function startHost({ appDir, port, activitiesTwice }: HostOptions): Promise<Host> {
  const app = await loadApp(appDir);
  const { queues, durableTask } = app.hostJson.extensions;

  const clientApi = createServer();
  const durableClient = clientBinding(durableTask.hubName, await listen(clientApi, 0));
  const invokeOf = (fn: AppFunction) =>
    createInvoke(fn, { functionTimeoutMs: app.hostJson.functionTimeout, durableClient });

  const listeners: Listener[] = [];
  const orchestrators = new Map<string, Orchestrator>();
  const activities = new Map<string, Invoke>();
  for (const fn of app.functions) {
    const { name, trigger } = fn;
    const invoke = invokeOf(fn);
    switch (trigger.type) {
      case 'httpTrigger':
        break;
      case 'queueTrigger':
        listeners.push(createQueueListener(trigger, queues, invoke));
        break;
      case 'timerTrigger':
        listeners.push(createTimerListener(trigger, invoke));
        break;
      case 'orchestrationTrigger':
        orchestrators.set(name, async (json) => (await invoke({ data: { json } })).result);
        break;
      case 'activityTrigger':
        activities.set(name, invoke);
        break;
    }
  }

  const runActivity = createActivityRunner(activities, {
    limit: durableTask.maxConcurrentActivityFunctions,
    twice: activitiesTwice,
  });
  serveClientApi(clientApi, createTaskHub({ orchestrators, runActivity }));

  const { front, url } = await serveHttp(app, invokeOf, port);

  // Last, so that a host which fails to start has taken no message and run no timer.
  const running = new AbortController();
  for (const start of listeners) await start(running.signal);

  return {
    url,
    stop() {
      running.abort();
      front.close();
      return app.terminate();
    },
  };
}
