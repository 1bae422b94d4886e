import { expect, test } from 'vitest';
import { testCommonBehaviour } from './common-behaviour.ts';

const { client, reaches, stdout } = testCommonBehaviour(() => ({ flags: ['--activities-twice'] }));

test('with --activities-twice each activity runs twice and yields one result', async () => {
  await reaches(await client('startNew', 'echoes', { input: ['one', 'two'] }), { output: ['one', 'two'] });
  await expect.poll(() => stdout().match(/one|two/g)).toEqual(['one', 'one', 'two', 'two']);
});

test('an unknown orchestrator, a bad id and an unsupported call are refused by name', async () => {
  await expect(client('startNew', 'absent')).rejects.toThrow('no orchestrator named');
  await expect(client('startNew', 'listen', { instanceId: '@entity' })).rejects.toThrow('not a valid instance id');
  await expect(client('startNew', 'listen', { version: '8' })).rejects.toThrow('does not support');
  await expect(client('suspend', 'any', 'why')).rejects.toThrow('does not support');
  await expect(client('getStatus', 'any', { showHistory: true })).rejects.toThrow('does not support');
});
