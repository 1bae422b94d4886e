import * as z from 'zod';
import { heldView, readHeldModels } from '../../jobs/views/why-held.ts';
import { listTightBudgets } from '../../ledger/budgets.ts';
import { only, type Database, type Sql } from '../../platform/database.ts';
import { dollars } from '../../platform/views.ts';
import { listTurnaround } from '../turnaround.ts';
import { spanOf, type Range } from './activity.ts';
import {
  failedBatchView,
  failedJobsView,
  missedDeadlineView,
  readFailedBatches,
  readFailedJobs,
  readMissedDeadlines,
  type Scope,
} from './failed-work.ts';

/** Of a budget: with no more than this left, it is nearly spent. */
const tightShare = 0.1;

export const problemsView = z
  .object({
    object: z.literal('problems'),
    from: z.date().describe('Work that ended before this is left out.'),
    failed_jobs: failedJobsView,
    failed_batches: z.array(failedBatchView),
    missed_deadlines: z.array(missedDeadlineView),
    failed_webhooks: z.int().describe('Events that were given up.'),
    held: z
      .array(heldView.extend({ model: z.string() }))
      .describe("Your work that a provider refuses. Everyone's is in the metrics."),
    slow_models: z.array(z.string()).describe('Batches wait at these, and a new one would probably take over an hour.'),
    tight_budgets: z
      .array(z.object({ id: z.string(), name: z.string(), monthly_budget_usd: dollars, remaining_usd: dollars }))
      .describe('Users with a tenth of their budget left, or less.'),
  })
  .meta({ id: 'Problems' });
export type Problems = z.output<typeof problemsView>;

/** What has gone wrong with a user's work, or with a null owner everyone's. */
export async function readProblems(db: Database, ownerId: string | null, range: Range): Promise<Problems> {
  const scope = { ownerId, from: spanOf(range, new Date()).from };
  const held = ownerId ? await readHeldModels(db, ownerId) : [];
  return {
    object: 'problems',
    from: scope.from,
    failed_jobs: await readFailedJobs(db, scope),
    failed_batches: await readFailedBatches(db, scope),
    missed_deadlines: await readMissedDeadlines(db, scope),
    failed_webhooks: await countFailedWebhooks(db, scope),
    held: [...held].map(([model, why]) => ({ model, ...why })),
    slow_models: await listSlowModels(db, ownerId),
    tight_budgets: await listTightBudgets(db, ownerId, tightShare),
  };
}

async function countFailedWebhooks(db: Sql, scope: Scope): Promise<number> {
  const rows = await db.query<{ count: number }>(
    `select count(*) from webhooks where status = 'failed' and owner_id = coalesce($ownerId, owner_id)
       and coalesce((deliveries -> -1 ->> 'started_at')::timestamptz, created_at) >= $from`,
    { ...scope },
  );
  return only(rows).count;
}

async function listSlowModels(db: Sql, ownerId: string | null): Promise<string[]> {
  const awaited = await db.query<{ name: string }>(
    `select distinct provider || '/' || model as name from windows
     where finished_at is null and ($ownerId::text is null or $ownerId = any(owners))`,
    { ownerId },
  );
  if (awaited.length === 0) return [];
  const slow = (await listTurnaround(db)).data.filter(({ bad_day }) => bad_day);
  return awaited.flatMap(({ name }) =>
    slow.some(({ provider, model }) => name === `${provider}/${model}`) ? name : [],
  );
}
