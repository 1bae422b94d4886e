import type { Server } from 'node:http';
import type { AppFunction } from '../worker/bindings.ts';
import type { Invoke } from '../worker/invoke.ts';
import type { LoadedApp } from '../worker/load-app.ts';
import { createFrontServer, readHttpLimits } from './front-server.ts';
import { listen } from './listen.ts';
import { compileRoutes, type HttpFunction } from './routes.ts';
import { startStreamServer } from './stream-server.ts';

/** Serves the app's HTTP functions on loopback. */
export async function serveHttp(
  app: LoadedApp,
  invokeOf: (fn: AppFunction) => Invoke,
  port: number,
): Promise<{ front: Server; url: string }> {
  const forward = await startStreamServer();
  const functions = app.functions.flatMap((fn): HttpFunction[] => {
    const { name, trigger } = fn;
    if (trigger.type !== 'httpTrigger') return [];
    if (!forward) throw new Error(`Function "${name}" needs app.setup({ enableHttpStream: true }).`);
    const invoke = invokeOf(fn);
    const { route = name, methods } = trigger;
    return [{ name, route, methods, forward: (request) => forward(request, invoke) }];
  });
  const routes = compileRoutes(functions, app.hostJson.extensions.http.routePrefix);
  const front = createFrontServer(routes, readHttpLimits(process.env));
  return { front, url: await listen(front, port) };
}
