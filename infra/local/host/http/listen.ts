import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { loopback } from '../../processes/ports.ts';

/** Listens on loopback, and returns the server's origin. */
export async function listen(server: Server, port: number): Promise<string> {
  try {
    await once(server.listen(port, loopback), 'listening');
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw cause;
    throw new Error(`port ${port} is already in use. Stop what is using it, or choose another port.`, { cause });
  }
  return `http://${loopback}:${(server.address() as AddressInfo).port}`;
}
