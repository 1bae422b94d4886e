import { expect, test } from 'vitest';
import { z } from 'zod';
import { showRefusal } from '../../../functions/api/http/errors.ts';
import { refuseAll } from '../../../shared/platform/errors.ts';
import { faultsOf, validate } from '../../../shared/platform/validate.ts';

test('every fault is told with its path, a misspelt field first', () => {
  const schema = z.strictObject({ name: z.string(), steps: z.array(z.strictObject({ size: z.int().max(3) })) });
  const error = showRefusal(refuseAll(faultsOf(schema, { nmae: 'a', colour: 1, steps: [{ size: 1 }, { size: 4 }] })));
  expect(error).toMatchObject({ code: 'unknown_field', param: 'nmae' });
  expect(error.faults.map(({ param, code }) => `${param} ${code}`)).toEqual([
    'nmae unknown_field',
    'colour unknown_field',
    'name missing_field',
    'steps[1].size invalid_value',
  ]);
  expect(error.message).toContain('steps[1].size must be at most 3.');
});

test('a huge list of faults is refused at its first, and the rest is not looked at', () => {
  let looks = 0;
  const message = z.preprocess((value) => (looks++, value), z.object({ role: z.string() }));
  const schema = z.object({ messages: z.array(message) });
  expect(() => validate(schema, { messages: Array(100_000).fill({}) })).toThrow('messages[0].role is required.');
  expect(looks).toBeLessThan(10);
  expect(validate(schema, { messages: Array(100_000).fill({ role: 'user' }) }).messages).toHaveLength(100_000);
});
