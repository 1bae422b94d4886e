import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { constants, createZstdCompress, createZstdDecompress } from 'node:zlib';
import type { Blobs, Chunks } from './blobs.ts';

const options = { chunkSize: 256 * 1024, params: { [constants.ZSTD_c_compressionLevel]: 1 } };

/** Reads `chunks` only once it is read itself, and has let go of them when it ends. */
async function* through(chunks: Chunks, transform: Transform): AsyncGenerator<Buffer> {
  // Its failure is also that of `transform`.
  const filling = pipeline(chunks, transform).catch(() => undefined);
  try {
    yield* transform as AsyncIterable<Buffer>;
  } finally {
    await filling;
  }
}

/**
 * Blobs that are seldom read again, kept in Zstandard under their name with `.zst`. Sizes are those of the content.
 * One that release 1 stored as it was is read too, until it is written again.
 */
export function compressed(blobs: Blobs): Pick<Blobs, 'write' | 'read' | 'size' | 'exists' | 'remove'> {
  async function read(name: string): Promise<AsyncIterable<Buffer> | null> {
    const stored = await blobs.read(`${name}.zst`);
    return stored ? through(stored, createZstdDecompress({ chunkSize: options.chunkSize })) : blobs.read(name);
  }

  return {
    read,

    async write(name, chunks) {
      const compressor = createZstdCompress(options);
      await blobs.write(`${name}.zst`, through(chunks, compressor));
      await blobs.remove(name);
      return compressor.bytesWritten;
    },

    async size(name) {
      const content = await read(name);
      let bytes = 0;
      for await (const chunk of content ?? []) bytes += chunk.length;
      return content && bytes;
    },

    exists: async (name) => (await blobs.exists(`${name}.zst`)) || blobs.exists(name),
    remove: async (name) => void (await Promise.all([blobs.remove(`${name}.zst`), blobs.remove(name)])),
  };
}
