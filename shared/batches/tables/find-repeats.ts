import { hash } from 'node:crypto';
import { limits } from './table.ts';

const slots = 2 * limits.rows;

/**
 * Remembers a text for each row of the largest table, in 12 MB however long they are. The function that it returns
 * gives the number that was first noted with a text. Texts are told apart by 63 bits of their hash.
 */
export function createRepeatFinder(): (text: string, number: number) => number {
  const hashes = new BigUint64Array(slots);
  const numbers = new Uint32Array(slots);
  return (text, number) => {
    const digest = hash('sha256', text, 'buffer');
    const mark = digest.readBigUInt64LE() | 1n;
    let at = digest.readUInt32LE(8) % slots;
    while (hashes[at] !== 0n && hashes[at] !== mark) at = (at + 1) % slots;
    if (hashes[at] === 0n) [hashes[at], numbers[at]] = [mark, number];
    return numbers[at] ?? number;
  };
}
