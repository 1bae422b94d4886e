import { expect, test, vi } from 'vitest';
import { retryWhileServerStarts } from '../../../infra/azure/retries.ts';

const tooEarly = 'Code="AadAuthOperationCannotBePerformedWhenServerIsNotAccessible"';

test("the database's administrator is tried again, after a pause, only while the server is starting", async () => {
  const tools = { pause: vi.fn(), say: vi.fn() };
  expect(await retryWhileServerStarts([tooEarly], tools)).toBe(true);
  expect(await retryWhileServerStarts(['AuthorizationFailed', tooEarly], tools)).toBe(false);
  expect(await retryWhileServerStarts(Array(30).fill(tooEarly), tools)).toBe(false);
  expect(tools.pause).toHaveBeenCalledOnce();
});
