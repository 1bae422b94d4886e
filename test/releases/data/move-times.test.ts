import { expect, test } from 'vitest';
import { timeMover } from './move-times.ts';

const made = { from: Date.parse('2026-12-23T19:00:00Z'), to: Date.parse('2026-12-23T19:01:00Z') };
const text = `2026-12-23 2026-12-23 19:00:00.5+00 2026-12-30T19:01:00Z ${made.to / 1000} 1000000000 gpt-2024-07-18`;

test.each([
  ['2040-03-05T12:05:00Z', '2040-03-05 2040-03-05 11:59:00.5+00 2040-03-12T12:00:00Z 2214561600'],
  ['2040-01-01T00:05:30Z', '2039-12-31 2039-12-31 23:58:59.5+00 2040-01-07T23:59:59Z 2208988799'],
])("at %s, a release's times move to just before, within one day", (now, moved) => {
  expect(timeMover(made, Date.parse(now))(text)).toBe(`${moved} 1000000000 gpt-2024-07-18`);
});
