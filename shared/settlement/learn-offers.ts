import { servedTier } from '../jobs/attempts.ts';
import type { Sql } from '../platform/database.ts';
import { relation } from '../platform/sql-values.ts';
import type { Settling } from './next-move.ts';

/**
 * Corrects which models have which tier. One has flex if it serves a caller who asks for it, and lacks a tier if it serves
 * another in its place, or answers a request that it has just refused for the tier's sake.
 */
export async function learnOffers(tx: Sql, results: Settling[]): Promise<void> {
  const answered = results.filter(({ outcome }) => outcome.status === 'succeeded');
  const surprises = answered.filter(({ open, outcome, discount }) => {
    const served = servedTier(open, outcome);
    return served !== undefined && (served === 'flex') !== (discount === 'flex');
  });
  const again = answered.filter(({ open, attempt, discount }) => open.mode === 'batch' && attempt > 1 && !discount);
  if (surprises.length + again.length === 0) return;
  const seen = relation(surprises, {
    provider: ['text', ({ provider }) => provider],
    model: ['text', ({ model }) => model],
    owner_id: ['text', ({ open }) => open.owner_id],
    offered: ['boolean', ({ discount }) => discount !== 'flex'],
  });
  const before = relation(again, {
    job_id: ['text', ({ jobId }) => jobId],
    number: ['integer', ({ attempt }) => attempt - 1],
  });
  await tx.query(
    `insert into offers (provider, model, discount, owner_id, offered)
     select provider, model, discount, owner_id, bool_or(offered) from (
       select provider collate "C", model collate "C", 'flex' as discount, owner_id collate "C", offered from $seen s
       union all
       select provider collate "C", model collate "C", service_tier, owner_id collate "C", false
       from $before b join attempts using (job_id, number)
       where service_tier <> 'default' and fault = 'request' and status = 'failed' and error_message ~* 'tier|flex|window'
     ) news
     group by 1, 2, 3, 4 order by 1, 2, 3, 4
     on conflict (provider, model, discount, owner_id) do update set offered = excluded.offered, seen_at = now()`,
    { seen, before },
  );
}
