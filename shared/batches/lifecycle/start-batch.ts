import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { reserve } from '../../ledger/budgets.ts';
import { Refusal, Unavailable } from '../../platform/errors.ts';
import { errorFields, log } from '../../platform/logging.ts';
import { now } from '../../platform/sql-values.ts';
import { showMoney } from '../../prices/money.ts';
import { inputFaultOf, type InputFault } from '../batch.ts';
import type { Checkpoint, Portion } from '../source.ts';
import { Overtaken, type BatchLease } from './batch-lease.ts';
import { endBatch, nothingRan } from './finish-batch.ts';
import { sourceOf } from './source-of.ts';

const unexplained: InputFault = {
  code: 'internal_error',
  message: "Something went wrong in Twolane while it read the file. Its logs have this batch's id.",
  param: null,
  line: null,
};

/** Checks the whole input and reserves its whole cost, or fails the batch with nothing spent. */
export async function validateBatch(services: IntakeServices, lease: BatchLease): Promise<void> {
  const faults = await start(services, lease).catch((error: unknown) => {
    if (error instanceof Refusal) return [inputFaultOf(error)];
    const mayPass = error instanceof Unavailable || error instanceof Overtaken;
    if (mayPass || lease.batch.failures + 1 < services.settings.maxAttempts) throw error;
    log('error', 'batch.validation_failed', errorFields(error));
    return [unexplained];
  });
  if (faults.length === 0) return log('info', 'batch.validated', { lines: lease.batch.total });
  await endBatch(services, lease, { ...nothingRan, status: 'failed', faults });
  await sourceOf(lease.batch).erase(services.db, lease.batch.id);
}

async function start(services: IntakeServices, lease: BatchLease): Promise<InputFault[]> {
  const { batch } = lease;
  const checkpoint: Checkpoint = (state, save) =>
    lease.transaction(async (tx) => {
      // First, so that a worker that has lost its lease writes nothing in the way of the one that has it.
      await lease.update({ state }, tx);
      await save(tx);
    });
  const { faults, total, jobs, usd, model, state } = await sourceOf(batch).validate(services, batch, checkpoint);
  if (faults.length > 0) return faults;
  await lease.transaction(async (tx) => {
    await reserve(services.settings, tx, batch.owner_id, batch.id, { usd, jobs });
    await lease.update(
      { status: 'in_progress', in_progress_at: now, total, estimate_usd: showMoney(usd), model, state },
      tx,
    );
  });
  return [];
}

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
