import { expect, test } from 'vitest';
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { batchDelay, defaults, simulateDeadline } from './deadline-model.ts';
import { percentile } from './figures.ts';

test("the simulated provider's delays have the stated median, ninetieth percentile and tail", () => {
  const random = seededRandom('delays');
  const hours = Array.from({ length: 50_000 }, () => batchDelay(random) / 3600);
  expect(percentile(hours, 0.5) * 60).toBeCloseTo(7, 0);
  expect(hours.filter((delay) => delay <= 1).length / hours.length).toBeCloseTo(0.9, 2);
  expect(percentile(hours, 1)).toBeCloseTo(24, 0);
});

test('the default margin keeps every one-hour deadline, at 60% of the sync bill or less', () => {
  const { kept, bill } = simulateDeadline({ hours: 1, windows: 2000 });
  expect(kept).toBe(1);
  expect(bill).toBeLessThanOrEqual(0.6);
});

test('a margin of one minute misses deadlines', () => {
  expect(
    simulateDeadline({ hours: 1, windows: 200, settings: { ...defaults, deadlineMarginSeconds: 60 } }).kept,
  ).toBeLessThan(1);
});
