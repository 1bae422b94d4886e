import type { Blobs, Chunks } from '../platform/blobs.ts';
import { newId } from '../platform/ids.ts';
import type { Attachment } from '../platform/storage.ts';
import { contentBlob, contentMissing, type FileRow } from './files.ts';

export interface Download extends Attachment {
  content: Chunks;
  /** Where it is known before the content is read. */
  bytes?: number;
}

/** The content, or for a caller who takes one, a link to large content in Blob storage that needs no key. */
export type FileDelivery = Download | { url: string };

export interface Recipient {
  takesLink?: boolean;
}

export const smallBytes = 4 * 2 ** 20;

const copies = 'downloads/';
const keepCopiesMs = 3600_000;

export async function deliverFile(blobs: Blobs, { id, filename }: FileRow, to: Recipient): Promise<FileDelivery> {
  // Never the type that the name suggests: a browser must not run what a user has uploaded.
  const [name, label] = [contentBlob(id), { filename, contentType: 'application/octet-stream' }];
  if (to.takesLink && ((await blobs.size(name)) ?? 0) > smallBytes)
    return { url: await blobs.downloadUrl(name, label) };
  const content = await blobs.read(name);
  if (!content) throw contentMissing(id);
  return { ...label, content, bytes: content.bytes };
}

/**
 * For content that is made on request from a batch or a window. Its start is made now, while a failure can still be
 * answered with an error. A link is to a copy, which is kept for an hour.
 */
export async function deliver(
  blobs: Blobs,
  subjectId: string,
  { content, ...label }: Download,
  { takesLink }: Recipient = {},
): Promise<FileDelivery> {
  const chunks = (async function* () {
    yield* content;
  })();
  const head: Uint8Array[] = [];
  for (let bytes = 0; bytes <= smallBytes;) {
    const next = await chunks.next();
    if (next.done) return { ...label, content: head, bytes };
    head.push(next.value);
    bytes += next.value.length;
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    try {
      for (let chunk; (chunk = head.shift());) yield chunk;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  if (!takesLink) return { ...label, content: whole() };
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
