import { closeSync, createReadStream, openSync, readSync } from 'node:fs';

const chunkBytes = 1024 * 1024;

export function readChunks(path: string): AsyncIterable<Buffer> {
  return createReadStream(path, { highWaterMark: chunkBytes });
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
