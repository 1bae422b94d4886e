import { randomUUID } from 'node:crypto';
import { readSync } from 'node:fs';
import { open, unlink } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';

/** Bytes kept on the instance's disk, to be read more than once or out of order without filling memory. */
export interface ScratchFile {
  size: number;
  append(chunk: Uint8Array): Promise<void>;
  /** Small reads come from the page cache, where a trip through the thread pool would cost ten times the read. */
  slice(start: number, end: number): Buffer;
  stream(start?: number, end?: number): AsyncIterable<Buffer>;
}

export interface Scratch {
  create(): Promise<ScratchFile>;
}

const chunkBytes = 64 * 1024;

/** The files last as long as `work`. They have no name, so a process that is killed leaves none behind. */
export async function* withScratch<T>(work: (scratch: Scratch) => AsyncIterable<T>): AsyncGenerator<T> {
  const handles: { close(): Promise<void> }[] = [];

  async function create(): Promise<ScratchFile> {
    const name = path.join(os.tmpdir(), `twolane-${randomUUID()}`);
    const handle = await open(name, 'wx+', 0o600);
    handles.push(handle);
    await unlink(name);
    const file: ScratchFile = {
      size: 0,
      async append(chunk) {
        await handle.appendFile(chunk);
        file.size += chunk.length;
      },
      slice(start, end) {
        const buffer = Buffer.allocUnsafe(end - start);
        return buffer.subarray(0, readSync(handle.fd, buffer, 0, buffer.length, start));
      },
      async *stream(start = 0, end = file.size) {
        for (let at = start; at < Math.min(end, file.size); at += chunkBytes) {
          const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
          yield buffer.subarray(0, (await handle.read(buffer, 0, buffer.length, at)).bytesRead);
        }
      },
    };
    return file;
  }

  try {
    yield* work({ create });
  } finally {
    await Promise.all(handles.map((handle) => handle.close()));
  }
}
