import { describe, expect, test } from 'vitest';
import { admitEachOnce } from '../../../shared/intake/admit-once.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { message } from '../../infra/local/simulator/clients.ts';
import { owners, useRig } from '../../support/rig.ts';

const startRig = useRig();

async function submit(rig, value, headers) {
  const submission = readSubmission(
    rig.services,
    owners[0],
    { value, text: JSON.stringify(value) },
    undefined,
    headers,
  );
  const [{ id }] = await admitEachOnce(rig.services, owners[0], [submission]);
  rig.answers.set(id, null);
  return id;
}

describe.each([
  ['sync', 'call'],
  ['batch', 'line'],
])('on the %s lane', (mode, operation) => {
  const job = (text, more = {}, endpoint = '/v1/messages') => ({ mode, endpoint, body: { ...message(text), ...more } });

  async function sentWith(rig, text, header) {
    const { requests } = await rig.simulator.calls();
    return requests.find((each) => each.operation === operation && each.body.includes(text)).headers[header];
  }

  test("a caller's betas go with its own request, and with nobody else's", async () => {
    const rig = await startRig();
    await submit(rig, job('first'), { 'anthropic-beta': 'two, one' });
    await submit(rig, job('second', {}, '/v1/chat/completions'), { 'anthropic-beta': 'three' });
    await submit(rig, job('third'), {});
    await rig.finish();
    const betas = ['first', 'second', 'third'].map((text) => sentWith(rig, text, 'anthropic-beta'));
    expect(await Promise.all(betas)).toEqual(['one,two', 'three', undefined]);
  });

  test('a temperature goes under the API version that takes it, unless the caller names one that refuses it', async () => {
    const rig = await startRig();
    const ids = [
      await submit(rig, job('implied', { temperature: 0.2 }), {}),
      await submit(rig, job('plain'), {}),
      await submit(rig, job('named', { temperature: 0.2 }), { 'anthropic-version': '2026-10-21' }),
    ];
    expect(await rig.finish(ids)).toMatchObject([
      { status: 'completed' },
      { status: 'completed' },
      { status: 'failed', error: { message: expect.stringContaining('temperature') } },
    ]);
    expect(await sentWith(rig, 'implied', 'anthropic-version')).toBe('2023-06-01');
  });
});
