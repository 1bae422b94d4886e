import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { parseHostJson } from '../../../../../infra/local/host/worker/host-json.ts';

describe('host.json', () => {
  test("the app's own is covered", async () => {
    const json: unknown = JSON.parse(await readFile(new URL('../../../../../host.json', import.meta.url), 'utf8'));
    expect(parseHostJson(json).extensions.http.routePrefix).toBe('');
  });

  test("what is left out takes Azure's default", () => {
    expect(parseHostJson({ version: '2.0' })).toMatchObject({
      functionTimeout: 1_800_000,
      extensions: {
        http: { routePrefix: 'api' },
        queues: { messageEncoding: 'base64', maxPollingInterval: 60_000, batchSize: 16, newBatchThreshold: 8 },
      },
    });
  });

  test.each([
    [{ durableTask: { extendedSessionsEnabled: true } }, 'not support extensions.durableTask.extendedSessionsEnabled'],
    [{ queues: { batchSize: 33 } }, 'extensions.queues.batchSize'],
    [{ queues: { visibilityTimeout: '5s' } }, 'expected a time span'],
  ])('%j is refused by name', (extensions, message) => {
    expect(() => parseHostJson({ version: '2.0', extensions })).toThrow(message);
  });
});
