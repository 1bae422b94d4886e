import { hash } from 'node:crypto';

/** Numbers in [0, 1) that depend on the seed alone (a 32-bit counter through a multiply-xorshift mixer). */
export function seededRandom(seed: string): () => number {
  let counter = hash('sha256', seed, 'buffer').readInt32LE();
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let mixed = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

export function shuffled<T>(items: readonly T[], seed: string): T[] {
  const random = seededRandom(seed);
  return items
    .map((item) => ({ item, rank: random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
