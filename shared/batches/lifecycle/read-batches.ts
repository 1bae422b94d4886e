import * as z from 'zod';
import type { Download } from '../../files/deliver.ts';
import { causeView, groupByCause, mostExamined } from '../../jobs/views/failure-causes.ts';
import type { Database, Sql } from '../../platform/database.ts';
import { notFound, Refusal } from '../../platform/errors.ts';
import { asId } from '../../platform/ids.ts';
import { pageQuery, readPage, type Page } from '../../platform/views.ts';
import { batchStatuses, type BatchRow } from '../batch.ts';
import type { ResultServices } from '../source.ts';
import { listRows, type rowsQuery, type RowsView } from '../tables/list-rows.ts';
import { openRun } from '../tables/table-run.ts';
import { showBatch, showBatches, type BatchView } from './show-batch.ts';
import { sourceOf } from './source-of.ts';

/** A null owner is anyone. */
export async function findBatch(db: Sql, ownerId: string | null, id: string): Promise<BatchRow> {
  const [batch] = await db.query<BatchRow>(
    'select * from batches where id = $id and owner_id = coalesce($ownerId, owner_id) and not deleted',
    { id: asId(id), ownerId },
  );
  if (!batch) throw notFound('batch', id);
  return batch;
}

export async function readBatch(db: Database, ownerId: string, id: string): Promise<BatchView> {
  return showBatch(db, await findBatch(db, ownerId, id));
}

export const batchesQuery = pageQuery.extend({ status: z.enum(batchStatuses).optional() });

export async function listBatches(
  db: Database,
  ownerId: string,
  query: z.output<typeof batchesQuery>,
): Promise<Page<BatchView>> {
  const filters = ['owner_id = $ownerId', 'not deleted', 'status = $status'];
  const page = await readPage<BatchRow>(db, 'select * from batches', { ...query, ownerId }, filters);
  return { ...page, data: await showBatches(db, page.data) };
}

export const resultsQuery = z.strictObject({
  format: z.string().optional().describe('jsonl; for a table, also csv or xlsx'),
  delimiter: z.string().optional().describe('For csv: comma, semicolon or tab'),
});

export async function resultsOf(
  services: ResultServices,
  ownerId: string,
  id: string,
  { format, delimiter }: z.output<typeof resultsQuery> = {},
): Promise<Download> {
  const batch = await findStarted(services.db, ownerId, id);
  return sourceOf(batch).results(services, batch, format, delimiter);
}

export async function rowsOf(
  services: ResultServices,
  ownerId: string,
  id: string,
  query: z.output<typeof rowsQuery>,
): Promise<RowsView> {
  const batch = await findStarted(services.db, ownerId, id);
  if (batch.profile) return listRows(await openRun(services, batch), query);
  throw new Refusal(409, 'no_results', 'The batch is a file of requests, which has no rows. Download its results.');
}

export const failuresView = z
  .object({
    object: z.literal('list'),
    examined: z.int().describe(`How many failures were grouped: the first ${mostExamined} at most.`),
    data: z.array(causeView),
  })
  .meta({ id: 'BatchFailures' });

export async function failuresOf(db: Sql, ownerId: string, id: string): Promise<z.output<typeof failuresView>> {
  const batch = await findStarted(db, ownerId, id);
  const failures = await sourceOf(batch).failures(db, batch.id);
  return { object: 'list', examined: failures.length, data: groupByCause(failures) };
}

/** A batch that has results to read. */
async function findStarted(db: Sql, ownerId: string, id: string): Promise<BatchRow> {
  const batch = await findBatch(db, ownerId, id);
  if (batch.erased_at) throw new Refusal(410, 'results_deleted', "The batch's results have been deleted.");
  if (!batch.in_progress_at) {
    const why = batch.finished_at ? 'It ended before any line ran.' : 'It is still being validated.';
    throw new Refusal(409, 'no_results', `The batch has no results. ${batch.errors?.[0]?.message ?? why}`);
  }
  return batch;
}
