import type { IncomingMessage, Server, ServerResponse } from 'node:http';

export interface Forwarded {
  request: IncomingMessage;
  response: ServerResponse;
}

/** The host starts an invocation and forwards its request by two ways, so either may come first, or never. */
export interface ForwardedRequests {
  watch(server: Server): void;
  /** Rejects if the request does not come. */
  take(invocationId: string): Promise<Forwarded>;
}

const waitSeconds = 30;
/** The host takes 32 KB of headers and adds its own. At Node's default of 16 KB, such a request would never arrive. */
const maxHeaderSize = 64 * 1024;

export function createForwardedRequests(): ForwardedRequests {
  /** Whichever came first waits here for the other. */
  const early = new Map<string, Forwarded>();
  const waiting = new Map<string, (forwarded: Forwarded) => void>();

  function arrive(request: IncomingMessage, response: ServerResponse): void {
    const id = String(request.headers['x-ms-invocation-id']);
    const handOver = waiting.get(id);
    if (handOver) return handOver({ request, response });
    early.set(id, { request, response });
    const expiry = setTimeout(() => early.delete(id) && response.destroy(), waitSeconds * 1000).unref();
    response.once('finish', () => clearTimeout(expiry));
  }

  return {
    watch: (server) => void Object.assign(server, { maxHeaderSize }).on('request', arrive),

    async take(id) {
      const arrived = early.get(id);
      early.delete(id);
      if (arrived) return arrived;

      let expiry: NodeJS.Timeout | undefined;
      try {
        return await new Promise((resolve, reject) => {
          waiting.set(id, resolve);
          const message = `The host did not forward the request within ${waitSeconds} s. Its caller may have left.`;
          expiry = setTimeout(() => reject(new Error(message)), waitSeconds * 1000);
        });
      } finally {
        clearTimeout(expiry);
        waiting.delete(id);
      }
    },
  };
}
