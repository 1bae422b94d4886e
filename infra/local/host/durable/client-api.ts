import { randomUUID } from 'node:crypto';
import type { Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import type { TypedData } from '../worker/functions-core.ts';
import { writeLog } from '../worker/log.ts';
import type { InstanceStatus, TaskHub } from './task-hub.ts';

const deliveryStatus = { accepted: 202, ended: 410, unknown: 404 } as const;
const supportedQuery = new Set(['reason', 'showInput', 'createdTimeFrom', 'createdTimeTo', 'runtimeStatus']);
const validInstanceId = /^(?!@)[^/\\#?\p{Cc}]{1,100}$/u;

/** What a `durableClient` input receives. Given `rpcBaseUrl`, the client calls no other URL. */
export function clientBinding(taskHubName: string, origin: string): TypedData {
  return { json: JSON.stringify({ taskHubName, creationUrls: {}, managementUrls: {}, rpcBaseUrl: `${origin}/` }) };
}

/** Answers the durable client, with the status codes of the Durable extension. */
export function serveClientApi(server: Server, hub: TaskHub): void {
  // The app shares this process, and must see the same `Request` and `Response` as on Azure.
  const listener = getRequestListener(routes(hub).fetch, { overrideGlobalObjects: false });
  // If only the client closes idle connections, no call is sent on one that is just closing.
  server.keepAliveTimeout = 0;
  server.on('request', (request, response) => void listener(request, response));
}

function routes(hub: TaskHub): Hono {
  const api = new Hono();
  api.notFound(unsupported);
  api.use(async (c, next) =>
    Object.keys(c.req.query()).every((key) => supportedQuery.has(key)) ? next() : unsupported(c),
  );

  api.post('/orchestrators/:name/:id?', async (c) => {
    const name = c.req.param('name');
    const id = c.req.param('id') ?? randomUUID().replaceAll('-', '');
    if (!validInstanceId.test(id)) return c.text(`"${id}" is not a valid instance id.`, 400);
    switch (hub.start({ name, instanceId: id, input: await readBody(c) })) {
      case 'started':
        return c.json({ id }, 202);
      case 'live':
        return c.text(`An instance with id "${id}" is already running.`, 409);
      case 'no-such-orchestrator':
        return c.text(`The app has no orchestrator named "${name}".`, 400);
    }
  });

  api.get('/instances/:id', (c) => {
    const status = hub.status(c.req.param('id'));
    if (!status) return c.body(null, 404);
    return Response.json(status, { status: isLive(status) ? 202 : 200 });
  });

  api.post('/instances/:id/raiseEvent/:name', async (c) =>
    c.body(null, deliveryStatus[hub.raiseEvent(c.req.param('id'), c.req.param('name'), await readBody(c))]),
  );

  api.post('/instances/:id/terminate', (c) =>
    c.body(null, deliveryStatus[hub.terminate(c.req.param('id'), c.req.query('reason') ?? null)]),
  );

  api.delete('/instances/:id', (c) => {
    const id = c.req.param('id');
    if (isLive(hub.status(id))) return c.text(`The instance "${id}" has not ended, and cannot be purged.`, 412);
    return purged(hub.purge(({ instanceId }) => instanceId === id));
  });

  api.delete('/instances/', (c) => {
    const { createdTimeFrom, createdTimeTo, runtimeStatus } = c.req.query();
    if (!createdTimeFrom) return c.text('Purging by filter needs createdTimeFrom.', 400);
    return purged(
      hub.purge(
        (status) =>
          status.createdTime >= new Date(createdTimeFrom) &&
          (!createdTimeTo || status.createdTime <= new Date(createdTimeTo)) &&
          (!runtimeStatus || runtimeStatus.split(',').includes(status.runtimeStatus)),
      ),
    );
  });

  return api;
}

function isLive(status: InstanceStatus | undefined): boolean {
  return status?.runtimeStatus === 'Pending' || status?.runtimeStatus === 'Running';
}

async function readBody(c: Context): Promise<unknown> {
  return JSON.parse((await c.req.text()) || 'null');
}

function purged(instancesDeleted: number): Response {
  return Response.json({ instancesDeleted }, { status: instancesDeleted > 0 ? 200 : 404 });
}

/** Never 404, which the client would take for an unknown instance. Logged too, since the app may swallow the error. */
function unsupported(c: Context): Response {
  const { pathname, search } = new URL(c.req.url);
  const message = `The local host does not support the durable client call ${c.req.method} ${pathname}${search}.`;
  writeLog('error', message);
  return c.text(message, 501);
}
