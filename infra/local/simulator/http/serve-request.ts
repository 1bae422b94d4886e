import { appendFileSync, rmSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { billEntry } from '../billing/bill.ts';
import type { Provider } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { changeBill } from '../answers/change-bill.ts';
import { injectedError } from '../faults/injected-error.ts';
import { overlay } from '../faults/overlay.ts';
import type { HttpEffect } from '../faults/rules.ts';
import { newId } from '../random/ids.ts';
import { keepRequest } from '../state/call-log.ts';
import { fileIncludes } from '../state/scan-file.ts';
import type { Simulation } from '../state/simulation.ts';
import type { Dialect, Route } from './dialect.ts';
import { receiveBytes } from './receive-body.ts';
import { sendEvents, sendFile, sendJson } from './send-reply.ts';

export interface Exchange {
  sim: Simulation;
  url: URL;
  incoming: IncomingMessage;
  outgoing: ServerResponse;
}

export async function serveRequest(dialect: Dialect, exchange: Exchange): Promise<void> {
  const { url, incoming, outgoing } = exchange;
  const requestId = newId('req_');
  if (dialect.requestIdHeader) outgoing.setHeader(dialect.requestIdHeader, requestId);
  try {
    const path = url.pathname.slice(dialect.prefix.length);
    const route = dialect.routes.find(({ method, pattern }) => method === incoming.method && pattern.test(path));
    if (!route) throw new ApiError(404, `Invalid URL (${incoming.method} ${url.pathname})`);
    await serveRoute(dialect, route, exchange, { requestId, id: route.pattern.exec(path)?.[1] ?? '' });
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (outgoing.headersSent) {
      await sendEvents(outgoing, [{ name: 'error', data: { type: 'error', ...dialect.errorBody(error, requestId) } }]);
      return void outgoing.end();
    }
    const { retryAfterSeconds } = error.details;
    if (retryAfterSeconds !== undefined) outgoing.setHeader('retry-after', retryAfterSeconds);
    sendJson(outgoing, error.status, dialect.errorBody(error, requestId));
  }
}

async function serveRoute(
  dialect: Dialect,
  route: Route,
  exchange: Exchange,
  { requestId, id }: { requestId: string; id: string },
): Promise<void> {
  const { sim, url, incoming, outgoing } = exchange;
  const { provider } = dialect;
  const { operation } = route;
  const { headers } = incoming;
  const spoolPath = join(sim.spoolDir, requestId);
  sim.calls.counts[provider][operation]++;
  if (operation === 'call') trackConcurrency(exchange, provider);

  try {
    const received = await (route.spool?.(incoming, spoolPath) ?? receiveBytes(incoming, dialect.maxRequestBytes));
    const path = url.pathname + url.search;
    keepRequest(sim.calls, { provider, operation, path, headers, body: received.bytes.toString() });
    const account = dialect.authenticate(headers);
    const revoked = sim.settings.revokedKeys.find((key) => account.endsWith(key));
    if (revoked)
      throw dialect.refusedKey ?? new ApiError(401, `Incorrect API key provided: ${revoked.slice(0, 8)}***.`);
    const fault = sim.faults.forRequest(
      provider,
      operation,
      (text) =>
        path.includes(text) || (received.spooled ? fileIncludes(spoolPath, text) : received.bytes.includes(text)),
    );
    if (fault?.type === 'no_credit') throw injectedError(provider, fault);

    if (!(await applyFault(exchange, provider, fault, 'before'))) return;
    const padToBytes = fault?.type === 'pad' ? fault.bytes : undefined;
    const reply = await route.handle({ ...received, sim, account, headers, url, id, padToBytes });
    if ('answer' in reply) {
      reply.answer = changeBill(reply.answer, fault);
      const knownAs = dialect.requestIdHeader ? requestId : (reply.answer.id ?? requestId);
      const entry = billEntry(reply.answer, { account, batch_id: null, custom_id: null, request_id: knownAs });
      appendFileSync(sim.syncBillPath, `${JSON.stringify(entry)}\n`);
      if (sim.settings.latencyMs > 0) await sleep(sim.settings.latencyMs, undefined, { signal: sim.stopping });
    }
    const made = 'answer' in reply ? reply.answer.body : 'json' in reply && reply.json;
    const body = fault?.type === 'overlay' ? overlay(made, fault.fields) : made;
    // On a stream, a fault that comes "after" strikes halfway through.
    const events = 'answer' in reply ? reply.answer.toEvents?.(body) : undefined;
    const pause = fault?.type === 'pause' ? fault : undefined;
    if (events) await sendEvents(outgoing, events.splice(0, pause?.afterEvents ?? events.length / 2));
    if (pause) await sleep(pause.ms, undefined, { signal: sim.stopping });
    if (!(await applyFault(exchange, provider, fault, 'after'))) return;

    if (events) await sendEvents(outgoing, events).then(() => outgoing.end());
    else if ('file' in reply) await sendFile(outgoing, reply, fault);
    else sendJson(outgoing, 200, body, 'json' in reply ? reply.headers : {});
  } finally {
    if (route.spool) rmSync(spoolPath, { force: true });
  }
}

function trackConcurrency({ sim, outgoing }: Exchange, provider: Provider): void {
  const peaks = sim.calls.peakConcurrentCalls;
  peaks[provider] = Math.max(peaks[provider], ++sim.openCalls[provider]);
  outgoing.once('close', () => sim.openCalls[provider]--);
}

/** Applies the fault if this is its moment, and tells whether the request goes on. */
async function applyFault(
  { sim, outgoing }: Exchange,
  provider: Provider,
  fault: HttpEffect | undefined,
  moment: 'before' | 'after',
): Promise<boolean> {
  if (!fault || !('when' in fault) || fault.when !== moment) return true;
  switch (fault.type) {
    case 'error':
      throw injectedError(provider, fault);
    case 'reply':
      if (!outgoing.headersSent)
        outgoing.writeHead(fault.status, { 'content-type': 'application/json', ...fault.headers });
      outgoing.end(typeof fault.body === 'string' ? fault.body : JSON.stringify(fault.body));
      return false;
    case 'drop':
      outgoing.destroy();
      return false;
    case 'delay':
      await sleep(fault.ms, undefined, { signal: sim.stopping });
      return true;
    case 'hang':
      if (outgoing.destroyed) return false;
      return new Promise((resolve) => {
        void sim.faults.cleared().then(() => resolve(true));
        outgoing.once('close', () => resolve(false));
      });
  }
}
