import * as z from 'zod';
import type { BatchRow } from '../../batches/batch.ts';
import { retriesOf } from '../../batches/lifecycle/retries.ts';
import { batchView, showBatches } from '../../batches/lifecycle/show-batch.ts';
import { causeView, groupByCause, messageCharacters, mostExamined } from '../../jobs/views/failure-causes.ts';
import type { Database, Sql } from '../../platform/database.ts';
import { isBuiltSql } from '../../platform/migrate-online.ts';
import { show } from '../../platform/views.ts';

/** Whose work is looked at, and since when. A null owner is everyone. */
export interface Scope {
  ownerId: string | null;
  from: Date;
}

const owned = 'owner_id = coalesce($ownerId, owner_id) and not deleted';

const tally = z.int().describe(`The count stops at ${mostExamined}.`);

export const failedJobsView = z.object({ count: tally, causes: z.array(causeView) });

export async function readFailedJobs(db: Sql, scope: Scope): Promise<z.output<typeof failedJobsView>> {
  const jobs = await db.query<{ job_id: string; code: string; message: string }>(
    `select id as job_id, coalesce(error_code, status) as code,
       left(coalesce(error_message, ''), ${messageCharacters}) as message
     from jobs where status = 'failed' and ${unmendedIn(scope)} order by finished_at desc limit ${mostExamined}`,
    { ...scope },
  );
  return { count: jobs.length, causes: groupByCause(jobs.map((job) => ({ ...job, number: null }))) };
}

/**
 * Work that has been run again is left out: if its retry fails too, that is listed. A user's own list leaves the jobs
 * of batches to their batch. `offset 0` keeps PostgreSQL from hashing every job.
 */
const unmendedIn = ({ ownerId }: Scope): string =>
  `finished_at >= $from and parent_id is null and ${owned}
   and not (${isBuiltSql('jobs_by_retried')}
     and exists (select from jobs r where r.retry_of = jobs.id and r.status <> 'cancelled' offset 0))
   and ${ownerId ? 'batch_id is null' : `not exists (${retriesOf('jobs.batch_id')})`}`;

export const missedDeadlineView = z.object({
  outcome: z.enum(['expired', 'late', 'overdue']).describe('Ended unanswered, answered late, or still running.'),
  count: tally,
  job_id: z.string().describe('The newest of them.'),
});

export function readMissedDeadlines(db: Sql, scope: Scope): Promise<z.output<typeof missedDeadlineView>[]> {
  const conditions = {
    expired: `status = 'expired' and ${unmendedIn(scope)}`,
    late: `status = 'completed' and finished_at > deadline and finished_at >= $from and parent_id is null and ${owned}
      and ${isBuiltSql('jobs_gone_wrong')}`,
    overdue: `finished_at is null and on_deadline in ('escalate', 'expire') and deadline < now()
      and parent_id is null and ${owned}`,
  };
  const counts = Object.entries(conditions).map(
    ([outcome, where]) =>
      `select '${outcome}' as outcome, count(*) as count, max(id) as job_id
       from (select id from jobs where ${where} limit ${mostExamined}) missed having count(*) > 0`,
  );
  return db.query(counts.join(' union all '), { ...scope });
}

export const failedBatchView = z.object({
  ...batchView.pick({ id: true, status: true, profile: true, request_counts: true }).shape,
  owner_id: z.string(),
  owner_name: z.string(),
  filename: z.string().nullable(),
  message: z.string().nullable().describe('Why the batch failed as a whole.'),
});

/** Those that are running or have lately ended with failures, unless they were cancelled or have been run again. */
export async function readFailedBatches(db: Database, scope: Scope): Promise<z.output<typeof failedBatchView>[]> {
  const listed = (where: string) =>
    db.query<BatchRow & { owner_name: string; filename: string | null }>(
      `select *, (select filename from files where id = input_file_id),
         (select name from users where id = owner_id) as owner_name from batches b
       where ${where} and ${owned} order by created_at desc limit 100`,
      { ...scope },
    );
  const batches = [
    ...(await listed("finished_at is null and status = 'in_progress'")),
    ...(await listed(`finished_at >= $from and erased_at is null and status <> 'cancelled'
      and (failed > 0 or status = 'failed') and not exists (${retriesOf('b.id')})`)),
  ];
  const views = await showBatches(db, batches);
  return batches.flatMap((batch, at) => {
    const view = views[at];
    if (!view || (view.request_counts.failed === 0 && !batch.errors)) return [];
    return show(failedBatchView, { ...batch, ...view, message: batch.errors?.[0]?.message ?? null });
  });
}
