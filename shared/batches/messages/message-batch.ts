// Anthropic's message batch is a view of any batch of requests for /v1/messages.
import * as z from 'zod';
import { readProgress, type JobCounts } from '../../ledger/batch-progress.ts';
import { only, type Sql } from '../../platform/database.ts';
import { notFound } from '../../platform/errors.ts';
import { givenFilters } from '../../platform/sql-values.ts';
import { pageQuery, toPage, type Page } from '../../platform/views.ts';
import type { BatchRow } from '../batch.ts';
import { findBatch } from '../lifecycle/read-batches.ts';

export const endpoint = '/v1/messages';

/** In the metadata of a batch whose file we wrote. A batch learns its size only from its validation. */
export const sizeKey = 'message_batch_requests';

const count = z.int();

export const messageBatchView = z
  .object({
    id: z.string().describe('Also its id under /v1/batches, which tells its progress and cost.'),
    type: z.literal('message_batch'),
    processing_status: z.enum(['in_progress', 'canceling', 'ended']),
    request_counts: z.object({ processing: count, succeeded: count, errored: count, canceled: count, expired: count }),
    created_at: z.date(),
    expires_at: z.date(),
    cancel_initiated_at: z.date().nullable(),
    ended_at: z.date().nullable(),
    archived_at: z.date().nullable(),
    results_url: z.string().nullable(),
  })
  .meta({ id: 'MessageBatch' });
type MessageBatch = z.output<typeof messageBatchView>;

export async function findMessageBatch(db: Sql, ownerId: string, id: string): Promise<BatchRow> {
  const batch = await findBatch(db, ownerId, id);
  if (batch.endpoint !== endpoint) throw notFound('batch', id);
  return batch;
}

/** `origin` is the address at which the caller reaches us. */
export async function readMessageBatch(db: Sql, ownerId: string, id: string, origin: string): Promise<MessageBatch> {
  return only(await showAll(db, [await findMessageBatch(db, ownerId, id)], origin));
}

export const messageBatchesQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(20),
  after_id: pageQuery.shape.after,
  before_id: pageQuery.shape.after,
});

/** Newest first. The page before an id is that of the nearest newer ones. */
export async function listMessageBatches(
  db: Sql,
  ownerId: string,
  query: z.output<typeof messageBatchesQuery>,
  origin: string,
): Promise<Page<MessageBatch>> {
  const filters = ['owner_id = $ownerId', 'endpoint = $endpoint', 'not deleted', 'id < $after_id', 'id > $before_id'];
  const values = { ...query, ownerId, endpoint, limit: query.limit + 1 };
  const rows = await db.query<BatchRow>(
    `select * from batches where ${givenFilters(filters, values).join(' and ')}
     order by id ${query.before_id ? 'asc' : 'desc'} limit $limit`,
    values,
  );
  const page = rows.slice(0, query.limit);
  const views = await showAll(db, query.before_id ? page.reverse() : page, origin);
  return { ...toPage(views, query.limit), has_more: rows.length > query.limit };
}

async function showAll(db: Sql, batches: BatchRow[], origin: string): Promise<MessageBatch[]> {
  const ids = batches.map(({ id }) => id);
  const progress = await readProgress(db, ids);
  return batches.map((batch, index) => ({
    id: batch.id,
    type: 'message_batch',
    processing_status: batch.finished_at ? 'ended' : batch.cancelling_at ? 'canceling' : 'in_progress',
    request_counts: countRequests(batch, only(progress.slice(index, index + 1)).jobs),
    created_at: batch.created_at,
    expires_at: batch.expires_at,
    cancel_initiated_at: batch.cancelling_at,
    ended_at: batch.finished_at,
    archived_at: batch.erased_at,
    results_url: batch.finished_at && `${origin}/v1/messages/batches/${batch.id}/results`,
  }));
}

/** As at Anthropic, every request is processing until the batch has ended. */
function countRequests(batch: BatchRow, jobs: JobCounts): MessageBatch['request_counts'] {
  const total = batch.total || Number(/^\d{1,6}$/.exec(batch.metadata?.[sizeKey] ?? '') ?? 0);
  if (!batch.finished_at) return { processing: total, succeeded: 0, errored: 0, canceled: 0, expired: 0 };
  const [succeeded, expired] = [batch.completed ?? 0, jobs.expired];
  // A request that never became a job was cancelled first, or else refused.
  const canceled = batch.cancelling_at ? total - succeeded - expired - jobs.failed : jobs.cancelled;
  return { processing: 0, succeeded, errored: total - succeeded - expired - canceled, canceled, expired };
}
