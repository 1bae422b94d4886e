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

/** queued → batched, with a running attempt in the window. Jobs that have left the batch lane's queue are passed over. */
export async function batchJobs(tx: Sql, ids: string[], windowId: string): Promise<Batched> {
  const totals = await tx.query<Batched>(
    `with batched as (
       update jobs set status = 'batched', window_id = $windowId, attempt = attempt + 1
       where id = any($ids::text[]) and ${recheckStatus('queued')} and lane = 'batch'
       returning id, owner_id, attempt, provider, model, tokens, created_at, deadline, profile, batch_id, estimate_usd, discount
     ),
     opened as (
       insert into attempts (job_id, number, owner_id, lane, window_id, provider, model, profile, batch_id, estimate_usd,
         service_tier)
       select id, attempt, owner_id, 'batch', $windowId, provider, model, profile, batch_id, estimate_usd, discount
       from batched
     )
     select count(*) as job_count, sum(tokens) as tokens, min(deadline) as first_deadline, min(created_at) as created_at,
       (select array_agg(owner_id order by owner_id) from (select distinct owner_id from batched) each) as owners
     from batched`,
    { ids: textArray(ids), windowId },
  );
  return only(totals);
}
