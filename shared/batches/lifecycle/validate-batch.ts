import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { reserve } from '../../ledger/budgets.ts';
import { Refusal, Unavailable } from '../../platform/errors.ts';
import { errorFields, log } from '../../platform/logging.ts';
import { now } from '../../platform/sql-values.ts';
import { showMoney } from '../../prices/money.ts';
import { inputFaultOf, type InputFault } from '../batch.ts';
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
}

async function start(services: IntakeServices, lease: BatchLease): Promise<InputFault[]> {
  const { batch } = lease;
  const { faults, total, jobs, usd, model, state } = await sourceOf(batch).validate(services, batch);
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
