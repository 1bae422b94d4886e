import { AsyncLocalStorage } from 'node:async_hooks';
import type { HonoRequest } from 'hono';
import type { FileDelivery, Recipient } from '../../../shared/files/deliver.ts';
import type { Chunks } from '../../../shared/platform/blobs.ts';
import { attachment } from '../../../shared/platform/storage.ts';
import { logFailure } from '../../invocation.ts';

export const linkType = 'text/uri-list';

/** A status stays in the OpenAPI document once it is released, since generated clients name it. */
export const formerRedirect = { 302: 'No longer sent: a download of any size is a 200.' };

/** A page's script would have to hold a whole download in memory, so it asks for a link to hand to the browser. */
export const recipientOf = (request: HonoRequest): Recipient => ({
  takesLink: request.header('accept')?.includes(linkType),
});

/** An attachment is read only as fast as its caller takes it: see `pace-download.ts`. */
export function send(delivery: FileDelivery): Response {
  if ('url' in delivery) return new Response(`${delivery.url}\r\n`, { headers: { 'content-type': linkType } });
  const { content, bytes, contentType, filename } = delivery;
  const headers = new Headers({ 'content-type': contentType, 'content-disposition': attachment(filename) });
  if (bytes !== undefined) headers.set('content-length', String(bytes));
  // The body is read after the handler has returned, outside the scope that gives a log line its request's id.
  const logInScope = AsyncLocalStorage.bind((error: unknown) => logFailure('download.failed', error));
  return new Response(ReadableStream.from(reporting(content, logInScope)), { headers });
}

async function* reporting(content: Chunks, report: (error: unknown) => void): AsyncGenerator<Uint8Array> {
  try {
    yield* content;
  } catch (error) {
    report(error);
    throw error;
  }
}
