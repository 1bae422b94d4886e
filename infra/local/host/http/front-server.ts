import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { writeLog } from '../worker/log.ts';
import type { FindRoute, RouteMatch } from './routes.ts';
import { invocationIdHeader } from './stream-server.ts';

export interface HttpLimits {
  bodyBytes: number;
  responseMs: number;
}

/** Headers that concern one connection, and are not passed on to the next. */
const connectionHeaders = new Set(['connection', 'keep-alive', 'expect', 'te', 'upgrade', invocationIdHeader]);

export function readHttpLimits(settings: NodeJS.ProcessEnv): HttpLimits {
  const bodyBytes = Number(settings.FUNCTIONS_REQUEST_BODY_SIZE_LIMIT || 100 * 1024 * 1024);
  if (!Number.isSafeInteger(bodyBytes) || bodyBytes < 1) {
    throw new Error('the app setting FUNCTIONS_REQUEST_BODY_SIZE_LIMIT must be a number of bytes.');
  }
  return { bodyBytes, responseMs: 230_000 };
}

/** The server that callers reach. Like Azure's, it takes 32 KB of headers, and gives its own errors no body. */
export function createFrontServer(findRoute: FindRoute, limits: HttpLimits): Server {
  // Idle connections outlast any client's pool, so that the client is the one to close them.
  return createServer({ keepAliveTimeout: 130_000, maxHeaderSize: 32 * 1024 }, (request, response) => {
    const match = findRoute(request.method ?? '', request.url ?? '');
    if (!match) response.writeHead(404).end();
    else if (Number(request.headers['content-length']) > limits.bodyBytes) response.writeHead(413).end();
    else relay(request, response, match, limits);
  });
}

function relay(request: IncomingMessage, response: ServerResponse, match: RouteMatch, limits: HttpLimits): void {
  const { method = '', url: target = '' } = request;
  const forwarded = match.fn.forward({ method, target, headers: endToEnd(request.headers), params: match.params });

  function fail(status: number): void {
    forwarded.destroy();
    if (!response.headersSent) response.writeHead(status).end();
    // Breaking the connection is the only way left to tell the caller that the body is not whole.
    else if (!response.writableEnded) response.destroy();
  }

  const limit = setTimeout(() => {
    writeLog('error', `Function "${match.fn.name}" did not answer within ${limits.responseMs / 1000} s.`);
    fail(502);
  }, limits.responseMs);

  forwarded.on('error', () => fail(500));
  forwarded.on('response', (answer) => {
    clearTimeout(limit);
    // Node frames the body anew, to suit the caller's version of HTTP.
    delete answer.headers['transfer-encoding'];
    response.writeHead(answer.statusCode ?? 500, endToEnd(answer.headers));
    answer.on('error', () => fail(500)).pipe(response);
  });

  response.on('close', () => {
    clearTimeout(limit);
    if (response.writableFinished && forwarded.writableEnded) return;
    // The caller has left, or was answered before its body was read. It may not look at the answer until it has
    // sent the rest, so the rest is discarded.
    request.unpipe(forwarded).resume();
    forwarded.destroy();
  });

  let bytes = 0;
  request.on('data', (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes > limits.bodyBytes) fail(413);
  });
  request.pipe(forwarded);
}

function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !connectionHeaders.has(name)));
}
