import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { prove } from '../../infra/azure/prove.ts';
import { apiOf, chat } from '../support/api.ts';
import { startTestStack } from '../support/stack.ts';

let stack, admin;

beforeAll(async () => {
  stack = await startTestStack();
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

test("a request with more headers than Node's default allows is answered like any other", async () => {
  const large = { cookie: 'x'.repeat(31_000) };
  expect((await apiOf(stack.url).send('GET', '/v1/jobs', undefined, large)).status).toBe(401);
  expect((await admin.send('GET', '/v1/jobs', undefined, large)).status).toBe(200);
});

test.each(['headers', 'Headers'])('a query field named %s does not hide the key', async (name) => {
  expect(await admin.get(`/health?${name}=mine`)).toHaveProperty('detail');
});

test('a line that is logged during a stream brings no warning', async () => {
  await stack.simulator.addFault({ operation: 'call', times: 1, effect: { type: 'pause', ms: 100 } });
  await admin.post('/v1/chat/completions', { ...chat('Hello').body, stream: true });
  await expect.poll(stack.logs).toContain('jobs.ended');
  expect(stack.logs()).not.toContain('Unexpected call');
});

test("the deployment's proof sees the timer, the task hub and each queue's listener run", async () => {
  const said = [];
  await prove(stack.url, stack.adminKey, { pause: () => sleep(2000), say: (line) => said.push(line) });
  expect(said.at(-1)).toContain('are running');
});
