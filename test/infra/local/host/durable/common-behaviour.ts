import { afterAll, beforeAll, expect, test } from 'vitest';
import { bundleFixture, type FixtureApp, type Launch, runHost, type RunningHost } from '../run-host.ts';

/** Declares the tests that both the local host and the real engine must pass, on the host that `launch` describes. */
export function testCommonBehaviour(launch: () => Launch | Promise<Launch>) {
  let app: FixtureApp;
  let host: RunningHost;

  beforeAll(async () => {
    const durableTask = { storageProvider: { maxQueuePollingInterval: '00:00:01' } };
    app = await bundleFixture('durable', { extensions: { durableTask } });
    host = await runHost(app, await launch());
  });

  afterAll(async () => {
    await host.stop();
    await app.remove();
  });

  async function client(method: string, ...args: unknown[]): Promise<unknown> {
    const response = await fetch(`${host.url}/api/client/${method}`, { method: 'POST', body: JSON.stringify(args) });
    const { value, error } = (await response.json()) as { value: unknown; error?: string };
    if (error) throw new Error(error);
    return value;
  }

  async function reaches(instanceId: unknown, status: object): Promise<void> {
    await expect.poll(() => client('getStatus', instanceId)).toMatchObject(status);
  }

  test('values pass to an activity and back, but for a bare boolean', async () => {
    const input = [{ a: [1] }, 'text', '{"looks":"like JSON"}', 0, 1.5, { flag: false }, null];
    await reaches(await client('startNew', 'echoes', { input }), { runtimeStatus: 'Completed', input, output: input });
    await reaches(await client('startNew', 'echoes', { input: [true, false] }), { output: ['True', 'False'] });
  });

  test('an activity can use the client', async () => {
    await reaches(await client('startNew', 'introspect'), { output: 'Running' });
  });

  test('startNew refuses a live instance and replaces an ended one', async () => {
    await client('startNew', 'listen', { instanceId: 'again' });
    await expect(client('startNew', 'listen', { instanceId: 'again' })).rejects.toThrow('409');

    await client('raiseEvent', 'again', 'word', { said: 'go' });
    await reaches('again', { runtimeStatus: 'Completed', output: { said: 'go' } });
    await client('raiseEvent', 'again', 'word', 'too late, and lost without an error');

    await client('startNew', 'listen', { instanceId: 'again' });
    await reaches('again', { runtimeStatus: 'Running', output: null });
  });

  test('terminate ends an instance, and only then can a purge forget it', async () => {
    const id = await client('startNew', 'listen');
    await reaches(id, { runtimeStatus: 'Running' });
    await expect(client('purgeInstanceHistory', id)).rejects.toThrow('412');
    await client('terminate', id, 'enough');
    await reaches(id, { runtimeStatus: 'Terminated', output: 'enough' });

    expect(await client('purgeInstanceHistory', id)).toEqual({ instancesDeleted: 1 });
    expect(await client('purgeInstanceHistory', id)).toEqual({ instancesDeleted: 0 });
    await expect(client('getStatus', id)).rejects.toThrow('404');
    await expect(client('raiseEvent', id, 'word', {})).rejects.toThrow('No instance');
  });

  test('a purge by filter takes only the instances that match', async () => {
    const [live, ended] = [await client('startNew', 'listen'), await client('startNew', 'listen')];
    await reaches(ended, { runtimeStatus: 'Running' });
    await client('terminate', ended, 'enough');
    await reaches(ended, { runtimeStatus: 'Terminated' });
    const filter = { createdTimeFrom: new Date(0), runtimeStatus: ['Failed', 'Terminated'] };

    expect(await client('purgeInstanceHistoryBy', { ...filter, createdTimeTo: new Date(1) })).toEqual({
      instancesDeleted: 0,
    });
    expect(await client('purgeInstanceHistoryBy', filter)).toEqual({ instancesDeleted: 1 });
    await reaches(live, { runtimeStatus: 'Running' });
    await expect(client('purgeInstanceHistoryBy', {})).rejects.toThrow('createdTimeFrom');
  });

  test('a failed activity can be caught, and otherwise fails its instance', async () => {
    const output = expect.stringMatching(/Activity function 'fail' failed: +out of order/);
    await reaches(await client('startNew', 'catches'), { runtimeStatus: 'Completed', output });
    await reaches(await client('startNew', 'throws'), { runtimeStatus: 'Failed', output });
  });

  test('continueAsNew drops an event that nothing had waited for', async () => {
    const id = await client('startNew', 'renews');
    await reaches(id, { runtimeStatus: 'Running' });
    await client('raiseEvent', id, 'word', 'dropped');
    await client('raiseEvent', id, 'renew', {});
    await reaches(id, { runtimeStatus: 'Running', customStatus: 'renewed' });
    await client('raiseEvent', id, 'word', 'heard');
    await reaches(id, { runtimeStatus: 'Completed', output: 'heard' });
  });

  return { client, reaches, stdout: () => host.stdout() };
}
