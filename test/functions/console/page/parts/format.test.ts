import { expect, test } from 'vitest';
import {
  duration,
  percent,
  placesFor,
  relative,
  usd,
  words,
} from '../../../../../functions/console/page/parts/format.ts';

test.each([
  ['0', '$0.00'],
  ['0.5', '$0.50'],
  ['0.00075', '$0.00075'],
  ['0.0123456', '$0.0123'],
  ['1234.567', '$1,234.57'],
  ['-0.002', '−$0.002'],
  ['0.000000000001', '<$0.00000001'],
])('%s dollars read as %s', (amount, shown) => {
  expect(usd(amount)).toBe(shown);
});

test("a column's amounts line up, and none that is paid reads as free", () => {
  const column = (amounts) => amounts.map((amount) => usd(amount, placesFor(amounts)));
  expect(column(['0.0102', '0.000067', '0'])).toEqual(['$0.010200', '$0.000067', '$0.000000']);
  expect(column(['426.233', '0.00000004'])).toEqual(['$426.23', '<$0.01']);
});

test.each([
  [999.6, '1.0 s'],
  [9960, '10 s'],
  [59_600, '1 min'],
  [742_000, '12 min 22 s'],
  [3_599_900, '1 h'],
  [90_000_000, '1 d 1 h'],
])('%d ms read as %s', (ms, shown) => {
  expect(duration(ms)).toBe(shown);
});

test('a share is never rounded to none or to all', () => {
  expect([0, 0.0001, 0.5, 0.9999, 1].map(percent)).toEqual(['0%', '<0.1%', '50%', '>99.9%', '100%']);
});

test('times read from now, and names as words', () => {
  expect([-7_300_000, 1000, 90_000].map((ms) => relative(new Date(ms), 0))).toEqual([
    '2 h ago',
    'just now',
    'in 2 min',
  ]);
  expect(['key_findings', 'keyFindings', 'sourceURL'].map(words)).toEqual([
    'Key findings',
    'Key findings',
    'SourceURL',
  ]);
});
