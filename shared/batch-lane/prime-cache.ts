import { awaitPrimers } from '../jobs/await-primers.ts';
import { attemptsInSql } from '../jobs/window-attempts.ts';
import { textArray } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { Group } from './group-jobs.ts';
import { planPriming, type Primer, type Sharers } from './priming.ts';
import type { WindowRow } from './window.ts';

/** The jobs of a window that is to be opened. */
export interface Load extends Pick<WindowRow, 'primes' | 'primed'> {
  ids: string[];
}

interface Prefix extends Sharers {
  prefix: string;
  /** Those that have not been tried before. The others have waited enough, and neither prime nor wait. */
  fresh: string[];
  now: Date;
}

/** Parts the chosen jobs into a window of primers and a window of those that need none. The others are put off. */
export async function primeCache(tx: Sql, group: Group, chosen: string[], marginSeconds: number): Promise<Load[]> {
  const prefixes = await readPrefixes(tx, chosen);
  const recent = prefixes.length > 0 ? await readPrimers(tx, group) : undefined;
  const primers: Load = { ids: [], primes: [], primed: [] };
  const primed: string[] = [];
  const waits: { id: string; until: Date }[] = [];
  for (const { prefix, fresh, now, ...sharers } of prefixes) {
    const plan = planPriming(sharers, recent?.get(prefix) ?? [], now, marginSeconds);
    if (plan.move === 'primed') primed.push(prefix);
    if (!('until' in plan)) continue;
    const primer = plan.move === 'prime' ? fresh.shift() : undefined;
    if (primer) {
      primers.ids.push(primer);
      primers.primes.push(prefix);
    }
    for (const id of fresh) waits.push({ id, until: plan.until });
  }
  await awaitPrimers(tx, waits);
  const apart = new Set([...primers.ids, ...waits.map(({ id }) => id)]);
  const rest = { ids: chosen.filter((id) => !apart.has(id)), primes: [], primed };
  return [primers, rest].filter(({ ids }) => ids.length > 0);
}

function readPrefixes(tx: Sql, ids: string[]): Promise<Prefix[]> {
  return tx.query(
    `select cache_prefix as prefix, count(*) filter (where attempt = 0) as jobs, bool_and(profile is not null) as ours,
       min(case when profile is not null or cache_ttl is not null then 3600 else 300 end) as "keptSeconds",
       min(created_at) as oldest, min(deadline) as deadline, now(),
       coalesce(array_agg(id order by rank, id) filter (where attempt = 0), '{}') as fresh
     from jobs where id = any($ids::text[]) and cache_prefix is not null group by cache_prefix`,
    { ids: textArray(ids) },
  );
}

/** By prefix. One that is older can neither be waited for nor have left anything in the cache. */
async function readPrimers(tx: Sql, group: Group): Promise<Map<string, Primer[]>> {
  const primers = await tx.query<Primer & { prefix: string }>(
    `select (select cache_prefix from jobs where id = a.job_id) as prefix, w.created_at, w.finished_at,
       a.status = 'succeeded' as answered
     from windows w, lateral ${attemptsInSql('w.id')} a
     where w.primes <> '{}' and w.created_at > now() - interval '75 minutes'
       and w.provider = $provider and w.model = $model`,
    group,
  );
  return Map.groupBy(primers, ({ prefix }) => prefix);
}
