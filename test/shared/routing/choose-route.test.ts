import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { nextPollWait } from '../../../shared/batch-lane/poll-window.ts';
import { chooseRoute } from '../../../shared/routing/choose-route.ts';
import { marginsOf } from '../../../shared/routing/margins.ts';
import { chanceWithin, expectedSeconds } from '../../../shared/routing/turnaround.ts';

const [minutes, hours] = [60, 3600];
const at = (seconds) => new Date(1e12 + seconds * 1000);
const rules = { deadlineMarginSeconds: 1200, marginIsFixed: false };
const ended = (count, seconds, ageSeconds = 0) => Array(count).fill({ seconds, ended: true, ageSeconds });
const stuck = (count, seconds, ageSeconds = 0) => Array(count).fill({ seconds, ended: false, ageSeconds });
const [plain, flex, windows] = [
  { batch: 0.5 },
  { batch: 0.5, flex: 0.5 },
  { batch: 0.5, window_2h: 0.7, window_8h: 0.6 },
];

function routeOf(seconds, prices, { terms, with: given = rules, ...measured } = {}) {
  const deadline = seconds === null ? null : at(seconds);
  const outlook = { prices, batchesHeld: false, batchTimes: [], slowestCallSeconds: 0, ...measured };
  return chooseRoute(
    { mode: 'batch', createdAt: at(0), deadline, escalates: !!deadline, ...terms },
    outlook,
    at(0),
    given,
  );
}
const nameOf = ({ lane, discount, reason }) => [discount ?? lane, reason].filter(Boolean).join(' ');
const badDay = { batchTimes: stuck(20, 10 * hours) };

test.each([
  ['no deadline', null, flex, badDay, 'batch'],
  ['no deadline and no batches', null, { flex: 0.5 }, {}, 'flex no_batch_api'],
  ['nothing cheaper', null, {}, {}, 'sync no_batch_api'],
  ['an hour', 1 * hours, flex, {}, 'batch'],
  ['an hour, and batches with no discount', 1 * hours, { batch: 1, flex: 0.5 }, {}, 'flex dearer_batches'],
  ['ten minutes', 10 * minutes, plain, {}, 'batch'],
  ['ten minutes, with flex', 10 * minutes, flex, { batchTimes: ended(20, 30) }, 'flex short_deadline'],
  [
    'ten minutes, and batches of seven',
    10 * minutes,
    plain,
    { batchTimes: ended(5, 7 * minutes) },
    'sync slow_batches',
  ],
  ['ten minutes, and batches held', 10 * minutes, plain, { batchesHeld: true }, 'sync batches_held'],
  ['ten minutes, and calls of four', 10 * minutes, flex, { slowestCallSeconds: 4 * minutes }, 'sync short_deadline'],
  [
    'ten minutes, and a long queue',
    10 * minutes,
    flex,
    { terms: { leftBatch: 'late', drainSeconds: 500 } },
    'sync late',
  ],
  ['five minutes', 5 * minutes, plain, { batchTimes: ended(20, 30) }, 'sync short_deadline'],
  ['five minutes, with flex', 5 * minutes, flex, {}, 'flex short_deadline'],
  ['twenty seconds, with flex', 20, flex, {}, 'sync short_deadline'],
  ['a tier of its own', 5 * minutes, flex, { terms: { noDiscount: true } }, 'sync short_deadline'],
  ['an hour on a bad day', 1 * hours, windows, badDay, 'sync slow_batches'],
  ['an hour on a bad day, with flex', 1 * hours, flex, badDay, 'flex slow_batches'],
  ['four hours on a bad day', 4 * hours, windows, badDay, 'window_2h slow_batches'],
  ['nine hours on a bad day', 9 * hours, windows, badDay, 'window_8h slow_batches'],
  ['two days on a bad day', 48 * hours, windows, badDay, 'batch'],
  ['an hour, five hours after a bad day', 1 * hours, flex, { batchTimes: stuck(20, 10 * hours, 5 * hours) }, 'batch'],
  ['an hour after one slow batch', 1 * hours, flex, { batchTimes: stuck(1, 10 * hours) }, 'batch'],
])('a batch job with %s', (_, seconds, prices, measured, expected) => {
  expect(nameOf(routeOf(seconds, prices, measured))).toBe(expected);
});

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 20_261_224, numRuns: 1000 });
const seconds = fc.integer({ min: 1, max: 2 * hours });
const prices = fc.constantFrom(plain, flex, windows, { flex: 0.5 }, {});
const batchTimes = fc.array(fc.record({ seconds, ended: fc.boolean(), ageSeconds: seconds }), { maxLength: 12 });

test('a sync job is never slowed, and a job that may not escalate never leaves a batch that it could have', () =>
  holds(seconds, prices, batchTimes, (time, offered, times) => {
    expect(nameOf(routeOf(time, offered, { batchTimes: times, terms: { mode: 'sync' } }))).toBe('sync');
    if (offered.batch)
      expect(nameOf(routeOf(time, offered, { batchTimes: times, terms: { escalates: false } }))).toBe('batch');
  }));

test('a margin that was set keeps nearer deadlines out of batches, and a margin of seconds takes the same routes', () =>
  holds(seconds, fc.constantFrom(plain, flex), (time, offered) => {
    const scaled = (by) =>
      routeOf(time / by, offered, { with: { deadlineMarginSeconds: 1200 / by, marginIsFixed: true } });
    expect(scaled(1).lane === 'batch').toBe(time > 1200);
    expect(nameOf(scaled(125))).toBe(nameOf(scaled(1)));
  }));

test('every route leaves full price the time for the slowest call', () =>
  holds(seconds, fc.integer({ min: 0, max: 300 }), (time, slowest) => {
    const { stop, leave, lastFlex } = marginsOf(time, slowest, rules);
    expect(stop).toBeGreaterThan(leave);
    expect(Math.min(leave, lastFlex * 0.75)).toBeGreaterThanOrEqual(2 * slowest);
  }));

test('the chance of ending is a share, and grows with the time allowed', () =>
  holds(batchTimes, seconds, seconds, (times, time, more) => {
    const chances = [0, chanceWithin(times, time, 0.6), chanceWithin(times, time + more, 0.6), 1];
    expect(chances).toEqual(chances.toSorted((a, b) => a - b));
  }));

test('a batch is expected to end as those did that ran longer, and not at all on a bad day', () => {
  const times = [...ended(3, 100), ...ended(2, 900)];
  expect([0, 200, 1000].map((elapsed) => expectedSeconds(times, elapsed))).toEqual([100, 700, null]);
  expect(expectedSeconds([...times, ...badDay.batchTimes], 0)).toBeNull();
});

test('polls wait for the time that batches take, then come closely while most of them end', () => {
  const settings = { pollMinSeconds: 30, pollMaxSeconds: 300, deadlineMarginSeconds: 1200 };
  const waitAt = (elapsed, polls, times) =>
    nextPollWait(settings, { polls, submitted_at: at(0), stop_at: null, now: at(elapsed) }, times);
  const times = ended(5, 10 * minutes);
  expect([waitAt(0, 0, times), waitAt(400, 6, times), waitAt(700, 9, times)]).toEqual([300, 50, 300]);
  expect([waitAt(0, 0, []), waitAt(400, 6, [])]).toEqual([30, 300]);
});
