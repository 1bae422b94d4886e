import { hash, randomBytes } from 'node:crypto';
import type { Database } from './database.ts';
import { isMissing, storageAway, type Storage } from './storage.ts';

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface Staged {
  blocks: string[];
  bytes: number;
}

export interface Blobs {
  /** Streams `chunks` into a blob, which appears whole or not at all. Returns its size. */
  write(name: string, chunks: Chunks): Promise<number>;
  /** Streams `chunks` into blocks that a later `commit` may make part of the blob. */
  stage(name: string, chunks: Chunks): Promise<Staged>;
  /** Makes the blob of these blocks, in this order, and discards its others. */
  commit(name: string, blocks: string[]): Promise<void>;
  /** Null where there is no such blob. */
  read(name: string): Promise<(AsyncIterable<Buffer> & { bytes?: number }) | null>;
  /** Where anyone may read this one blob for the next few minutes. */
  downloadUrl: Storage['downloadUrl'];
  list(prefix: string): AsyncIterable<{ name: string; writtenAt: Date }>;
  /** Null where there is no such blob. */
  size(name: string): Promise<number | null>;
  exists(name: string): Promise<boolean>;
  remove(name: string): Promise<void>;
  check(): Promise<void>;
}

/** Where everything is kept: rows, and the files that they name. */
export interface Stores {
  db: Database;
  blobs: Blobs;
}

const blockBytes = 4 * 1024 * 1024;

export function createBlobs(storage: Storage): Blobs {
  const blob = async (name: string) => (await storage.container()).getBlockBlobClient(name);
  const limited = () => ({ abortSignal: AbortSignal.timeout(60_000) });

  /** An emulator that was killed can come back without a container that it had just made. */
  async function inContainer<T>(put: () => Promise<T>): Promise<T> {
    try {
      return await put();
    } catch (error) {
      if (!isMissing(error)) storageAway(error);
      await (await storage.container()).createIfNotExists().catch(storageAway);
      return put().catch(storageAway);
    }
  }

  /** Stages all but the last few megabytes, which `stageRest` adds. */
  async function stageMost(name: string, chunks: Chunks) {
    const target = await blob(name);
    // Block ids are this writer's own, so that two writers of one name cannot commit a mixture.
    const writer = randomBytes(8).toString('hex');
    const staged: Staged = { blocks: [], bytes: 0 };
    let staging: Promise<unknown> = Promise.resolve();
    // One block travels while the next is gathered. The two buffers take turns, so a long write leaves no garbage.
    let gathering: Buffer = Buffer.allocUnsafeSlow(blockBytes);
    let travelling: Buffer | undefined;
    let filled = 0;

    const stage = async (): Promise<void> => {
      await staging;
      const block = gathering.subarray(0, filled);
      [gathering, travelling, filled] = [travelling ?? Buffer.allocUnsafeSlow(blockBytes), gathering, 0];
      const id = btoa(writer + String(staged.blocks.length).padStart(8, '0'));
      staged.blocks.push(id);
      // Storage checks the block against this. Given none, it works out a CRC of its own, which Azurite does slowly.
      const transactionalContentMD5 = hash('md5', block, 'buffer');
      staging = inContainer(() =>
        target.stageBlock(id, block, block.length, { transactionalContentMD5, ...limited() }),
      );
      staging.catch(() => undefined);
    };

    for await (const chunk of chunks) {
      staged.bytes += chunk.length;
      for (let copied = 0; copied < chunk.length;) {
        if (filled === blockBytes) await stage();
        const piece = chunk.subarray(copied, copied + blockBytes - filled);
        gathering.set(piece, filled);
        filled += piece.length;
        copied += piece.length;
      }
    }
    const stageRest = async (): Promise<Staged> => {
      if (filled > 0) await stage();
      await staging;
      return staged;
    };
    return { target, whole: staged.blocks.length === 0 ? gathering.subarray(0, filled) : undefined, stageRest };
  }

  async function commit(name: string, blocks: string[]): Promise<void> {
    const target = await blob(name);
    await inContainer(() => target.commitBlockList(blocks, limited()));
  }

  return {
    async write(name, chunks) {
      const { target, whole, stageRest } = await stageMost(name, chunks);
      if (whole) {
        await inContainer(() => target.upload(whole, whole.length, limited()));
        return whole.length;
      }
      const { blocks, bytes } = await stageRest();
      await commit(name, blocks);
      return bytes;
    },

    stage: async (name, chunks) => (await stageMost(name, chunks)).stageRest(),
    commit,

    async read(name) {
      const source = await blob(name);
      const download = await source.download().catch((error) => (isMissing(error) ? null : storageAway(error)));
      const body = download?.readableStreamBody;
      if (!body) return null;
      // The reader may start later, and finds the error then.
      body.on('error', () => undefined);
      const chunks = (async function* () {
        try {
          yield* body as AsyncIterable<Buffer>;
        } catch (error) {
          storageAway(error);
        }
      })();
      return Object.assign(chunks, { bytes: download.contentLength });
    },

    downloadUrl: (name, headers) => storage.downloadUrl(name, headers),

    async *list(prefix) {
      try {
        for await (const { name, properties } of (await storage.container()).listBlobsFlat({ prefix })) {
          yield { name, writtenAt: properties.lastModified };
        }
      } catch (error) {
        if (!isMissing(error)) storageAway(error);
      }
    },

    size: async (name) =>
      (await blob(name)).getProperties(limited()).then(
        ({ contentLength }) => contentLength ?? 0,
        (error) => (isMissing(error) ? null : storageAway(error)),
      ),

    exists: async (name) => (await blob(name)).exists(limited()).catch(storageAway),

    async remove(name) {
      await (await blob(name)).deleteIfExists(limited()).catch(storageAway);
    },

    async check() {
      await (await storage.container()).exists({ abortSignal: AbortSignal.timeout(5000) }).catch(storageAway);
    },
  };
}
