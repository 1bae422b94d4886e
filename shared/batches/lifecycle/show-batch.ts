import * as z from 'zod';
import { heldView, readHeldBatches } from '../../jobs/views/why-held.ts';
import { readProgress, type Progress } from '../../ledger/batch-progress.ts';
import { only, type Database } from '../../platform/database.ts';
import { lanes } from '../../platform/usage.ts';
import { show, unixSeconds } from '../../platform/views.ts';
import { formatMoney, parseMoney } from '../../prices/money.ts';
import { batchStatuses, type BatchRow, type Counts, type EndStatus } from '../batch.ts';
import { showTable } from '../tables/table-source.ts';
import { tableView } from '../tables/table.ts';
import { retriesOf } from './retries.ts';
import { sourceOf } from './source-of.ts';
import { secondsLeft, typicalWindowSeconds } from './time-left.ts';

const time = z.int().nullable();
const text = z.string().nullable();
const fault = z.object({ code: z.string(), message: z.string(), param: text, line: z.int().nullable() });

/** OpenAI's Batch object, and from `mode` on, what Twolane adds. */
export const batchView = z
  .looseObject({
    id: z.string(),
    object: z.literal('batch'),
    endpoint: z.string(),
    model: text,
    status: z.enum(batchStatuses),
    errors: z.object({ object: z.literal('list'), data: z.array(fault) }).nullable(),
    input_file_id: z.string(),
    output_file_id: text,
    error_file_id: text,
    completion_window: z.string(),
    created_at: z.int(),
    in_progress_at: time,
    expires_at: z.int(),
    finalizing_at: time,
    completed_at: time,
    failed_at: time,
    expired_at: time,
    cancelling_at: time,
    cancelled_at: time,
    request_counts: z.object({ total: z.int(), completed: z.int(), failed: z.int() }),
    usage: z.object({
      input_tokens: z.int(),
      input_tokens_details: z.object({ cached_tokens: z.int() }),
      output_tokens: z.int(),
      output_tokens_details: z.object({ reasoning_tokens: z.int() }),
      total_tokens: z.int(),
    }),
    metadata: z.record(z.string(), z.string()).nullable(),
    mode: z.enum(lanes),
    profile: text,
    fallback_models: z
      .array(z.string())
      .nullable()
      .describe('As they were given. Null leaves a table those of its profile'),
    priority: z.int(),
    on_deadline: z.enum(['escalate', 'expire']),
    retry_of: text,
    retried_by: text.describe('The latest batch that runs its unanswered lines again'),
    cost: z.object({
      usd: text.describe(
        'So far. Null where an attempt has ended with no known cost, or runs on after the batch has ended',
      ),
      sync_usd: text.describe('What the same answers would have cost on the sync lane'),
      saved_usd: text,
      known_usd: z.string().describe('The sum of the costs that are known'),
      unpriced_attempts: z.int(),
      estimate_usd: text.describe('What was reserved for the whole batch'),
    }),
    estimated_seconds_left: z.int().nullable(),
    held: heldView.nullable().describe('Set while some of its jobs wait because their provider refuses work'),
    table: tableView.nullish(),
  })
  .meta({ id: 'Batch' });
export type BatchView = z.output<typeof batchView>;

export async function showBatch(db: Database, batch: BatchRow): Promise<BatchView> {
  return only(await showBatches(db, [batch]));
}

export async function showBatches(db: Database, batches: BatchRow[]): Promise<BatchView[]> {
  const ids = batches.map(({ id }) => id);
  const running = batches.filter(({ status }) => status === 'in_progress').map(({ id }) => id);
  const [all, windowSeconds, held, retries] = await Promise.all([
    readProgress(db, ids),
    running.length > 0 ? typicalWindowSeconds(db) : 0,
    readHeldBatches(db, running),
    readRetries(db, batches),
  ]);
  const views: BatchView[] = [];
  for (const [index, batch] of batches.entries()) {
    const progress = only(all.slice(index, index + 1));
    const counts =
      batch.in_progress_at && !batch.finished_at
        ? await sourceOf(batch).count(db, batch, progress.jobs, false)
        : { completed: batch.completed ?? 0, failed: batch.failed ?? 0 };
    views.push(
      viewOf(batch, progress, counts, windowSeconds, {
        held: held.get(batch.id) ?? null,
        retried_by: retries.get(batch.id) ?? null,
      }),
    );
  }
  return views;
}

async function readRetries(db: Database, batches: BatchRow[]): Promise<Map<string, string | null>> {
  const ids = batches.filter(({ failed }) => failed).map(({ id }) => id);
  if (ids.length === 0) return new Map();
  const rows = await db.query<{ id: string; retry: string | null }>(
    `select id, (${retriesOf('b.id')} order by id desc limit 1) as retry from batches b where id = any($ids)`,
    { ids },
  );
  return new Map(rows.map(({ id, retry }) => [id, retry]));
}

function viewOf(
  batch: BatchRow,
  progress: Progress,
  counts: Counts,
  windowSeconds: number,
  around: Pick<BatchView, 'held' | 'retried_by'>,
): BatchView {
  const at = (moment: Date | null) => moment && unixSeconds(moment);
  const endedAs = (status: EndStatus) => (batch.status === status ? at(batch.finished_at) : null);
  // While the batch runs its cost is that so far. Afterwards it is taken as final, and a window may yet bill for it.
  const uncosted = progress.unknown + (batch.finished_at ? progress.running : 0);
  const ifKnown = (usd: string) => (uncosted > 0 ? null : usd);
  return show(batchView, {
    ...batch,
    object: 'batch',
    errors: batch.errors && { object: 'list', data: batch.errors },

    output_file_id: batch.finished_at && batch.output_file_id,
    error_file_id: batch.finished_at && batch.error_file_id,

    created_at: unixSeconds(batch.created_at),
    in_progress_at: at(batch.in_progress_at),
    expires_at: unixSeconds(batch.expires_at),
    finalizing_at: at(batch.finalizing_at),
    completed_at: endedAs('completed'),
    failed_at: endedAs('failed'),
    expired_at: endedAs('expired'),
    cancelling_at: at(batch.cancelling_at),
    cancelled_at: endedAs('cancelled'),
    request_counts: { total: batch.total, completed: counts.completed, failed: counts.failed },
    usage: {
      input_tokens: progress.input_tokens,
      input_tokens_details: { cached_tokens: progress.cached_tokens },
      output_tokens: progress.output_tokens,
      output_tokens_details: { reasoning_tokens: progress.reasoning_tokens },
      total_tokens: progress.input_tokens + progress.output_tokens,
    },

    cost: {
      usd: ifKnown(progress.usd),
      sync_usd: ifKnown(progress.sync_usd),
      saved_usd: ifKnown(formatMoney(parseMoney(progress.sync_usd) - parseMoney(progress.usd))),
      known_usd: progress.usd,
      unpriced_attempts: uncosted,
      estimate_usd: batch.estimate_usd,
    },
    estimated_seconds_left: secondsLeft(batch, counts.completed + counts.failed, windowSeconds, new Date()),
    ...around,
    table: batch.profile === null ? undefined : showTable(batch),
  });
}
