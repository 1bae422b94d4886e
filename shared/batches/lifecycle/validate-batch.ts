import { reserve } from '../../ledger/budgets.ts';
import { formatMoney } from '../../prices/money.ts';
import { Refusal, Unavailable } from '../../platform/errors.ts';
import { errorFields, log } from '../../platform/logging.ts';
import type { Services } from '../../services.ts';
import { Overtaken, type BatchLease } from './batch-lease.ts';
import { faultOf, type Fault } from '../batch.ts';
import { endBatch } from './finish-batch.ts';
import { sourceOf } from './source-of.ts';

const unexplained: Fault = {
  code: 'internal_error',
  message: "Something went wrong in Twolane while it read the file. Its logs have this batch's id.",
  param: null,
  line: null,
};

/** Checks the whole input and reserves its whole cost, or fails the batch with nothing spent. */
export async function validateBatch(services: Services, lease: BatchLease): Promise<void> {
  const faults = await start(services, lease).catch((error: unknown) => {
    if (error instanceof Refusal) return [faultOf(error)];
    const mayPass = error instanceof Unavailable || error instanceof Overtaken;
    if (mayPass || lease.batch.failures + 1 < services.settings.maxAttempts) throw error;
    log('error', 'batch.validation_failed', errorFields(error));
    return [unexplained];
  });
  if (faults.length === 0) return log('info', 'batch.validated', { lines: lease.batch.total });
  await endBatch(services, lease, { status: 'failed', counts: { completed: 0, failed: 0 }, faults, files: {} });
}

async function start(services: Services, lease: BatchLease): Promise<Fault[]> {
  const { batch } = lease;
  const { faults, total, jobs, usd, model, state } = await sourceOf(batch).validate(services, batch);
  if (faults.length > 0) return faults;
  await lease.transaction(async (tx) => {
    await reserve(services, tx, batch.owner_id, batch.id, { usd, jobs });
    await lease.update(
      "status = 'in_progress', in_progress_at = now(), total = $4, estimate_usd = $5, model = $6, state = $7",
      [total, usd === null ? null : formatMoney(usd), model, JSON.stringify(state)],
      tx,
    );
  });
  return [];
}
