import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { codesOf } from '../../../shared/platform/errors.ts';

export const loopback = '127.0.0.1';

/** Holds an address, and serves nothing there. Undefined where it is in use. */
export async function occupy(address: net.ListenOptions): Promise<net.Server | undefined> {
  const server = net.createServer((socket) => socket.destroy()).listen(address);
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if (codesOf(error).includes('EADDRINUSE')) return undefined;
    throw error;
  }
}

export async function isPortFree(port: number): Promise<boolean> {
  const server = await occupy({ host: loopback, port });
  if (server) await once(server.close(), 'close');
  return server !== undefined;
}

/**
 * Takes an even port for as long as this process lives, by listening on the odd one after it. A service binds its port
 * only seconds after it was chosen, and frees it while it restarts, so another stack would otherwise find it free too.
 */
export async function reservePort(port: number): Promise<boolean> {
  const marker = await occupy({ host: loopback, port: port + 1 });
  if (!marker) return false;
  marker.unref();
  return isPortFree(port);
}

/** A reserved port below the range that systems give to outgoing connections and to `listen(0)`. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = 2 * randomInt(6000, 16_000);
    if (await reservePort(port)) return port;
  }
}
