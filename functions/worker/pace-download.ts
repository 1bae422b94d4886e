import type { ServerResponse } from 'node:http';
import type { HttpResponseInit } from '@azure/functions';

/** Short of `functionTimeout`, at which one stalled reader would restart the worker with all that it runs. */
const longestMs = 25 * 60_000;

/**
 * The library writes a body as fast as it can read it, even to a caller who has left, so a slow download would pile
 * up in memory. A stream of events is left as it is: it is read to its end for its cost, whoever listens.
 */
export function paceDownload(answer: HttpResponseInit, response: ServerResponse): HttpResponseInit {
  const { body, headers } = answer;
  const isAttachment = Array.isArray(headers) && headers.some(([name]) => name === 'content-disposition');
  if (!isAttachment || !(body instanceof ReadableStream)) return answer;
  return { ...answer, body: ReadableStream.from(paced(body as AsyncIterable<Uint8Array>, response)) };
}

async function* paced(body: AsyncIterable<Uint8Array>, response: ServerResponse): AsyncGenerator<Uint8Array> {
  const limit = setTimeout(() => response.destroy(), longestMs);
  try {
    for await (const chunk of body) {
      yield chunk;
      if (response.writableNeedDrain) await drainedOrClosed(response);
      if (response.destroyed) return;
    }
  } catch {
    // Only a broken connection tells the caller that the body is not whole. The body has logged its failure, which is
    // kept from the host: that would log the message, and a message may quote a prompt.
    response.destroy();
  } finally {
    clearTimeout(limit);
  }
}

function drainedOrClosed(response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      response.off('drain', done).off('close', done);
      resolve();
    };
    response.on('drain', done).on('close', done);
  });
}
