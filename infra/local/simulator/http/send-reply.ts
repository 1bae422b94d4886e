import { createReadStream, statSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { readLines } from '../../../../shared/platform/lines.ts';
import type { StreamEvent } from '../answers/answer.ts';
import type { HttpEffect } from '../faults/rules.ts';
import { readChunks } from '../state/scan-file.ts';

export function sendJson(outgoing: ServerResponse, status: number, body: unknown, headers: object = {}): void {
  const text = JSON.stringify(body);
  outgoing.writeHead(status, {
    ...headers,
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(text),
  });
  outgoing.end(text);
}

/** Resolves once the events have left, so that a fault which follows cannot take them with it. */
export function sendEvents(outgoing: ServerResponse, events: StreamEvent[]): Promise<void> {
  if (!outgoing.headersSent) outgoing.writeHead(200, { 'content-type': 'text/event-stream; charset=utf-8' });
  const text = events.map(
    ({ name, data }) => `${name ? `event: ${name}\n` : ''}data: ${data === '[DONE]' ? data : JSON.stringify(data)}\n\n`,
  );
  return new Promise((resolve) => outgoing.write(text.join(''), () => resolve()));
}

/** Sent in chunks without a length, as the providers do: only the missing last chunk betrays a broken download. */
export async function sendFile(
  outgoing: ServerResponse,
  { file, contentType }: { file: string; contentType: string },
  fault: HttpEffect | undefined,
): Promise<void> {
  const { size } = statSync(file);
  outgoing.writeHead(200, { 'content-type': contentType }).flushHeaders();
  if (fault?.type === 'break_download') {
    const sent = Math.floor(size * fault.fraction);
    if (sent > 0) await pipeline(createReadStream(file, { end: sent - 1 }), outgoing, { end: false });
    // Without a pause, a client may discard the bytes that it has yet to read along with the broken stream.
    await sleep(20);
    outgoing.socket?.end();
  } else {
    await pipeline(fault?.type === 'split_crlf' ? splitCrlf(file) : createReadStream(file), outgoing);
  }
}

async function* splitCrlf(file: string): AsyncGenerator<Buffer> {
  for await (const bytes of readLines(readChunks(file))) {
    yield Buffer.concat([bytes, Buffer.from('\r')]);
    await sleep(1);
    yield Buffer.from('\n');
  }
}
