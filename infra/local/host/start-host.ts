import { createServer } from 'node:http';
import { createActivityRunner } from './durable/activities.ts';
import { clientBinding, serveClientApi } from './durable/client-api.ts';
import type { Orchestrator } from './durable/replay.ts';
import { createTaskHub } from './durable/task-hub.ts';
import { createFrontServer, readHttpLimits } from './http/front-server.ts';
import { listen } from './http/listen.ts';
import { compileRoutes, type HttpFunction } from './http/routes.ts';
import { startStreamServer } from './http/stream-server.ts';
import { createQueueListener } from './triggers/queue.ts';
import { createTimerListener } from './triggers/timer.ts';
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
  const { http, queues, durableTask } = app.hostJson.extensions;
  const forward = await startStreamServer();

  const clientApi = createServer();
  const durableClient = clientBinding(durableTask.hubName, await listen(clientApi, 0));

  const httpFunctions: HttpFunction[] = [];
  const listeners: Listener[] = [];
  const orchestrators = new Map<string, Orchestrator>();
  const activities = new Map<string, Invoke>();
  for (const fn of app.functions) {
    const { name, trigger } = fn;
    const invoke = createInvoke(fn, { functionTimeoutMs: app.hostJson.functionTimeout, durableClient });
    switch (trigger.type) {
      case 'httpTrigger':
        if (!forward) throw new Error(`Function "${name}" needs app.setup({ enableHttpStream: true }).`);
        httpFunctions.push({
          name,
          route: trigger.route ?? name,
          methods: trigger.methods,
          forward: (request) => forward(request, invoke),
        });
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
  serveClientApi(clientApi, createTaskHub({ orchestrators, runActivity, defaultVersion: durableTask.defaultVersion }));

  const front = createFrontServer(compileRoutes(httpFunctions, http.routePrefix), readHttpLimits(process.env));
  const url = await listen(front, port);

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
