import { expect, test } from 'vitest';
import { sumUsd } from '../../../../../shared/client/runs/sums.ts';
import { dollars } from '../../../../../shared/client/commands/terminal/money.ts';
import { oneLine, printable } from '../../../../../shared/client/commands/terminal/print.ts';

test('text cannot steer the terminal, and small amounts keep their digits', () => {
  expect(printable('a\x1b[2J\x9b\r\n\tb\u202e\r')).toBe('a\ufffd[2J\ufffd\n\tb\ufffd\ufffd');
  expect(oneLine('a\n b')).toBe('a b');
  expect(['0', '0.00000248', '0.5', '1234.567', null].map(dollars)).toEqual([
    '$0.00',
    '$0.00000248',
    '$0.50',
    '$1,234.57',
    'unknown',
  ]);
});

test.each([
  [[], '0'],
  [['0.1', '0.2'], '0.3'],
  [['9.5', '0.5', '90'], '100'],
  [['0.000000000000000001', '12345678901'], '12345678901.000000000000000001'],
  [['1', null], null],
])('amounts add up exactly: %j', (amounts, sum) => {
  expect(sumUsd(amounts)).toBe(sum);
});
