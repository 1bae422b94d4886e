import type { CoreServices } from '../../platform/database.ts';
import { createFairQueue, mayTakeMore } from '../../platform/fair-queue.ts';
import { leaseBatch, type BatchLease } from './batch-lease.ts';

/** Each invocation works on one batch, and host.json lets a queue have this many at once. */
const runners = 8;

/** How many of this process's runners work for each owner. The owner who was served last is at the end. */
const working = new Map<string, number>();
/** So that each choice knows of the one before it. */
const choosing = createFairQueue(1);

function fullOwners(): string[] {
  const free = working.values().reduce((left, held) => left - held, runners);
  return [...working].flatMap(([ownerId, held]) => (mayTakeMore(held, free) ? [] : ownerId));
}

export interface TakenBatch {
  lease: BatchLease;
  /** Gives the runner back. True if some owner had all that it may have, so that a ring may have found nothing to take. */
  giveBack(): boolean;
}

/** A batch of the owner whose turn it is: the one with the fewest runners, and of those the one served longest ago. */
export function takeBatch(services: CoreServices, except: string[]): Promise<TakenBatch | undefined> {
  return choosing.run('', async () => {
    const inOrder = [...working].sort(([, a], [, b]) => a - b).map(([ownerId]) => ownerId);
    const lease = await leaseBatch(services, { batches: except, owners: fullOwners() }, inOrder);
    if (!lease) return undefined;
    const ownerId = lease.batch.owner_id;
    const held = working.get(ownerId) ?? 0;
    working.delete(ownerId);
    working.set(ownerId, held + 1);
    return {
      lease,
      giveBack() {
        const wasFull = fullOwners().length > 0;
        working.set(ownerId, (working.get(ownerId) ?? 1) - 1);
        return wasFull;
      },
    };
  });
}
