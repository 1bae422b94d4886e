import { setTimeout as sleep } from 'node:timers/promises';
import { type DequeuedMessageItem, type QueueClient, QueueServiceClient } from '@azure/storage-queue';
import type { TriggerOf } from '../worker/bindings.ts';
import type { QueueSettings } from '../worker/host-json.ts';
import type { Call, Invoke } from '../worker/invoke.ts';
import { messageOf, writeLog } from '../worker/log.ts';

const minPollingIntervalMs = 100;
/** How long a message stays hidden once taken, and so after a crash. Azure has no setting for it. */
const hiddenSeconds = 600;
const renewalIntervalMs = (hiddenSeconds / 2) * 1000;

interface Consumer {
  queue: QueueClient;
  poisonQueue: QueueClient;
  settings: QueueSettings;
  invoke: Invoke;
}

export function createQueueListener(
  trigger: Pick<TriggerOf<'queueTrigger'>, 'queueName' | 'connection'>,
  settings: QueueSettings,
  invoke: Invoke,
): (signal: AbortSignal) => Promise<void> {
  const name = trigger.queueName.toLowerCase();
  if (!/^(?=.{3,63}$)[a-z\d]+(-[a-z\d]+)*$/.test(name)) throw new Error(`"${name}" is not a valid queue name.`);
  const service = connect(trigger.connection || 'AzureWebJobsStorage');
  const queue = service.getQueueClient(name);
  const consumer = { queue, poisonQueue: service.getQueueClient(`${name}-poison`), settings, invoke };

  return async (signal) => {
    // If storage is away, the polling loop reports it, and creates the queue once it is back.
    await queue.createIfNotExists().catch(() => undefined);
    void poll(consumer, signal);
  };
}

function connect(setting: string): QueueServiceClient {
  const connectionString = process.env[setting];
  if (!connectionString) throw new Error(`the app setting ${setting} is not set, and a queue trigger needs it.`);
  try {
    return QueueServiceClient.fromConnectionString(connectionString, {
      retryOptions: { maxTries: 3, retryDelayInMs: 100, maxRetryDelayInMs: 500 },
    });
  } catch (cause) {
    throw new Error(`the app setting ${setting} is not a storage connection string.`, { cause });
  }
}

async function poll(consumer: Consumer, signal: AbortSignal): Promise<void> {
  const { queue, settings } = consumer;
  const running = new Set<Promise<unknown>>();
  let intervalMs = minPollingIntervalMs;
  let storageIsAway = false;

  while (!signal.aborted) {
    let messages: DequeuedMessageItem[] = [];
    try {
      messages = await receive(consumer);
      storageIsAway = false;
    } catch (error) {
      if (!storageIsAway) writeLog('warning', `Queue "${queue.name}" cannot be read for now: ${messageOf(error)}`);
      storageIsAway = true;
    }

    for (const message of messages) {
      const work: Promise<unknown> = consume(consumer, message)
        .catch((error: unknown) =>
          writeLog('warning', `A message of "${queue.name}" was not settled, and will return: ${messageOf(error)}`),
        )
        .finally(() => running.delete(work));
      running.add(work);
    }

    if (messages.length > 0) {
      intervalMs = minPollingIntervalMs;
      while (running.size > settings.newBatchThreshold) await Promise.race(running);
    } else {
      await sleep(intervalMs);
      intervalMs = Math.min(intervalMs * 2, settings.maxPollingInterval);
    }
  }
}

async function receive({ queue, settings }: Consumer): Promise<DequeuedMessageItem[]> {
  try {
    const options = { numberOfMessages: settings.batchSize, visibilityTimeout: hiddenSeconds };
    return (await queue.receiveMessages(options)).receivedMessageItems;
  } catch (error) {
    if ((error as { statusCode?: number }).statusCode !== 404) throw error;
    await queue.createIfNotExists();
    return [];
  }
}

async function consume(consumer: Consumer, message: DequeuedMessageItem): Promise<void> {
  const { queue, poisonQueue, settings, invoke } = consumer;
  const { messageId, messageText, dequeueCount } = message;
  let { popReceipt } = message;

  async function hideFor(seconds: number): Promise<void> {
    popReceipt = (await queue.updateMessage(messageId, popReceipt, messageText, seconds)).popReceipt ?? popReceipt;
  }

  async function poison(reason: string): Promise<void> {
    await poisonQueue.createIfNotExists();
    await poisonQueue.sendMessage(messageText);
    await queue.deleteMessage(messageId, popReceipt);
    writeLog('error', `Message ${messageId} was moved to "${poisonQueue.name}": ${reason}.`);
  }

  const text = decode(messageText, settings.messageEncoding);
  if (text === undefined) return poison('it is not base64, which messageEncoding in host.json asks for');
  if (dequeueCount > settings.maxDequeueCount) return poison(`it was taken ${dequeueCount} times`);

  // A renewal that fails lets the message return while its function still runs, as on Azure.
  let renewal = Promise.resolve();
  const renewals = setInterval(() => {
    renewal = hideFor(hiddenSeconds).catch(() => undefined);
  }, renewalIntervalMs);
  const [{ status }] = await Promise.allSettled([invoke(toCall(message, text))]);
  clearInterval(renewals);
  await renewal;

  if (status === 'fulfilled') await queue.deleteMessage(messageId, popReceipt);
  else if (dequeueCount >= settings.maxDequeueCount) await poison(`its function failed ${dequeueCount} times`);
  else await hideFor(Math.floor(settings.visibilityTimeout / 1000));
}

function decode(text: string, encoding: QueueSettings['messageEncoding']): string | undefined {
  if (encoding === 'none') return text;
  // Node skips what is not base64, where Azure refuses it.
  const bytes = Buffer.from(text, 'base64');
  return bytes.toString('base64') === text ? bytes.toString() : undefined;
}

function toCall(message: DequeuedMessageItem, text: string): Call {
  return {
    data: { string: text },
    triggerMetadata: {
      QueueTrigger: { string: text },
      Id: { string: message.messageId },
      PopReceipt: { string: message.popReceipt },
      DequeueCount: { int: message.dequeueCount },
      InsertionTime: { json: JSON.stringify(message.insertedOn) },
      ExpirationTime: { json: JSON.stringify(message.expiresOn) },
      NextVisibleTime: { json: JSON.stringify(message.nextVisibleOn) },
    },
  };
}
