import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { Refusal } from '../../platform/errors.ts';
import { inputFaultOf } from '../batch.ts';
import type { Portion } from '../source.ts';
import type { BatchLease } from './batch-lease.ts';
import { sourceOf } from './source-of.ts';

/** Turns the rest of the input into jobs. */
export async function feedBatch(services: IntakeServices, lease: BatchLease): Promise<void> {
  const { batch } = lease;
  const source = sourceOf(batch);
  try {
    const portions = batch.status === 'cancelling' ? source.abandon?.(services, batch) : source.feed(services, batch);
    if (portions) await savePortions(lease, portions);
    await lease.update({ all_fed: true });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The input cannot be read any more. The jobs that exist run on, and the batch then fails with their results.
    await lease.update({ all_fed: true, errors: [inputFaultOf(error)] });
  }
}

/**
 * One portion is written while the next is read. Each commits with the place to resume from, or not at all.
 * Returns how many there were.
 */
export async function savePortions(lease: BatchLease, portions: AsyncIterable<Portion>): Promise<number> {
  let saving = Promise.resolve();
  let count = 0;
  try {
    for await (const portion of portions) {
      await saving;
      saving = lease.transaction(async (tx) => {
        await portion.save(tx);
        // Last, so that the batch's row is locked only for the commit, and a cancel never waits long.
        await lease.update({ fed: portion.fed }, tx);
      });
      saving.catch(() => undefined);
      count++;
    }
    return count;
  } finally {
    await saving;
  }
}
