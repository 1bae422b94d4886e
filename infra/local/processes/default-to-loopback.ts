import { Server } from 'node:http';
import { Server as NetServer } from 'node:net';
import { loopback } from './ports.ts';

/**
 * Keeps to loopback each HTTP server of this process that names no address. The stream server of `@azure/functions` is
 * one: it would listen on every interface, and has no setting for it.
 */
export function defaultToLoopback(onListen?: (server: Server) => void): void {
  Server.prototype.listen = function (this: Server, ...args: unknown[]): Server {
    const namesNoAddress = args.every((arg) => typeof arg === 'function');
    if (namesNoAddress) onListen?.(this);
    const given = namesNoAddress ? [0, loopback, ...args] : args;
    NetServer.prototype.listen.apply(this, given as Parameters<NetServer['listen']>);
    return this;
  };
}
