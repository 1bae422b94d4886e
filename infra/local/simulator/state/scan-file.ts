import { closeSync, createReadStream, openSync, readSync } from 'node:fs';

/** Some bytes of a file, and where they start. */
export interface Slice {
  offset: number;
  bytes: Buffer;
}

const chunkBytes = 1024 * 1024;

export function readChunks(path: string): AsyncIterable<Buffer> {
  return createReadStream(path, { highWaterMark: chunkBytes });
}

/** Splits on byte 0x0A alone, since U+2028 may stand raw inside a JSON string. */
export async function* readLines(path: string): AsyncGenerator<Slice> {
  let offset = 0;
  let pending: Buffer[] = [];
  for await (const chunk of readChunks(path)) {
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end !== -1; end = chunk.indexOf(0x0a, start)) {
      const bytes = Buffer.concat([...pending, chunk.subarray(start, end)]);
      yield { offset, bytes };
      offset += bytes.length + 1;
      pending = [];
      start = end + 1;
    }
    if (start < chunk.length) pending.push(chunk.subarray(start));
  }
  if (pending.length > 0) yield { offset, bytes: Buffer.concat(pending) };
}

/** Synchronous, so that a fault rule's match and its use count cannot be separated by another request. */
export function fileIncludes(path: string, text: string): boolean {
  const needle = Buffer.from(text);
  const window = Buffer.allocUnsafe(chunkBytes + needle.length);
  const file = openSync(path, 'r');
  try {
    for (let position = 0; ; position += chunkBytes) {
      const read = readSync(file, window, 0, window.length, position);
      if (window.subarray(0, read).includes(needle)) return true;
      if (read < window.length) return false;
    }
  } finally {
    closeSync(file);
  }
}
