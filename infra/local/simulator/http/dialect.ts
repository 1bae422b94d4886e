import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { Answer } from '../answers/answer.ts';
import type { Provider } from '../billing/models.ts';
import type { ApiError } from '../faults/api-error.ts';
import type { HttpOperation } from '../faults/rules.ts';
import type { Simulation } from '../state/simulation.ts';

/** A request body. A large one is in the spool file, and `bytes` is then empty. */
export interface Received {
  bytes: Buffer;
  spooled?: { path: string; size: number; filename?: string; fields?: Record<string, string> };
}

export interface ApiRequest extends Received {
  sim: Simulation;
  account: string;
  headers: IncomingHttpHeaders;
  url: URL;
  /** What the route's pattern captured. */
  id: string;
  padToBytes?: number;
}

export type Reply =
  { json: object; headers?: Record<string, string> } | { answer: Answer } | { file: string; contentType: string };

export interface Route {
  method: 'GET' | 'POST' | 'DELETE';
  pattern: RegExp;
  operation: HttpOperation;
  /** For bodies that are too large for memory. */
  spool?: (incoming: IncomingMessage, path: string) => Promise<Received>;
  handle(request: ApiRequest): Reply | Promise<Reply>;
}

/** One host's way of speaking: its paths, credentials and error shape. */
export interface Dialect {
  provider: Provider;
  prefix: string;
  /** Without one, a call is known by its answer's id. */
  requestIdHeader?: string;
  routes: readonly Route[];
  maxRequestBytes: number;
  /** Gives the caller's account, or throws. */
  authenticate(headers: IncomingHttpHeaders): string;
  /** Its answer to a key that has been revoked, where that is no 401. */
  refusedKey?: ApiError;
  errorBody(error: ApiError, requestId: string): object;
}
