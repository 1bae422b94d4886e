import { expect, test } from 'vitest';
import { formOf, ratesOf } from '../../../../../../functions/console/page/views/prices/price-form.ts';

const shown = (input, output, more = {}) => ({ input, cached_input: input, cache_write: input, output, ...more });

test.each([
  ['were half stay half', shown('0.075', '0.3'), { input: 0.05, output: 0.3 }],
  ['were the same stay the same', shown('0.15', '0.6'), { input: '0.1', output: '0.6' }],
  ['were their own stay as they are', shown('0.09', '0.3'), { input: '0.09', output: '0.3' }],
])('when an input rate is changed, its cached rates follow, and batch rates that %s', (_, batch, expected) => {
  const form = formOf({ sync: shown('0.15', '0.6'), batch });
  expect(ratesOf({ ...form, sync: { ...form.sync, input: ' $0.1' } })).toEqual({
    sync: { input: '0.1', output: '0.6' },
    batch: expected,
  });
});

test('rates that the form has no field for are kept, and a search is not halved', () => {
  const sync = shown('3', '15', { cached_input: '0.3', cache_write_1h: '6', web_search: '10' });
  const batch = shown('1.5', '7.5', { cached_input: '0.15', cache_write_1h: '3', web_search: '10' });
  expect(ratesOf(formOf({ sync, batch }))).toEqual({
    sync: { input: '3', output: '15', cached_input: '0.3', cache_write_1h: '6', web_search: '10' },
    batch: { input: 1.5, output: 7.5, cached_input: 0.15, cache_write_1h: 3, web_search: 10 },
  });
});
