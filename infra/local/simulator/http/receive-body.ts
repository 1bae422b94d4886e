import { Busboy, type BusboyInstance } from '@fastify/busboy';
import { createWriteStream } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { ApiError } from '../faults/api-error.ts';
import type { Received } from './dialect.ts';

const noBytes = Buffer.alloc(0);

export async function receiveBytes(incoming: IncomingMessage, maxBytes: number): Promise<Received> {
  const chunks: Buffer[] = [];
  let size = 0;
  // Read to the end even past the limit: a caller that is still sending would miss the refusal.
  for await (const chunk of incoming as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= maxBytes) chunks.push(chunk);
  }
  if (size > maxBytes) throw tooLarge(maxBytes);
  return { bytes: Buffer.concat(chunks) };
}

export function tooLarge(maxBytes: number): ApiError {
  return new ApiError(413, `The request exceeds the maximum size of ${maxBytes} bytes.`);
}

export async function spoolBody(incoming: IncomingMessage, path: string): Promise<Received> {
  const file = createWriteStream(path);
  await pipeline(incoming, file);
  return { bytes: noBytes, spooled: { path, size: file.bytesWritten } };
}

/** Spools the part named `file`. A form without one has nothing spooled. */
export async function spoolForm(incoming: IncomingMessage, path: string): Promise<Received> {
  const fields: Record<string, string> = {};
  let upload: Promise<Received> | undefined;
  try {
    const form: BusboyInstance = new Busboy({ headers: { 'content-type': incoming.headers['content-type'] ?? '' } });
    await new Promise<void>((resolve, reject) => {
      form.on('field', (name, value) => (fields[name] = value));
      form.on('file', (name, content, filename) => {
        if (name !== 'file' || upload) return void content.on('error', reject).resume();
        const file = createWriteStream(path);
        // The parser does not end a part whose sender has gone.
        incoming.once('error', (error) => content.destroy(error));
        upload = pipeline(content, file).then(() => ({
          bytes: noBytes,
          spooled: { path, size: file.bytesWritten, filename, fields },
        }));
        upload.catch(reject);
      });
      form.on('finish', resolve).on('error', reject);
      incoming.on('error', reject).pipe(form);
    });
    return (await upload) ?? { bytes: noBytes };
  } catch {
    throw new ApiError(400, 'The request body is not a complete multipart/form-data form.');
  }
}
