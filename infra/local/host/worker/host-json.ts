import { z } from 'zod';
import { parseSupported } from './parse-supported.ts';

const timeSpanPattern = /^(?:(\d+)\.)?([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d+)?)$/;

/** A .NET TimeSpan, as milliseconds. */
const timeSpan = z
  .string()
  .regex(timeSpanPattern, 'expected a time span such as 00:00:30')
  .transform((text) => {
    const [days = 0, hours = 0, minutes = 0, seconds = 0] = (timeSpanPattern.exec(text) ?? [])
      .slice(1)
      .map((part) => Number(part ?? 0));
    return Math.round((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000);
  });

const queues = z
  .strictObject({
    messageEncoding: z.enum(['base64', 'none']).default('base64'),
    maxPollingInterval: timeSpan.pipe(z.number().min(100, 'must be at least 100 ms')).prefault('00:01:00'),
    visibilityTimeout: timeSpan.prefault('00:00:00'),
    batchSize: z.int().min(1).max(32).default(16),
    newBatchThreshold: z.int().min(0).optional(),
    maxDequeueCount: z.int().min(1).default(5),
  })
  .transform((set) => ({ ...set, newBatchThreshold: set.newBatchThreshold ?? Math.floor(set.batchSize / 2) }));

const durableTask = z.strictObject({
  hubName: z.string().default('TestHubName'),
  maxConcurrentActivityFunctions: z.int().min(1).default(10),
  // An upper bound on a delay, and a task hub in memory has none.
  storageProvider: z.strictObject({ maxQueuePollingInterval: timeSpan.optional() }).optional(),
});

/** The defaults are those of Flex Consumption. */
const hostJson = z.strictObject({
  $schema: z.string().optional(),
  version: z.literal('2.0'),
  functionTimeout: timeSpan.prefault('00:30:00'),
  // These two choose what Azure downloads and where it sends telemetry. The app cannot tell.
  extensionBundle: z.unknown().optional(),
  logging: z.unknown().optional(),
  extensions: z
    .strictObject({
      http: z.strictObject({ routePrefix: z.string().default('api') }).prefault({}),
      queues: queues.prefault({}),
      durableTask: durableTask.prefault({}),
    })
    .prefault({}),
});

export type HostJson = z.output<typeof hostJson>;
export type QueueSettings = z.output<typeof queues>;

export function parseHostJson(json: unknown): HostJson {
  return parseSupported(hostJson, json, 'host.json');
}
