import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { type ActivitySettings, createActivityRunner } from '../../../../../infra/local/host/durable/activities.ts';
import type { Invoke } from '../../../../../infra/local/host/worker/invoke.ts';

/** A runner whose one activity, `work`, runs until the test ends it with a result. */
function heldRunner(settings: ActivitySettings) {
  const runs: ((result: number) => void)[] = [];
  const work: Invoke = () =>
    new Promise((resolve) => runs.push((int) => resolve({ result: int, returnValue: { int } })));
  return { runs, runActivity: createActivityRunner(new Map([['work', work]]), settings) };
}

test('no more activities run at once than the limit', async () => {
  const { runs, runActivity } = heldRunner({ limit: 2, twice: false });
  const results = [1, 2, 3, 4].map((input) => runActivity('work', input));
  await nextTurn();
  expect(runs).toHaveLength(2);

  runs[1]?.(20);
  expect(await results[1]).toBe('20');
  await nextTurn();
  expect(runs).toHaveLength(3);
});

test('run twice, an activity follows itself and overlaps itself by turns', async () => {
  const { runs, runActivity } = heldRunner({ limit: 8, twice: true });

  const inSequence = runActivity('work', null);
  await nextTurn();
  expect(runs).toHaveLength(1);
  runs[0]?.(1);
  await nextTurn();
  runs[1]?.(2);
  expect(await inSequence).toBe('2');

  const overlapping = runActivity('work', null);
  await nextTurn();
  expect(runs).toHaveLength(4);
  runs[3]?.(4);
  expect(await overlapping).toBe('4');
});

test('an unknown activity is named', () => {
  expect(() => heldRunner({ limit: 1, twice: false }).runActivity('absent', null)).toThrow(
    'no activity named "absent"',
  );
});
