import { randomUUID } from 'node:crypto';
import { appendFile, read, readSync } from 'node:fs';
import { open, unlink } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

/** What another thread needs to use a scratch file. */
export interface SharedFile {
  fd: number;
  size: number;
}

/** Bytes kept on the instance's disk, to be read more than once or out of order without filling memory. */
export interface ScratchFile extends SharedFile {
  append(chunk: Uint8Array): Promise<void>;
  /** Small reads come from the page cache, where a trip through the thread pool would cost ten times the read. */
  slice(start: number, end: number): Buffer;
  stream(start?: number, end?: number): AsyncIterable<Buffer>;
}

export interface Scratch {
  create(): Promise<ScratchFile>;
}

const chunkBytes = 64 * 1024;
const [appendTo, readFrom] = [promisify(appendFile), promisify(read)];

/** The files last until it is disposed of. They have no name, so a process that is killed leaves none behind. */
export function createScratch(): Scratch & AsyncDisposable {
  const handles = new AsyncDisposableStack();
  return {
    async create() {
      const name = path.join(os.tmpdir(), `twolane-${randomUUID()}`);
      const { fd } = handles.use(await open(name, 'wx+', 0o600));
      await unlink(name);
      return scratchFileOf({ fd, size: 0 });
    },
    [Symbol.asyncDispose]: () => handles.disposeAsync(),
  };
}

export function scratchFileOf({ fd, size }: SharedFile): ScratchFile {
  const file: ScratchFile = {
    fd,
    size,
    async append(chunk) {
      await appendTo(fd, chunk);
      file.size += chunk.length;
    },
    slice(start, end) {
      const buffer = Buffer.allocUnsafe(end - start);
      return buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, start));
    },
    async *stream(start = 0, end = file.size) {
      for (let at = start; at < Math.min(end, file.size); at += chunkBytes) {
        const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
        yield buffer.subarray(0, (await readFrom(fd, buffer, 0, buffer.length, at)).bytesRead);
      }
    },
  };
  return file;
}
