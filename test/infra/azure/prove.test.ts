import { afterEach, expect, test, vi } from 'vitest';
import { prove } from '../../../infra/azure/prove.ts';

afterEach(() => void vi.unstubAllGlobals());

const minute = (number) => new Date(number * 60_000).toISOString();
const parts = ['timer', 'cycle', 'sync_queue', 'batches_queue', 'webhooks_queue'];

/** Each call is a minute later, and every part has run just before it, except as `stuck` says. */
function run(stuck = {}, refusals = 0) {
  let calls = 0;
  vi.stubGlobal('fetch', async () => {
    if (++calls <= refusals) return new Response('Not this key yet.', { status: 401 });
    const running = Object.fromEntries(parts.map((part) => [part, minute(calls - 0.5)]));
    return Response.json({ at: minute(calls), last_seen: { ...running, ...stuck } });
  });
  return prove('https://app.invalid', 'key', { pause: async () => undefined, say: () => undefined }).then(() => calls);
}

test('waits until the app takes the key, and then until every part has run again', async () => {
  expect(await run({}, 3)).toBe(5);
});

test.each([
  [{ timer: minute(0), cycle: minute(0) }, 'the timer has not fired; the task hub has not finished a cycle.'],
  [{ cycle: minute(0) }, 'the task hub has not finished a cycle.'],
  [{ webhooks_queue: null }, 'the listener of the webhooks queue has not answered.'],
])('fails, naming what has not run since the deployment: %j', async (stuck, symptom) => {
  await expect(run(stuck)).rejects.toThrow(`failed 30 times, last with: since ${minute(1)}, ${symptom}`);
});
