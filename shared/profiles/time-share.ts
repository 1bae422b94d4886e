// A limit on each check does not stop one member from asking for thousands that each come close to it. So the time
// that an inline profile takes of the main thread is its owner's debt, which passing time pays off.
import { setTimeout as sleep } from 'node:timers/promises';

/** One owner may have a tenth of the thread. */
const msOwedForEach = 10;
/** An ordinary check takes less, and costs nothing. */
const freeMs = 2;
/** New work waits well before answers, which have been paid for, go unchecked. */
const mostOwed = { beforeWaiting: 2000, beforeFailing: 20_000 };

/** When each owner's debt will have been paid. */
const paidAt = new Map<string, number>();

const owed = (ownerId: string): number => Math.max(0, (paidAt.get(ownerId) ?? 0) - performance.now());

function charged<T>(ownerId: string, work: () => T): T {
  const before = process.threadCpuUsage();
  try {
    return work();
  } finally {
    const ms = process.threadCpuUsage(before).user / 1000 - freeMs;
    if (ms > 0) paidAt.set(ownerId, performance.now() + owed(ownerId) + ms * msOwedForEach);
  }
}

/** Runs synchronous work once its owner has had no more than their share. */
export async function inTimeShare<T>(ownerId: string, work: () => T): Promise<T> {
  while (owed(ownerId) > mostOwed.beforeWaiting) await sleep(owed(ownerId) - mostOwed.beforeWaiting);
  return charged(ownerId, work);
}

/** For work that cannot wait, since it is in a transaction with other owners'. Throws where the share is used up. */
export function nowInTimeShare<T>(ownerId: string, work: () => T): T {
  if (owed(ownerId) <= mostOwed.beforeFailing) return charged(ownerId, work);
  throw new Error('your schemas have taken too long over other answers. Simplify their patterns and unions');
}
