import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { answerTo, apiOf, chat } from '../support/api.ts';
import { startTestStack } from '../support/stack.ts';
import { jobsOf, runCommand, runProgram } from './run-program.ts';

let stack, admin;

beforeAll(async () => {
  // A batch outlasts all the redirects that a client follows, so each held call is also refused and retried.
  stack = await startTestStack({ settings: { TWOLANE_MAX_WAIT_SECONDS: '0.2' }, simulator: { batchSeconds: 6 } });
  admin = apiOf(stack.url, stack.adminKey);
});
afterAll(() => stack?.stop());

const models = ['gpt-6-luna', 'claude-haiku-5-5'];
const river = { name: expect.any(String), length_km: expect.any(Number) };

/** What each kind of call gives, and the jobs that it makes. Those that are not here give the answer to their name. */
const outcomes = {
  structured: { gives: river, jobs: 1 },
  tool: { gives: [river, expect.stringContaining(answerTo(''))], jobs: 2 },
  embedding: { gives: 1536, jobs: 1 },
  tokens: { gives: expect.toSatisfy((count) => count > 0), jobs: 0 },
  listed: { gives: expect.arrayContaining(models), jobs: 0 },
  refusal: { gives: 'invalid_api_key', jobs: 0 },
};

const tours = [
  ["Python's openai", 'tour_openai.py $'],
  ["Python's AzureOpenAI", 'tour_openai.py $ azure'],
  ["Python's anthropic", 'tour_anthropic.py $'],
  ['LangChain', 'tour_langchain.py $'],
  ['LiteLLM', 'tour_litellm.py $'],
  ["Node's openai", 'tour.ts $ openai'],
  ["Node's AzureOpenAI", 'tour.ts $ azure'],
  ["Node's anthropic", 'tour.ts $ anthropic'],
];

describe.concurrent.each([
  ['/batch/2h', 'batch'],
  ['', 'sync'],
])('under "%s"', (prefix, lane) => {
  test.for(tours)(`%s makes each kind of call, once, on the ${lane} lane`, async ([, program], { expect, signal }) => {
    const user = await admin.newUser();
    const printed = await runProgram(user, program.replace('$', prefix), signal);
    expect(Object.keys(printed)).toEqual(expect.arrayContaining(models.map((model) => `stream ${model}`)));

    const expectedJobs = [];
    for (const [call, given] of Object.entries(printed)) {
      const [kind] = call.split(' ');
      const { gives, jobs } = outcomes[kind] ?? { gives: answerTo(kind), jobs: 1 };
      expect(given, call).toEqual(gives);
      expectedJobs.push(...Array(jobs).fill({ status: 'completed', lane, attempts: [{ status: 'succeeded' }] }));
    }
    // A stream's job is settled just after its last event.
    await expect.poll(() => jobsOf(user)).toMatchObject(expectedJobs);
  });
});

describe.concurrent('other ways in', () => {
  test('curl waits for the batch price, and buys once', async ({ signal }) => {
    const user = await admin.newUser();
    const curl = ['curl', '-q', '-fsSL', '--retry', '500', `${stack.url}/batch/2h/v1/chat/completions`];
    const request = ['-H', `Authorization: Bearer ${user.key}`, '-d', JSON.stringify(chat('Hi', models[0]).body)];
    const { choices } = JSON.parse(await runCommand(user, [...curl, ...request], { signal }));
    expect(choices[0].message.content).toBe(answerTo('Hi'));
    expect(await jobsOf(user)).toMatchObject([{ lane: 'batch' }]);
  });

  test('httpx, which follows no redirect, gets the whole of a large output file', async ({ signal }) => {
    const { status, bytes, ids } = await runProgram(await admin.newUser(), 'batch_of_embeddings.py', signal);
    expect([status, ids]).toEqual([200, Array.from({ length: 400 }, (_, number) => String(number))]);
    expect(bytes).toBeGreaterThan(4 * 2 ** 20);
  });

  test("Python's anthropic runs, lists and deletes a message batch", async ({ signal }) => {
    expect(await runProgram(await admin.newUser(), 'message_batch.py', signal)).toEqual({
      answers: Object.fromEntries(models.map((model) => [model, answerTo('Hi')])),
      listed: [1, 0],
    });
  });
});
