import type { IncomingHttpHeaders } from 'node:http';
import { perProvider, type Provider } from '../billing/models.ts';
import { httpOperations, type HttpOperation } from '../faults/rules.ts';

export interface ReceivedRequest {
  provider: Provider;
  operation: HttpOperation | 'line';
  /** For a line, the id of its batch. */
  path: string;
  headers: IncomingHttpHeaders;
  /** As received, never parsed and rewritten. Empty for uploads and for Anthropic's batch creations. */
  body: string;
}

export interface Calls {
  /** Every request that reached a route, refused ones included. */
  counts: Record<Provider, Record<HttpOperation, number>>;
  peakConcurrentCalls: Record<Provider, number>;
  /** Oldest first. */
  requests: ReceivedRequest[];
}

const keptRequests = 200;
const maxKeptLength = 64 * 1024;

export function emptyCalls(): Calls {
  const zeros = () => Object.fromEntries(httpOperations.map((name) => [name, 0])) as Record<HttpOperation, number>;
  return {
    counts: perProvider(zeros),
    peakConcurrentCalls: perProvider(() => 0),
    requests: [],
  };
}

export function keepRequest(calls: Calls, request: ReceivedRequest): void {
  if (request.body.length > maxKeptLength) return;
  if (calls.requests.push(request) > keptRequests) calls.requests.shift();
}
