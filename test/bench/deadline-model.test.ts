import { expect, test } from 'vitest';
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { defaults, delays, simulateDeadline } from './deadline-model.ts';
import { percentile } from './figures.ts';

test.each([
  ['slow', 7, 0.9],
  ['measured', 2, 0.966],
])('the %s delays have the stated median, share within an hour and tail', (name, median, withinAnHour) => {
  const random = seededRandom('delays');
  const hours = Array.from({ length: 50_000 }, () => delays[name](random) / 3600);
  expect(percentile(hours, 0.5) * 60).toBeCloseTo(median, 0);
  expect(hours.filter((delay) => delay <= 1).length / hours.length).toBeCloseTo(withinAnHour, 2);
  expect(percentile(hours, 1)).toBeCloseTo(24, 0);
});

test.each([
  [60, 'slow', false, 0.6],
  [60, 'slow', true, 0.52],
  [10, 'measured', false, 0.85],
  [10, 'measured', true, 0.6],
])('every deadline of %i minutes is kept, on %s delays with flex %s', (minutes, name, flex, most) => {
  const { kept, bill } = simulateDeadline({ minutes, windows: 300, delay: delays[name], flex });
  expect(kept).toBe(1);
  expect(bill).toBeLessThanOrEqual(most);
});

test('a margin of one minute misses deadlines', () => {
  const settings = { ...defaults, deadlineMarginSeconds: 60, marginIsFixed: true };
  expect(simulateDeadline({ minutes: 60, windows: 200, settings }).kept).toBeLessThan(1);
});
