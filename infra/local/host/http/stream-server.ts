import { randomUUID } from 'node:crypto';
import {
  Agent,
  type ClientRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type Server,
} from 'node:http';
import { defaultToLoopback } from '../../processes/default-to-loopback.ts';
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
  let server: Server | undefined;
  defaultToLoopback((listening) => (server = listening));
  const { HttpUri: uri } = await getProgrammingModel().getCapabilities({});
  if (!server || !uri) return undefined;
  // If only our side closes idle connections, no request is sent on one that is just closing.
  server.keepAliveTimeout = 0;
  const agent = new Agent({ keepAlive: true });
  const { port } = new URL(uri);

  const onArrival = new Map<unknown, () => void>();
  server.on('request', ({ headers }: IncomingMessage) => onArrival.get(headers[invocationIdHeader])?.());

  return (given, invoke) => {
    const { method, target, headers } = given;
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

    function start(): void {
      if (!onArrival.delete(invocationId)) return;
      // The library leaves the response of a failed function open.
      invoke({ invocationId, data: {}, triggerMetadata: metadataOf(given) }).catch(() => forwarded.destroy());
    }
    onArrival.set(invocationId, start);
    // As on Azure, the function is invoked even if its request is lost on the way.
    return forwarded.once('close', start);
  };
}

/** The host's binding data, which ignores case, and in which a field of the query displaces what the host put there. */
function metadataOf({ target, headers, params }: ForwardedRequest): Record<string, TypedData> {
  const metadata: Record<string, TypedData> = { Headers: { json: JSON.stringify(headers) } };
  for (const [name, value] of new URLSearchParams(target.split('?')[1])) {
    if (name.toLowerCase() === 'headers') metadata.Headers = { string: value };
  }
  for (const [name, value] of Object.entries(params)) metadata[name] = { string: value };
  return metadata;
}
