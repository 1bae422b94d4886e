import Anthropic from '@anthropic-ai/sdk';
import { APIConnectionError } from 'openai';
import { describe, expect, test } from 'vitest';
import { perProvider } from '../../../../../infra/local/simulator/billing/models.ts';
import { chat, fileLines, fileText, linesRun, message, messageResults, reaches, simulate } from '../clients.ts';
import { submitChats, submitMessages } from '../clients.ts';

describe('a request', () => {
  test('fails in its provider’s own shape, as often as the rule says', async () => {
    const { openai, anthropic, control } = await simulate();
    const quota = { type: 'error', status: 429, code: 'insufficient_quota', retryAfterSeconds: 7 } as const;
    await control.addFault({ provider: 'openai', operation: 'call', times: 1, effect: quota });
    await control.addFault({
      operation: 'call',
      match: 'cap',
      effect: { ...quota, code: 'enforced_spend_limit_reached' },
    });
    await control.addFault({ operation: 'call', match: 'busy', effect: { type: 'error', status: 529 } });

    await expect(anthropic.messages.create(message('cap'))).rejects.toMatchObject({
      errorCode: 'enforced_spend_limit_reached',
    });
    await expect(anthropic.messages.create(message('busy'))).rejects.toMatchObject({ type: 'overloaded_error' });
    const refusal = await openai.chat.completions.create(chat('a')).then(
      () => undefined,
      (error: { headers: Headers }) => error,
    );
    expect(refusal).toMatchObject({ status: 429, code: 'insufficient_quota', type: 'insufficient_quota' });
    expect(refusal?.headers.get('retry-after')).toBe('7');
    await openai.chat.completions.create(chat('a'));
    expect(await control.bill()).toHaveLength(1);
  });

  test.for([
    ['before', 0],
    ['after', 1],
  ] as const)('that is dropped %s acting leaves %i charge and batch', async ([when, count]) => {
    const clients = await simulate();
    await clients.control.addFault({ operation: 'call', effect: { type: 'drop', when } });
    await clients.control.addFault({ operation: 'create', effect: { type: 'drop', when } });
    await expect(clients.openai.chat.completions.create(chat('a'))).rejects.toThrow(APIConnectionError);
    expect(await clients.control.bill()).toHaveLength(count);
    await expect(submitMessages(clients, 1)).rejects.toThrow(Anthropic.APIConnectionError);
    expect(await clients.control.batches()).toHaveLength(count);
  });

  test('that hangs is billed though its caller leaves, and goes on when the faults are cleared', async () => {
    const { openai, control } = await simulate();
    await control.addFault({ operation: 'call', effect: { type: 'hang', when: 'after' } });
    const leaving = new AbortController();
    const abandoned = openai.chat.completions.create(chat('a'), { signal: leaving.signal });
    const patient = openai.chat.completions.create(chat('b'));
    await expect.poll(() => control.bill()).toHaveLength(2);
    leaving.abort();
    await expect(abandoned).rejects.toThrow('aborted');
    await control.clearFaults();
    expect((await patient).object).toBe('chat.completion');
    expect((await control.calls()).peakConcurrentCalls).toEqual({ ...perProvider(() => 0), openai: 2 });
  });

  test('that is delayed still acts after its caller has left', async () => {
    const clients = await simulate();
    await clients.control.addFault({ operation: 'create', effect: { type: 'delay', ms: 300 } });
    const leaving = new AbortController();
    const requests = [{ custom_id: 'a', params: message('a') }];
    const outcome = Promise.allSettled([
      clients.anthropic.messages.batches.create({ requests }, { signal: leaving.signal }),
    ]);
    await expect.poll(() => clients.control.faults(), { interval: 5 }).toMatchObject([{ hits: 1 }]);
    leaving.abort();
    await outcome;
    await expect.poll(() => clients.control.batches()).toHaveLength(1);
  });

  test('for results may break halfway, or part CR from LF', async () => {
    const clients = await simulate();
    const { output_file_id: id } = await reaches(clients, await submitChats(clients, 4), 'completed');
    await clients.control.addFault({ operation: 'download', times: 1, effect: { type: 'break_download' } });
    await clients.control.addFault({ operation: 'download', times: 1, effect: { type: 'split_crlf' } });
    await expect(fileText(clients, id)).rejects.toThrow('terminated');
    expect(await fileText(clients, id)).toBe((await fileText(clients, id)).replaceAll('\n', '\r\n'));
  });
});

describe('a batch', () => {
  test('fails for the token limit, or for one line with or without its number', async () => {
    const clients = await simulate();
    const errors = async () => (await reaches(clients, await submitChats(clients, 3), 'failed')).errors?.data;
    await clients.control.addFault({ operation: 'batch', times: 1, effect: { type: 'fail' } });
    expect(await errors()).toMatchObject([{ code: 'token_limit_exceeded' }]);

    const rule = { operation: 'batch', match: 'job-1', times: 2 } as const;
    await clients.control.addFault({ ...rule, effect: { type: 'reject_line' } });
    await clients.control.addFault({ ...rule, effect: { type: 'reject_line', withLineNumber: false } });
    expect(await errors()).toMatchObject([{ line: 2 }]);
    await expect(submitMessages(clients, 3)).rejects.toThrow('requests.1.params');
    expect(await errors()).toMatchObject([{ line: null }]);
  });

  test.for([
    ['expire', 'expired'],
    ['cancel', 'cancelled'],
  ] as const)('that the provider makes %s may list only its finished lines', async ([type, status]) => {
    const clients = await simulate();
    await clients.control.addFault({ operation: 'batch', effect: { type, afterLines: 2 } });
    await clients.control.addFault({ operation: 'batch', effect: { type: 'omit_unrun' } });
    const batch = await reaches(clients, await submitChats(clients, 5), status);
    expect(batch.error_file_id).toBeNull();
    expect(await fileLines(clients, batch.output_file_id)).toHaveLength(2);
  });

  test('stalls in finalizing until it is finished', async () => {
    const clients = await simulate();
    await clients.control.addFault({ operation: 'batch', effect: { type: 'stall', status: 'finalizing' } });
    const batch = await reaches(clients, await submitChats(clients, 3), 'finalizing');
    expect(batch).toMatchObject({ output_file_id: null, request_counts: { completed: 3 } });
    await clients.control.finish();
    expect((await clients.openai.batches.retrieve(batch.id)).status).toBe('completed');
  });

  test('that ignores a cancel goes on to bill every line', async () => {
    const clients = await simulate();
    await clients.control.addFault({ operation: 'batch', effect: { type: 'stall', afterLines: 1 } });
    await clients.control.addFault({ operation: 'batch', effect: { type: 'ignore_cancel', seconds: 3600 } });
    const batch = await submitChats(clients, 4);
    await expect.poll(() => linesRun(clients, batch)).toBe(1);
    expect((await clients.openai.batches.cancel(batch.id)).status).toBe('cancelling');
    await clients.control.finish(batch.id);
    await reaches(clients, batch, 'cancelled');
    expect(await clients.control.bill()).toHaveLength(4);
  });
});

describe('a line', () => {
  test('errors in either shape or for lack of credit, leaving no output file', async () => {
    const clients = await simulate();
    const { control } = clients;
    await control.addFault({ operation: 'line', match: 'job-0', effect: { type: 'error', status: 500 } });
    await control.addFault({
      operation: 'line',
      match: 'job-1',
      effect: { type: 'error', status: 500, shape: 'error' },
    });
    await control.addFault({ operation: 'line', effect: { type: 'no_credit' } });
    const batch = await reaches(clients, await submitChats(clients, 3), 'completed');
    const lines = await fileLines(clients, batch.error_file_id);
    expect(batch.output_file_id).toBeNull();
    expect(Object.fromEntries(lines.map((line) => [line.custom_id, line]))).toMatchObject({
      'job-0': { error: null, response: { status_code: 500 } },
      'job-1': { error: { code: 'server_error' }, response: null },
      'job-2': { response: { status_code: 400, body: { error: { type: 'invalid_request_error' } } } },
    });
    const results = await messageResults(clients, await submitMessages(clients, 3));
    expect(JSON.stringify(results.find((line) => line.custom_id === 'job-2'))).toContain('credit balance is too low');
    expect(await control.bill()).toEqual([]);
  });

  test('is malformed, missing, duplicated or padded, and never billed twice', async () => {
    const clients = await simulate();
    const effects = [
      { type: 'malformed' },
      { type: 'missing' },
      { type: 'duplicate' },
      { type: 'pad', bytes: 9000 },
    ] as const;
    for (const [index, effect] of effects.entries()) {
      await clients.control.addFault({ operation: 'line', match: `job-${index}`, effect });
    }
    const batch = await reaches(clients, await submitChats(clients, 4), 'completed');
    const lines = (await fileText(clients, batch.output_file_id)).split('\n');
    const of = (index: number): string[] => lines.filter((line) => line.includes(`"job-${index}"`));
    expect([0, 1, 2, 3].map((index) => of(index).length)).toEqual([1, 0, 2, 1]);
    expect(() => JSON.parse(of(0).join())).toThrow(SyntaxError);
    expect(of(3).join().length).toBeGreaterThan(9000);
    expect((await clients.control.bill()).map((entry) => entry.custom_id).sort()).toEqual(['job-0', 'job-2', 'job-3']);
  });

  test('that fails by chance is the same line under the same seed', async () => {
    const failures = async (): Promise<string[]> => {
      const clients = await simulate();
      await clients.control.addFault({ operation: 'line', probability: 0.3, effect: { type: 'error', status: 500 } });
      const batch = await reaches(clients, await submitChats(clients, 40), 'completed');
      return (await fileLines(clients, batch.error_file_id)).map((line) => line.custom_id);
    };
    const first = await failures();
    expect(first.length).toBeLessThan(40);
    expect(await failures()).toEqual(first);
  });
});

test('a rule that could never apply is refused', async () => {
  const { control } = await simulate();
  await expect(control.addFault({ operation: 'poll', effect: { type: 'break_download' } })).rejects.toThrow(
    'not apply',
  );
});
