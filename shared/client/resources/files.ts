import { onAbort } from '../concurrency/abort.ts';
import { createLimit } from '../concurrency/limit.ts';
import { segment, type Transport } from '../http/transport.ts';
import type { CallOptions, StoredFile } from '../types/common.ts';

export interface UploadOptions extends CallOptions {
  /** By default the name of a `File`. */
  filename?: string;
  /** `user_data`, the default, for a document or a table; `batch` for a file of requests. */
  purpose?: 'user_data' | 'batch';
  /** Told how many bytes have arrived so far. */
  onProgress?: (bytes: number) => void;
}

export interface Files {
  /** A large file goes in parts, each retried by itself. Node's `openAsBlob(path)` keeps it out of memory. */
  upload(content: Blob | Uint8Array | ArrayBuffer, options?: UploadOptions): Promise<StoredFile>;
  download(id: string, options?: CallOptions): Promise<Response>;
  delete(id: string, options?: CallOptions): Promise<void>;
}

/** Small enough to arrive within the platform's 230 s on a line of 1 Mbit/s, three at a time. */
const partBytes = 8 * 2 ** 20;
const partsAtOnce = 3;

export function createFiles(transport: Transport): Files {
  async function uploadWhole(blob: Blob, options: Named): Promise<StoredFile> {
    const body = new FormData();
    body.set('purpose', options.purpose);
    body.set('file', await inMemory(blob), options.filename);
    const file = await transport.json<StoredFile>({ method: 'POST', path: '/v1/files', body, signal: options.signal });
    options.onProgress?.(blob.size);
    return file;
  }

  async function uploadInParts(blob: Blob, { filename, purpose, onProgress, signal }: Named): Promise<StoredFile> {
    const stop = new AbortController();
    const post = <Answer>(path: string, body: string | FormData) =>
      transport.json<Answer>({ method: 'POST', path: `/v1/uploads${path}`, body, signal: stop.signal });
    const unlink = onAbort(signal, () => stop.abort(signal?.reason));
    const limited = createLimit(partsAtOnce);
    let sent = 0;

    async function sendPart(uploadId: string, part: Blob): Promise<string> {
      stop.signal.throwIfAborted();
      const body = new FormData();
      body.set('data', await inMemory(part), 'part');
      const { id } = await post<{ id: string }>(`/${uploadId}/parts`, body);
      sent += part.size;
      onProgress?.(sent);
      return id;
    }

    try {
      const { id } = await post<{ id: string }>('', JSON.stringify({ filename, purpose, bytes: blob.size }));
      const starts = Array.from({ length: Math.ceil(blob.size / partBytes) }, (_, index) => index * partBytes);
      const partIds = await Promise.all(
        starts.map((at) => limited(() => sendPart(id, blob.slice(at, at + partBytes)))),
      );
      return (await post<{ file: StoredFile }>(`/${id}/complete`, JSON.stringify({ part_ids: partIds }))).file;
    } finally {
      // One part's failure stops the others. The service discards an unfinished upload after an hour.
      stop.abort();
      unlink();
    }
  }

  return {
    async upload(content, options = {}) {
      const blob = asBlob(content);
      const filename = options.filename ?? ('name' in blob && typeof blob.name === 'string' ? blob.name : 'upload');
      const named = { ...options, filename, purpose: options.purpose ?? 'user_data' };
      return blob.size > partBytes ? uploadInParts(blob, named) : uploadWhole(blob, named);
    },
    download: async (id, { signal } = {}) =>
      transport.download({ method: 'GET', path: `/v1/files/${segment(id)}/content`, signal }),
    async delete(id, { signal } = {}) {
      await transport.json({ method: 'DELETE', path: `/v1/files/${segment(id)}`, signal, unsafe: true });
    },
  };
}

type Named = UploadOptions & Required<Pick<UploadOptions, 'filename' | 'purpose'>>;

/** A stream will not do: its length is needed first, and a part that fails is read again. */
function asBlob(content: Blob | Uint8Array | ArrayBuffer): Blob {
  if (ArrayBuffer.isView(content) || content instanceof ArrayBuffer) return new Blob([new Uint8Array(content)]);
  if (typeof content?.arrayBuffer === 'function' && typeof content.size === 'number') return content;
  throw new TypeError('files.upload takes a Blob or bytes. For a file on disk, pass await fs.openAsBlob(path).');
}

/** Read before it is sent, so that a file that has changed on disk is not taken for a fault of the network. */
async function inMemory(blob: Blob): Promise<Blob> {
  return new Blob([await blob.arrayBuffer()]);
}
