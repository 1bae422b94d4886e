import * as z from 'zod';
import type { Download } from '../../files/deliver.ts';
import type { Sql } from '../../platform/database.ts';
import { notFound, Refusal } from '../../platform/errors.ts';
import { couldBeId } from '../../platform/ids.ts';
import { pageQuery, toPage, type Page } from '../../platform/pages.ts';
import type { Services } from '../../services.ts';
import { batchStatuses, type BatchRow } from '../batch.ts';
import { showBatch, showBatches, type BatchView } from './show-batch.ts';
import { sourceOf } from './source-of.ts';

/** A null owner is anyone. */
export async function findBatch(db: Sql, ownerId: string | null, id: string): Promise<BatchRow> {
  const [batch] = await db.query<BatchRow>(
    'select * from batches where id = $1 and owner_id = coalesce($2, owner_id) and not deleted',
    [couldBeId(id) ? id : '', ownerId],
  );
  if (!batch) throw notFound('batch', id);
  return batch;
}

export async function readBatch(services: Services, ownerId: string, id: string): Promise<BatchView> {
  return showBatch(services, await findBatch(services.db, ownerId, id));
}

export const batchesQuery = pageQuery.extend({ status: z.enum(batchStatuses).optional() });

export async function listBatches(
  services: Services,
  ownerId: string,
  { limit, after, status }: z.output<typeof batchesQuery>,
): Promise<Page<BatchView>> {
  const batches = await services.db.query<BatchRow>(
    `select * from batches
     where owner_id = $1 and not deleted and ($2::text is null or id < $2) and ($3::text is null or status = $3)
     order by id desc limit $4`,
    [ownerId, after, status, limit + 1],
  );
  return toPage(await showBatches(services, batches), limit);
}

export const resultsQuery = z.strictObject({
  format: z.string().optional().describe('jsonl; for a table, also csv or xlsx'),
  delimiter: z.string().optional().describe('For csv: comma, semicolon or tab'),
});

export async function resultsOf(
  services: Services,
  ownerId: string,
  id: string,
  { format, delimiter }: z.output<typeof resultsQuery> = {},
): Promise<Download> {
  const batch = await findBatch(services.db, ownerId, id);
  if (batch.erased_at) throw new Refusal(410, 'results_deleted', "The batch's results have been deleted.");
  if (!batch.in_progress_at) {
    const why = batch.finished_at ? 'It ended before any line ran.' : 'It is still being validated.';
    throw new Refusal(409, 'no_results', `The batch has no results. ${batch.errors?.[0]?.message ?? why}`);
  }
  return sourceOf(batch).results(services, batch, format, delimiter);
}
