import { describe, expect, test } from 'vitest';
import { parseSchedule } from '../../../../../infra/local/host/triggers/timer.ts';

describe('schedules', () => {
  test.each([
    ['*/30 * * * * *', '2030-01-01T00:00:30.000Z'],
    ['0 15 3 * * Wed', '2030-01-02T03:15:00.000Z'],
  ])('%s is read in UTC, seconds first', (schedule, next) => {
    expect(parseSchedule(schedule)(Date.parse('2030-01-01T00:00:00Z'))).toBe(Date.parse(next));
  });

  test.each(['* * * * *', '61 * * * * *', '0 0 0 L * *', '0 0 0 1 * Mon'])('%s is refused', (schedule) => {
    expect(() => parseSchedule(schedule)).toThrow(`The timer schedule "${schedule}" cannot be used`);
  });
});
