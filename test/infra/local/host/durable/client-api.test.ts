import { afterAll, beforeAll, expect, test } from 'vitest';
import { bundleFixture, type FixtureApp, runHost, type RunningHost } from '../run-host.ts';

let app: FixtureApp;
let host: RunningHost;

beforeAll(async () => {
  app = await bundleFixture('durable', { extensions: { durableTask: { defaultVersion: '7' } } });
  host = await runHost(app, { flags: ['--activities-twice'] });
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

test('values of every JSON type pass to an activity and back', async () => {
  const input = [{ a: [1] }, 'text', '{"looks":"like JSON"}', 0, 1.5, false, null];
  await reaches(await client('startNew', 'echoes', { input }), { runtimeStatus: 'Completed', input, output: input });
});

test('with --activities-twice each activity runs twice and yields one result', async () => {
  await reaches(await client('startNew', 'echoes', { input: ['one', 'two'] }), { output: ['one', 'two'] });
  await expect.poll(() => host.stdout().match(/one|two/g)).toEqual(['one', 'one', 'two', 'two']);
});

test('an activity can use the client, and an instance has the default version unless given one', async () => {
  await reaches(await client('startNew', 'introspect'), { output: { seen: 'Running', version: '7' } });
  await reaches(await client('startNew', 'introspect', { version: '8' }), { output: { version: '8' } });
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

test('terminate ends an instance, and a purge forgets it', async () => {
  const id = await client('startNew', 'listen');
  await client('terminate', id, 'enough');
  await reaches(id, { runtimeStatus: 'Terminated', output: 'enough' });

  expect(await client('purgeInstanceHistory', id)).toEqual({ instancesDeleted: 1 });
  expect(await client('purgeInstanceHistory', id)).toEqual({ instancesDeleted: 0 });
  await expect(client('getStatus', id)).rejects.toThrow('404');
  await expect(client('raiseEvent', id, 'word', {})).rejects.toThrow('No instance');
});

test('a purge by filter takes only the instances that match', async () => {
  const [live, ended] = [await client('startNew', 'listen'), await client('startNew', 'listen')];
  await client('terminate', ended, 'enough');
  const filter = { createdTimeFrom: new Date(0), runtimeStatus: ['Failed', 'Terminated'] };

  expect(await client('purgeInstanceHistoryBy', { ...filter, createdTimeTo: new Date(1) })).toEqual({
    instancesDeleted: 0,
  });
  expect(await client('purgeInstanceHistoryBy', filter)).toEqual({ instancesDeleted: 1 });
  await reaches(live, { runtimeStatus: 'Running' });
  await expect(client('purgeInstanceHistoryBy', {})).rejects.toThrow('createdTimeFrom');
});

test('an unknown orchestrator, a bad id and an unsupported call are refused by name', async () => {
  await expect(client('startNew', 'absent')).rejects.toThrow('no orchestrator named');
  await expect(client('startNew', 'listen', { instanceId: '@entity' })).rejects.toThrow('not a valid instance id');
  await expect(client('suspend', 'any', 'why')).rejects.toThrow('does not support');
  await expect(client('getStatus', 'any', { showHistory: true })).rejects.toThrow('does not support');
});
