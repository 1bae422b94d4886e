import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createFairQueue } from '../../../shared/platform/fair-queue.ts';

/** Asks once for each letter, which is its owner. Returns those let in so far, each with its release. */
function ask(queue, letters, amount?, admitted = []) {
  for (const owner of letters) queue.take(owner, amount).then((release) => admitted.push({ owner, release }));
  return admitted;
}
const ownersOf = async (admitted) => (await setImmediate(), admitted.map(({ owner }) => owner).join(''));

test('each owner who floods leaves room for the next', async () => {
  const flood = [...'abcd'].map((owner) => owner.repeat(20)).join('');
  expect(await ownersOf(ask(createFairQueue(8), flood))).toBe('aaaabbcd');
});

test('owners take turns at what comes free, and each keeps its own order', async () => {
  const queue = createFairQueue(1);
  const order = [];
  const names = ['a1', 'a2', 'a3', 'a4', 'b1', 'b2', 'c1'];
  await Promise.all(names.map((name) => queue.run(name[0], async () => order.push(name))));
  expect(order.join(' ')).toBe('a1 b1 c1 a2 b2 a3 a4');
});

test('an amount can be given back in part, and only once', async () => {
  const queue = createFairQueue(100);
  const admitted = ask(queue, 'aaaab', 50);
  expect(await ownersOf(admitted)).toBe('ab');
  admitted[1].release();
  admitted[1].release();
  expect(await ownersOf(admitted)).toBe('ab');
  admitted[0].release(10);
  expect(await ownersOf(admitted)).toBe('aba');
});

test('work that fails, and a wait that is given up, keep no place', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const queue = createFairQueue(1, { seconds: 30, error: () => new Error('No turn') });
  await expect(queue.run('a', () => Promise.reject(new Error('Failed')))).rejects.toThrow('Failed');
  const release = await queue.take('a');
  const late = queue.take('b');
  vi.advanceTimersByTime(30_000);
  await expect(late).rejects.toThrow('No turn');
  release();
  expect(await queue.run('c', async () => 'ran')).toBe('ran');
});
