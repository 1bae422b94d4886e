import { expect, test } from 'vitest';
import { findErrorCodes } from './find-error-codes.ts';
import { codeSpans, read, tableRows } from './pages.ts';

test('the reference lists each error code of the service and the client once, and no other', () => {
  const listed = tableRows(read('docs/reference/errors.md')).flatMap(([codes]) => codeSpans(codes));
  expect(listed.sort()).toEqual([...findErrorCodes()].sort());
});
