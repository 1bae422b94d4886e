import type { IntakeServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { newId } from '../../platform/ids.ts';
import type { BatchRequest } from '../batch-request.ts';
import type { BatchRow } from '../batch.ts';
import { checkOrder } from './create-batch.ts';
import { sourceOf } from './source-of.ts';

const unstarted = {
  status: 'validating',
  total: 0,
  fed: 0,
  all_fed: false,
  failures: 0,
  model: null,
  state: null,
  completed: null,
  failed: null,
  estimate_usd: null,
  errors: null,
  output_file_id: null,
  error_file_id: null,
  in_progress_at: null,
  cancelling_at: null,
  finalizing_at: null,
  finished_at: null,
  erased_at: null,
} as const;

/** The jobs that this request would start, with nothing stored. The first fault in the file is thrown. */
export async function* draftsOfBatch(
  services: IntakeServices,
  ownerId: string,
  request: BatchRequest,
): AsyncGenerator<Draft[]> {
  const ordered = await checkOrder(services, ownerId, request);
  const batch: BatchRow = { ...ordered, ...unstarted, id: newId('batch_'), owner_id: ownerId };
  yield* sourceOf(batch).drafts(services, batch);
}
