import { randomUUID } from 'node:crypto';
import { Agent, type ClientRequest, type IncomingHttpHeaders, type IncomingMessage, request, Server } from 'node:http';
import { Server as NetServer } from 'node:net';
import { loopback } from '../../processes/ports.ts';
import { getProgrammingModel, type TypedData } from '../worker/functions-core.ts';
import type { Invoke } from '../worker/invoke.ts';

export const invocationIdHeader = 'x-ms-invocation-id';

export interface ForwardedRequest {
  method: string;
  target: string;
  headers: IncomingHttpHeaders;
  params: Record<string, string>;
}

/** What it returns takes the request's body and emits the function's response, or an error if the function fails. */
export type Forward = (request: ForwardedRequest, invoke: Invoke) => ClientRequest;

/** Starts the server on which `@azure/functions` takes streamed requests. Undefined if the app has streams off. */
export async function startStreamServer(): Promise<Forward | undefined> {
  const { server, uri } = await startOnLoopback();
  if (!server || !uri) return undefined;
  // If only our side closes idle connections, no request is sent on one that is just closing.
  server.keepAliveTimeout = 0;
  const agent = new Agent({ keepAlive: true });
  const { port } = new URL(uri);

  // An invocation starts once its request has arrived. One whose caller left before then would wait for ever.
  const onArrival = new Map<unknown, () => void>();
  server.on('request', ({ headers }: IncomingMessage) => onArrival.get(headers[invocationIdHeader])?.());

  return ({ method, target, headers, params }, invoke) => {
    const invocationId = randomUUID();
    const forwarded = request({
      agent,
      host: loopback,
      port,
      method,
      path: target,
      headers: {
        ...headers,
        [invocationIdHeader]: invocationId,
        'x-forwarded-host': headers.host ?? loopback,
        'x-forwarded-proto': 'http',
      },
    });

    const triggerMetadata: Record<string, TypedData> = { Headers: { json: JSON.stringify(headers) } };
    for (const [name, value] of Object.entries(params)) triggerMetadata[name] = { string: value };
    onArrival.set(invocationId, () => {
      // The library leaves the response of a failed function open.
      invoke({ invocationId, data: {}, triggerMetadata }).catch(() => forwarded.destroy());
    });
    return forwarded.once('close', () => onArrival.delete(invocationId));
  };
}

/** The library listens on every interface and has no setting for it, so its one call to `listen` is redirected. */
async function startOnLoopback(): Promise<{ server?: Server; uri?: string }> {
  const servers: Server[] = [];
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    servers.push(this);
    NetServer.prototype.listen.call(this, { host: loopback, port: 0 }, args.at(-1) as () => void);
    return this;
  };
  try {
    const { HttpUri } = await getProgrammingModel().getCapabilities({});
    return { server: servers[0], uri: HttpUri };
  } finally {
    // Uncovers the inherited method again.
    Reflect.deleteProperty(Server.prototype, 'listen');
  }
}
