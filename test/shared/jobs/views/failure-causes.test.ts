import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { groupByCause } from '../../../../shared/jobs/views/failure-causes.ts';

const failuresOf = (messages: string[], code = 'invalid_value') =>
  messages.map((message, at) => ({ code, message, number: at + 1, job_id: null }));
const countsOf = (messages: string[]) => groupByCause(failuresOf(messages)).map(({ count }) => count);

test.for([
  ['Include the request ID req_9f2c in your message.', 'Include the request ID req_AbCd in your message.'],
  ['The prompt has 210,004 tokens.', 'The prompt has 999 tokens.'],
  ['Could not fetch https://a.example/one.pdf', 'Could not fetch http://b.example/?two'],
  ['The cell in column "n" must be a number, not "a \\"b".', 'The cell in column "n" must be a number, not "c".'],
])('%s has the same cause as %s', (messages) => {
  expect(countsOf(messages)).toEqual([2]);
});

test.for([
  ['The cell in column "a" is empty.', 'The cell in column "b" is empty.'],
  ["Unsupported parameter: 'top_p'.", "Unsupported parameter: 'temperature'."],
])('%s has another cause than %s', (messages) => {
  expect(countsOf(messages)).toEqual([1, 1]);
});

test('messages that each repeat their request are one cause, beside a common one of the same code', () => {
  const echoes = [...'abcdefgh'].map((letter) => `Refused to say ${letter}`);
  expect(countsOf([...echoes, 'Too long', 'Too long'])).toEqual([8, 2]);
});

test('every failure is counted once, in a few causes', () => {
  const holds = fc.property(fc.array(fc.string(), { maxLength: 60 }), (messages) => {
    const counts = countsOf(messages);
    expect(counts.reduce((sum, count) => sum + count, 0)).toBe(messages.length);
    expect(counts.length).toBeLessThanOrEqual(5);
  });
  fc.assert(holds, { seed: 1 });
});
