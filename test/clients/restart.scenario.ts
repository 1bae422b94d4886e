import { afterAll, beforeAll, expect, test } from 'vitest';
import { totalUsd } from '../../infra/local/simulator/control.ts';
import { answerTo, apiOf } from '../support/api.ts';
import { startTestStack } from '../support/stack.ts';
import { jobsOf, runProgram } from './run-program.ts';

let stack, admin;

beforeAll(async () => {
  stack = await startTestStack({ simulator: { batchSeconds: 3600 } });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const programs = ['many_calls.py openai', 'many_calls.py anthropic', 'many-calls.ts openai', 'many-calls.ts anthropic'];

test('200 awaited calls of each SDK outlast a killed service, and each is bought once', async ({ signal }) => {
  const users = await Promise.all(programs.map(() => admin.newUser()));
  const running = Promise.all(programs.map((program, index) => runProgram(users[index], program, signal)));
  const linesSent = async () => (await stack.simulator.batches()).flatMap(({ custom_ids }) => custom_ids).length;
  await Promise.race([running, expect.poll(linesSent).toBeGreaterThanOrEqual(800)]);

  await stack.killApp();
  await stack.startApp();
  // A call that is bought again must show on the bill, and not hang.
  await stack.simulator.configure({ batchSeconds: 0.2 });
  await stack.simulator.finish();
  const printed = await running;

  const bill = await stack.simulator.bill();
  const expected = Array.from({ length: 200 }, (_, number) => answerTo(`Question ${Math.min(number, 160)}`));
  for (const answers of printed) expect(answers.map(([, text]) => text)).toEqual(expected);
  const answerIds = printed.flat().map(([id]) => id);
  expect(answerIds.sort()).toEqual(bill.map(({ answer_id }) => answer_id).sort());
  expect(bill.filter(({ lane }) => lane !== 'batch')).toEqual([]);

  const jobs = await Promise.all(users.map(jobsOf));
  expect(jobs.map(({ length }) => length)).toEqual([200, 200, 200, 200]);
  expect(totalUsd(jobs.flat().map(({ cost }) => cost))).toBe(totalUsd(bill));
});
