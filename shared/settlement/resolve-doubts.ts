import type { Sql } from '../platform/database.ts';
import { planAlone, relation, storable } from '../platform/sql-values.ts';
import { failureIn } from '../providers/contract.ts';
import { byScope } from './adjust-holds.ts';
import type { Settling } from './next-move.ts';

/**
 * Makes a doubted failure the job's own, where the job failed like this before and its model has answered another
 * request in between. An answer on one side only proves nothing: the account may have broken, or been mended, just then.
 */
export async function resolveDoubts(tx: Sql, results: Settling[]): Promise<void> {
  // With `then`, what failed was a window, and other jobs were in it.
  const doubted = results.filter(({ outcome, then }) => failureIn(outcome)?.doubted && !then);
  for (const [scope, group] of byScope(doubted)) {
    const given = relation(group, {
      id: ['text', ({ jobId }) => jobId],
      code: ['text', ({ outcome }) => storable(failureIn(outcome)?.code ?? '', 100)],
      started_at: ['timestamptz', ({ open }) => open.started_at],
    });
    // An answer from the same window may be among these very results.
    const beside = results.find(({ lane, outcome }) => lane === 'batch' && outcome.status === 'succeeded');
    // Only newer jobs' answers are looked at, which keeps the search short. A probe is one of those.
    const own = await tx.query<{ id: string }>(
      `with given as $given,
         answered as (
           select greatest(max(started_at), $besideAt) as at from attempts
           where job_id > (select min(id collate "C") from given)
             and (provider, model, lane, status || '') = ($provider, $model, $lane, 'succeeded')
             and date_trunc('milliseconds', started_at) <= (select min(started_at) from given)
         )
       select g.id from given g, answered where exists (
         select from attempts where job_id = g.id and error_code = g.code and finished_at <= answered.at ${planAlone})`,
      { ...scope, given, besideAt: beside?.open.started_at },
    );
    const ids = new Set(own.map(({ id }) => id));
    for (const result of group) {
      const failure = failureIn(result.outcome);
      if (!failure || !ids.has(result.jobId)) continue;
      const fault = failure.fault === 'account' ? 'request' : failure.fault;
      result.outcome = { status: 'failed', failure: { ...failure, fault, doubted: false, outage: false } };
    }
  }
}
