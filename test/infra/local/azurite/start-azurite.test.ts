import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { BlobServiceClient } from '@azure/storage-blob';
import { expect, onTestFinished, test } from 'vitest';
import { startAzurite } from '../../../../infra/local/azurite/start-azurite.ts';
import { scratchFolder } from '../run-command.ts';

test('Azurite keeps its accounts apart, starts after a kill that tore its index, and keeps blobs through a stop', async () => {
  const dataDir = await scratchFolder();
  const azurite = await startAzurite({ dataDir });
  onTestFinished(() => azurite.stop());
  const container = (account: number) =>
    BlobServiceClient.fromConnectionString(azurite.connectionString(account)).getContainerClient('files');
  await container(1).create();
  expect(await container(2).exists()).toBe(false);

  await azurite.kill();
  await writeFile(path.join(dataDir, 'azurite/__azurite_db_blob__.json'), '{"filename":"__azur');
  await azurite.start();
  await container(2).create();
  await container(2).uploadBlockBlob('note', 'kept', 4);

  await azurite.stop();
  await azurite.start();
  expect(String(await container(2).getBlobClient('note').downloadToBuffer())).toBe('kept');
});
