import { setImmediate } from 'node:timers/promises';

/** Preparing a job may fetch and read a whole document, so this bounds memory as well as connections. */
const atOnce = 4;

/** Work that awaits nothing slow would keep the thread to itself, so it lets other users' work in this often. */
const sliceMs = 3;

/** The result of `work` for each item, in order. After a failure no other item is begun. */
export async function fewAtATime<Item, Result>(
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  // A generator, so that the loop that fails closes it for the others.
  const remaining = (function* () {
    yield* items.entries();
  })();
  let sliceEnd = performance.now() + sliceMs;
  let pause: Promise<void> | undefined;
  async function takeTurns(): Promise<void> {
    for (const [index, item] of remaining) {
      results[index] = await work(item);
      if (performance.now() < sliceEnd) continue;
      await (pause ??= setImmediate().then(() => void ([sliceEnd, pause] = [performance.now() + sliceMs, undefined])));
    }
  }
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, takeTurns));
  return results;
}

/** The items in order, in portions that end at `most.items`, or with the item that brings them to `most.bytes`. */
export async function* inPortions<Item>(
  lists: AsyncIterable<Item[]> | Iterable<Item[]>,
  most: { items: number; bytes: number },
  bytesOf: (item: Item) => number,
): AsyncGenerator<Item[]> {
  let [portion, bytes]: [Item[], number] = [[], 0];
  for await (const list of lists) {
    for (const item of list) {
      if (portion.push(item) < most.items && (bytes += bytesOf(item)) < most.bytes) continue;
      yield portion;
      [portion, bytes] = [[], 0];
    }
  }
  if (portion.length > 0) yield portion;
}
