import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { send } from '../../../functions/api/http/download.ts';
import { paceDownload } from '../../../functions/worker/pace-download.ts';
import { deliver } from '../../../shared/files/deliver.ts';
import { withLogSink } from '../../../shared/platform/logging.ts';

afterEach(() => void vi.useRealTimers());

const megabyte = Buffer.alloc(2 ** 20);

/** Serves `megabytes` with the library's own loop, to a caller who reads nothing until told to. */
async function download(megabytes, failure?) {
  const seen = { made: 0, mostUnsent: 0, closed: false, logged: [] };
  async function* content() {
    try {
      for (; seen.made < megabytes; seen.made++) yield megabyte;
      if (failure) throw failure;
    } finally {
      seen.closed = true;
    }
  }
  const delivery = await deliver(null, 'batch_a', { filename: 'a', contentType: 'text/csv', content: content() });
  const answer = withLogSink({ error: (line) => seen.logged.push(line) }, () => send(delivery));

  const invocation = Promise.withResolvers();
  const server = http.createServer(async (_, response) => {
    for await (const chunk of paceDownload({ headers: [...answer.headers], body: answer.body }, response).body) {
      response.write(chunk);
      seen.mostUnsent = Math.max(seen.mostUnsent, response.writableLength);
    }
    invocation.resolve(response.end());
  });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const [reply] = await once(http.get({ host: '127.0.0.1', port: server.address().port, agent: false }), 'response');
  reply.on('error', () => undefined);
  return { seen, reply, ended: invocation.promise };
}

test('a large download arrives whole, and only one chunk of it waits in memory', async () => {
  const { seen, reply } = await download(64);
  expect(await buffer(reply)).toHaveLength(64 * megabyte.length);
  expect(seen.mostUnsent).toBeLessThan(2 * megabyte.length);
});

test('a caller who leaves ends the invocation, and the rest is not made', async () => {
  const { seen, reply, ended } = await download(1000);
  reply.destroy();
  await ended;
  expect(seen).toMatchObject({ closed: true, logged: [] });
  expect(seen.made).toBeLessThan(100);
});

test("a caller who stalls is cut off before the function's timeout", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { reply, ended } = await download(1000);
  await vi.advanceTimersByTimeAsync(29 * 60_000);
  await ended;
  await expect(buffer(reply)).rejects.toThrow('aborted');
});

test('a failure midway breaks the connection, and is logged without its message', async () => {
  const { seen, reply } = await download(8, new Error('a prompt'));
  await expect(buffer(reply)).rejects.toThrow('aborted');
  expect(seen.logged).toEqual([expect.stringContaining('download.failed')]);
  expect(seen.logged[0]).not.toContain('a prompt');
});

test('a failure at the start is an error, not a broken download', async () => {
  await expect(download(1, new Error('away'))).rejects.toThrow('away');
});
