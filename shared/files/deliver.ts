import { buffer } from 'node:stream/consumers';
import type { Blobs, Chunks } from '../platform/blobs.ts';
import { newId } from '../platform/ids.ts';
import type { Attachment } from '../platform/storage.ts';
import { contentBlob, contentMissing, type FileRow } from './files.ts';

export interface Download extends Attachment {
  content: Chunks;
}

/**
 * The Functions library writes a response without waiting for the client, so a slow download would pile up in memory.
 * Anything large is therefore fetched from Blob storage itself.
 */
export type FileDelivery = (Attachment & { body: Buffer }) | { url: string };

export const maxDirectBytes = 4 * 2 ** 20;

const copies = 'downloads/';
const keepCopiesMs = 3600_000;

/** Null where there is no such blob. */
export async function deliverBlob(blobs: Blobs, name: string, label: Attachment): Promise<FileDelivery | null> {
  if (((await blobs.size(name)) ?? 0) > maxDirectBytes) return { url: await blobs.downloadUrl(name, label) };
  const content = await blobs.read(name);
  return content && { ...label, body: await buffer(content) };
}

export async function deliverFile(blobs: Blobs, { id, filename }: FileRow): Promise<FileDelivery> {
  // Never the type that the name suggests: a browser must not run what a user has uploaded.
  const delivery = await deliverBlob(blobs, contentBlob(id), { filename, contentType: 'application/octet-stream' });
  if (!delivery) throw contentMissing(id);
  return delivery;
}

/** For content that is made on request from a batch or a window. If it is large, it goes to a blob for an hour. */
export async function deliver(blobs: Blobs, subjectId: string, { content, ...label }: Download): Promise<FileDelivery> {
  const chunks = (async function* () {
    yield* content;
  })();
  const head: Uint8Array[] = [];
  for (let bytes = 0; bytes <= maxDirectBytes;) {
    const next = await chunks.next();
    if (next.done) return { ...label, body: Buffer.concat(head) };
    head.push(next.value);
    bytes += next.value.length;
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* head.splice(0);
    yield* chunks;
  }
  const name = newId(`${copies}${subjectId}/`);
  await blobs.write(name, whole());
  return { url: await blobs.downloadUrl(name, label) };
}

export async function eraseDownloads(blobs: Blobs, now = new Date()): Promise<void> {
  for await (const { name, writtenAt } of blobs.list(copies)) {
    if (now.getTime() - writtenAt.getTime() > keepCopiesMs) await blobs.remove(name);
  }
}

export async function eraseDownloadsOf(blobs: Blobs, subjectId: string): Promise<void> {
  for await (const { name } of blobs.list(`${copies}${subjectId}/`)) await blobs.remove(name);
}
