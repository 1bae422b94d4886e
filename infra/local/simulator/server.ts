import { once, setMaxListeners } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { loopback } from '../processes/ports.ts';
import { startBatch } from './batches/run-batch.ts';
import { serveControl } from './control-routes.ts';
import { sendJson } from './http/send-reply.ts';
import { serveRequest, type Exchange } from './http/serve-request.ts';
import { hasEnded } from './state/batch.ts';
import { changeSettings, defaultSettings, type SimulatorOptions } from './state/settings.ts';
import { openSimulation } from './state/simulation.ts';
import { vendors } from './vendors.ts';

export interface ServerOptions extends SimulatorOptions {
  dataDir: string;
  /** A free one by default. */
  port?: number;
}

export interface Simulator {
  url: string;
  stop(): Promise<void>;
}

const dialects = Object.values(vendors).flatMap((vendor) => vendor.dialects);

export async function serveSimulator(options: ServerOptions): Promise<Simulator> {
  const { batchSeconds = defaultSettings.batchSeconds, latencyMs = defaultSettings.latencyMs } = options;
  const settings = changeSettings(defaultSettings, { batchSeconds, latencyMs });
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const sim = openSimulation(options.dataDir, options.seed ?? 1, settings, stopping.signal);

  // Idle connections are left for the client to close: a race to close one would be a fault that nobody asked for.
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (incoming, outgoing) => {
    const url = new URL(`http://${loopback}:${incoming.socket.localPort}${incoming.url}`);
    route({ sim, url, incoming, outgoing }).catch((error: unknown) => {
      if (outgoing.destroyed || stopping.signal.aborted) return;
      console.error('The simulator failed on', incoming.method, url.pathname, error);
      if (outgoing.headersSent) outgoing.destroy();
      else sendJson(outgoing, 500, { error: { type: 'simulator_error', message: String(error) } });
    });
  });
  await once(server.listen({ host: loopback, port: options.port ?? 0, backlog: 4096 }), 'listening');

  for (const batch of sim.batches.all()) {
    if (!hasEnded(batch)) startBatch(sim, batch, vendors[batch.provider].batchFormat);
  }

  return {
    url: `http://${loopback}:${(server.address() as AddressInfo).port}`,
    async stop() {
      stopping.abort();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await Promise.all([closed, ...sim.running.values()]);
    },
  };
}

async function route(exchange: Exchange): Promise<void> {
  const { pathname } = exchange.url;
  const dialect = dialects.find(({ prefix }) => pathname.startsWith(`${prefix}/`));
  await (dialect ? serveRequest(dialect, exchange) : serveControl(exchange));
}
