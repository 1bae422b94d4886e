import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type QueueClient, QueueServiceClient } from '@azure/storage-queue';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type Azurite, startAzurite } from '../../../../../infra/local/azurite/start-azurite.ts';
import { bundleFixture, runHost, type RunningHost } from '../run-host.ts';

let dataDir: string;
let azurite: Azurite;

beforeAll(async () => {
  dataDir = await mkdtemp(path.join(tmpdir(), 'twolane-queue-'));
  azurite = await startAzurite({ dataDir });
});

afterAll(async () => {
  await azurite.stop();
  await rm(dataDir, { recursive: true, force: true });
});

function queueNamed(name: string): QueueClient {
  return QueueServiceClient.fromConnectionString(azurite.connectionString()).getQueueClient(name);
}

async function listenOn(queue: QueueClient, settings: object): Promise<RunningHost> {
  const queues = { maxPollingInterval: '00:00:00.100', ...settings };
  const app = await bundleFixture('queue', { extensions: { queues } });
  onTestFinished(app.remove);
  const host = await runHost(app, { settings: { AzureWebJobsStorage: azurite.connectionString(), QUEUE: queue.name } });
  onTestFinished(host.stop);
  return host;
}

function received(host: RunningHost): unknown[] {
  return (host.stdout().match(/^.+\n/gm) ?? []).map((line) => JSON.parse(line));
}

async function size(queue: QueueClient): Promise<number | undefined> {
  return (await queue.getProperties()).approximateMessagesCount;
}

async function visible(queue: QueueClient): Promise<string[]> {
  const { peekedMessageItems } = await queue.peekMessages({ numberOfMessages: 32 });
  return peekedMessageItems.map(({ messageText }) => messageText);
}

test('a message is decoded, parsed and deleted; one that keeps failing, or is not base64, is poisoned', async () => {
  const queue = queueNamed('encoded');
  const host = await listenOn(queue, { maxDequeueCount: 2 });

  await queue.sendMessage(btoa('{"id":1}'));
  await expect.poll(() => size(queue)).toBe(0);
  await queue.sendMessage(btoa('fail'));
  await expect.poll(() => size(queue)).toBe(0);
  await queue.sendMessage('{"not":"encoded"}');
  await expect.poll(() => size(queue)).toBe(0);

  await host.stop();
  expect(received(host)).toEqual([
    { message: { id: 1 }, dequeueCount: 1 },
    { message: 'fail', dequeueCount: 1 },
    { message: 'fail', dequeueCount: 2 },
  ]);
  expect(await visible(queueNamed('encoded-poison'))).toEqual([btoa('fail'), '{"not":"encoded"}']);
});

test('batchSize plus newBatchThreshold run at once, and stay hidden after a crash', async () => {
  const queue = queueNamed('bounded');
  await queue.create();
  for (let sent = 0; sent < 7; sent++) await queue.sendMessage('hold');
  const settings = { messageEncoding: 'none', batchSize: 2, newBatchThreshold: 2, visibilityTimeout: '01:00:00' };

  const crashing = await listenOn(queue, settings);
  await expect.poll(() => received(crashing)).toHaveLength(4);
  expect(await visible(queue)).toHaveLength(3);
  crashing.child.kill('SIGKILL');
  await crashing.exited;

  const next = await listenOn(queue, settings);
  await fetch(`${next.url}/api/release`, { method: 'POST' });
  await expect.poll(() => size(queue)).toBe(4);
  expect(await visible(queue)).toEqual([]);

  // A failed message waits out visibilityTimeout, so the one behind it is the next to run.
  await queue.sendMessage('fail');
  await expect.poll(next.stderr).toContain('cannot do it');
  await queue.sendMessage('after');
  await expect.poll(next.stdout).toContain('after');
  expect(next.stdout().match(/fail/g)).toHaveLength(1);
});

test('the trigger outlives storage being away, and creates its queue when storage is back', async () => {
  const queue = queueNamed('patient');
  await azurite.stop();
  const host = await listenOn(queue, { messageEncoding: 'none' });
  await expect.poll(host.stderr).toContain('Queue "patient" cannot be read');

  await azurite.start();
  await expect.poll(() => queue.exists()).toBe(true);
  await queue.sendMessage('back');
  await expect.poll(() => received(host)).toEqual([{ message: 'back', dequeueCount: 1 }]);
  expect(host.stderr().match(/cannot be read/g)).toHaveLength(1);
});
