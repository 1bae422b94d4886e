// A job that waits for another to put their prefix in the provider's cache stays queued, and is not due. The time
// that it is given lets it go whatever becomes of the primer.
import { relation } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import { recheckStatus } from './job.ts';

/** They had a window's worth of company, and do not wait for it again. */
export async function awaitPrimers(tx: Sql, waits: { id: string; until: Date }[]): Promise<void> {
  if (waits.length === 0) return;
  const given = relation(waits, { id: ['text', ({ id }) => id], until: ['timestamptz', ({ until }) => until] });
  await tx.execute(
    `update jobs j set due_at = g.until, open_by = least(open_by, now())
     from $given g where j.id = g.id and ${recheckStatus('queued')} and lane = 'batch'`,
    { given },
  );
}

/** Makes the jobs due whose primer's window has ended, however it did. None waits for longer than `longestSeconds`. */
export async function endWaitsForPrimers(tx: Sql, longestSeconds: number): Promise<void> {
  const ended = await tx.query<{ provider: string; model: string; prefixes: string[] }>(
    `select provider, model, array_agg(prefix) as prefixes from (
       select provider, model, prefix from windows, unnest(primes) prefix
       where primes <> '{}' and created_at > now() - make_interval(secs => $longestSeconds)
       group by 1, 2, 3 having every(finished_at is not null)
     ) each group by 1, 2`,
    { longestSeconds },
  );
  for (const ofModel of ended) {
    await tx.execute(
      `update jobs set due_at = now()
       where id = any(array(
         select id from jobs
         where status = 'queued' and lane = 'batch' and provider = $provider and model = $model
           and attempt = 0 and due_at > now() and cache_prefix in (select unnest($prefixes::text[]))
         for update skip locked
       ))`,
      ofModel,
    );
  }
}
