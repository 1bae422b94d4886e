import { expect, test } from 'vitest';
import { createJobWatch } from '../../../shared/jobs/views/wait-for-jobs.ts';

test("a wait is answered by the first look, however many jobs another caller's waits name", async () => {
  const looks = [];
  const watch = createJobWatch({
    listen: async () => async () => undefined,
    query: async (_, { ids }) => (looks.push(ids), ids.map((id) => ({ id }))),
  });
  const idsOf = (name) => Array.from({ length: 5000 }, (_, index) => `${name} ${index}`);
  const flood = ['x', 'y', 'z'].map((name) => watch.waitForAny('a', idsOf(name), 200));
  await Promise.all([...flood, watch.waitForAny('b', ['theirs'], 200)]);
  expect(looks.map((ids) => ids.length)).toEqual([5001, 5000, 5000]);
});
