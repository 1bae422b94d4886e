import { only } from '../../platform/database.ts';
import { textArray } from '../../platform/sql-values.ts';
import type { Sql } from '../../platform/statements.ts';
import { recheckStatus } from '../job.ts';

/** What a window is made of. */
export interface Batched {
  owners: string[];
  job_count: number;
  tokens: number;
  first_deadline: Date | null;
  /** Of its oldest job. */
  created_at: Date;
}

/** queued → batched, which begins an attempt in the window. Jobs that have left the batch lane's queue are passed over. */
export async function batchJobs(tx: Sql, ids: string[], windowId: string): Promise<Batched> {
  const totals = await tx.query<Batched>(
    `with batched as (
       update jobs set status = 'batched', window_id = $windowId, attempt = attempt + 1, batched_at = now()
       where id = any($ids::text[]) and ${recheckStatus('queued')} and lane = 'batch'
       returning id, owner_id, tokens, created_at, deadline
     ),
     listed as (insert into window_jobs select $windowId, array_agg(id order by id) from batched having count(*) > 0)
     select count(*) as job_count, sum(tokens) as tokens, min(deadline) as first_deadline, min(created_at) as created_at,
       (select array_agg(owner_id order by owner_id) from (select distinct owner_id from batched) each) as owners
     from batched`,
    { ids: textArray(ids), windowId },
  );
  return only(totals);
}
