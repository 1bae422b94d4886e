import { randomUUID } from 'node:crypto';

let millisecond = 0;
let stem = '';
let counter = 0;

const timePart = (ms: number): string => ms.toString(16).padStart(12, '0');

/**
 * An id that sorts by creation, also within one millisecond of one process: time, randomness, then a counter.
 * Lists page by it, and new rows land at the end of each index.
 */
export function newId(prefix: string): string {
  const now = Date.now();
  if (now > millisecond || counter === 0xffff) {
    millisecond = Math.max(now, millisecond + 1);
    // A UUID's last twelve digits are all random, and Node draws them from a pool.
    stem = timePart(millisecond) + randomUUID().slice(-12);
    counter = 0;
  }
  return prefix + stem + (counter++).toString(16).padStart(4, '0');
}

/** Sorts after every id that was made before `time`, and before the others. */
export const firstIdAt = (prefix: string, time: Date): string => prefix + timePart(Math.max(0, time.getTime()));

/** Whether a caller's text could be an id at all. Anything else is never sent to the database. */
export function couldBeId(text: string): boolean {
  return /^[\w-]{1,64}$/.test(text);
}

/** A caller's text as an id to look for. What could be none finds nothing. */
export const asId = (text: string): string => (couldBeId(text) ? text : '');
