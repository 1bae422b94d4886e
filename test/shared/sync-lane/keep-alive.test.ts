import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { providerBusy, streamReply } from '../../../shared/sync-lane/direct/direct-reply.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());
const after = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** What the caller is sent, and the longest wait for a piece of it. */
async function watch(run) {
  const moments = [Date.now()];
  const reading = streamReply({ provider: 'openai', endpoint: '/v1/chat/completions' }, false, run).then(
    async ({ events, status }) => {
      let text = '';
      for await (const bytes of events ?? []) {
        text += bytes;
        moments.push(Date.now());
      }
      return { status, text, silence: Math.max(...moments.slice(1).map((moment, at) => moment - moments[at])) / 1000 };
    },
  );
  await vi.advanceTimersByTimeAsync(600_000);
  expect(vi.getTimerCount()).toBe(0);
  return reading;
}

test('a stream shows life before its first event, and between events', async () => {
  const { text, silence } = await watch(async (send) => {
    await after(40);
    send({ data: '1' });
    await after(100);
    send({ data: '[DONE]', role: 'end' });
    return { status: 'succeeded', body: '{}' };
  });
  expect(silence).toBeLessThanOrEqual(15);
  expect(text).toMatch(/^(: keep-alive\n\n)+data: 1\n\n(: keep-alive\n\n)+data: \[DONE\]\n\n$/);
});

test('a quick failure keeps its status, and a slow one ends the stream with its error', async () => {
  const failAfter = (seconds) => watch(() => after(seconds).then(() => providerBusy('openai', 1)));
  expect(await failAfter(14)).toMatchObject({ status: 429 });
  expect((await failAfter(60)).text).toMatch(/\n\ndata: \{"error":.*"provider_busy".*\n\n$/);
});
