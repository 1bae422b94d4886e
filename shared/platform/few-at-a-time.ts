/** Preparing a job may fetch and read a whole document, so this bounds memory as well as connections. */
const atOnce = 4;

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
  async function takeTurns(): Promise<void> {
    for (const [index, item] of remaining) results[index] = await work(item);
  }
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, takeTurns));
  return results;
}
