import type { ContainerClient } from '@azure/storage-blob';
import type { QueueClient } from '@azure/storage-queue';
import type { GetCredential } from './credential.ts';
import { Unavailable } from './errors.ts';
import { once } from './once.ts';
import type { Settings } from './settings.ts';

export const containerName = 'twolane';
export const queueNames = { sync: 'twolane-sync', webhooks: 'twolane-webhooks', batches: 'twolane-batches' } as const;
export type QueueName = keyof typeof queueNames;

/** How a download is offered to its reader. */
export interface Attachment {
  filename: string;
  contentType: string;
}

export interface Storage {
  container(): Promise<ContainerClient>;
  queue(name: QueueName): Promise<QueueClient>;
  /** A URL that reads this one blob, with no key, for the next five minutes. */
  downloadUrl(blobName: string, download: Attachment): Promise<string>;
}

/** Few and quick retries: a caller is waiting, or a timer will come back. */
const options = { retryOptions: { maxTries: 3, retryDelayInMs: 200, maxRetryDelayInMs: 1000 } };

const downloadMs = 5 * 60_000;
/** Storage's clock may run behind ours. */
const clockSkewMs = 15 * 60_000;

export function connectStorage(settings: Settings['storage'], credential: GetCredential): Storage {
  const blobService = once(async () => {
    const { BlobServiceClient } = await import('@azure/storage-blob');
    return 'connectionString' in settings
      ? BlobServiceClient.fromConnectionString(settings.connectionString, options)
      : new BlobServiceClient(settings.blobUrl, await credential(), options);
  });

  const container = once(async () => {
    const client = (await blobService()).getContainerClient(containerName);
    await client.createIfNotExists().catch(storageAway);
    return client;
  });

  return {
    container,

    async queue(name) {
      const { QueueServiceClient } = await import('@azure/storage-queue');
      const service =
        'connectionString' in settings
          ? QueueServiceClient.fromConnectionString(settings.connectionString, options)
          : new QueueServiceClient(settings.queueUrl, await credential(), options);
      return service.getQueueClient(queueNames[name]);
    },

    async downloadUrl(blobName, { filename, contentType }) {
      const { BlobSASPermissions, SASProtocol } = await import('@azure/storage-blob');
      const blob = (await container()).getBlobClient(blobName);
      const expiresOn = new Date(Date.now() + downloadMs);
      const grant = {
        permissions: BlobSASPermissions.from({ read: true }),
        expiresOn,
        contentType,
        contentDisposition: attachment(filename),
      };
      if ('connectionString' in settings) return blob.generateSasUrl(grant);
      const key = await (
        await blobService()
      )
        .getUserDelegationKey(new Date(Date.now() - clockSkewMs), expiresOn)
        .catch(storageAway);
      return blob.generateUserDelegationSasUrl({ ...grant, protocol: SASProtocol.Https }, key);
    },
  };
}

/** The Content-Disposition of a download, in RFC 8187's form, which can carry any name. */
export function attachment(filename: string): string {
  const encoded = encodeURIComponent(filename.toWellFormed());
  return `attachment; filename*=UTF-8''${encoded.replaceAll(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)}`;
}

export function storageAway(error: unknown): never {
  throw new Unavailable('storage', error);
}

export function isMissing(error: unknown): boolean {
  return error instanceof Error && 'statusCode' in error && error.statusCode === 404;
}
