import { once } from 'node:events';
import http from 'node:http';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { mendModel } from '../../../functions/worker/mend-model.ts';

afterEach(() => void vi.useRealTimers());

/** The mended model over one that, like the library's, starts a server and fails in the step that is named. */
async function start(failing?) {
  const server = http.createServer();
  onTestFinished(() => server.close().closeAllConnections());
  const step = (name) => async () => (name === failing ? Promise.reject(new Error('out of order')) : name);
  const model = mendModel({
    getCapabilities: () => once(server.listen(0, '127.0.0.1'), 'listening'),
    getInvocationModel: () => Object.fromEntries(steps.map((name) => [name, step(name)])),
  });
  await model.getCapabilities({});

  const invocation = {
    invocationId: 'first',
    metadata: { bindings: { request: { type: 'httpTrigger' } } },
    request: { triggerMetadata: { headers: { string: 'a field' }, path: { string: 'jobs' } } },
    log: () => undefined,
  };
  async function forward() {
    const headers = { 'x-ms-invocation-id': 'first', authorization: 'Bearer key' };
    const sent = http.get({ host: '127.0.0.1', port: server.address().port, headers, agent: false });
    const broken = once(sent, 'error');
    await once(server, 'request');
    return { broken };
  }
  return { invoked: model.getInvocationModel(invocation), invocation, forward };
}
const steps = ['getArguments', 'invokeFunction', 'getResponse'];

test.each(['before', 'after'])('a request that arrives %s its invocation gives it its headers', async (when) => {
  const { invoked, invocation, forward } = await start();
  if (when === 'before') await forward();
  await Promise.all([invoked.getArguments(), when === 'after' && forward()]);

  const { Headers, path } = invocation.request.triggerMetadata;
  expect([JSON.parse(Headers.json).authorization, path.string]).toEqual(['Bearer key', 'jobs']);
});

test('an invocation whose request never arrives fails after 30 s', async () => {
  const { invoked } = await start();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const failed = invoked.getArguments().catch(({ message }) => message);
  await vi.advanceTimersByTimeAsync(30_000);
  expect(await failed).toContain('did not forward the request');
});

test('a request whose invocation never comes is dropped after 30 s', async () => {
  const { forward } = await start();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { broken } = await forward();
  await vi.advanceTimersByTimeAsync(30_000);
  expect(await broken).toMatchObject([{ code: 'ECONNRESET' }]);
});

test.each(steps)('a failure in %s closes the response', async (failing) => {
  const { invoked, forward } = await start(failing);
  const { broken } = await forward();
  const run = invoked.getArguments().then(invoked.invokeFunction).then(invoked.getResponse);
  await expect(run).rejects.toThrow('out of order');
  expect(await broken).toMatchObject([{ code: 'ECONNRESET' }]);
});
