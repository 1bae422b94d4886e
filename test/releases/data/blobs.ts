import { isUtf8 } from 'node:buffer';
import { BlobServiceClient } from '@azure/storage-blob';

/** Text stays text, so that it can be read, and so that its times and ids move with the rest of a release's data. */
export const encode = (bytes) => (isUtf8(bytes) ? { text: bytes.toString() } : { base64: bytes.toString('base64') });

export async function dumpBlobs(connectionString) {
  const storage = BlobServiceClient.fromConnectionString(connectionString);
  const blobs = [];
  for await (const { name: container } of storage.listContainers()) {
    const client = storage.getContainerClient(container);
    for await (const { name } of client.listBlobsFlat()) {
      blobs.push({ container, name, ...encode(await client.getBlobClient(name).downloadToBuffer()) });
    }
  }
  return blobs;
}

export async function restoreBlobs(connectionString, blobs) {
  const storage = BlobServiceClient.fromConnectionString(connectionString);
  for (const { container, name, text, base64 } of blobs) {
    const client = storage.getContainerClient(container);
    await client.createIfNotExists();
    await client.getBlockBlobClient(name).uploadData(base64 ? Buffer.from(base64, 'base64') : Buffer.from(text));
  }
}
