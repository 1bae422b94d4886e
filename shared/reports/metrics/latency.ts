import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import type { Lane } from '../../platform/usage.ts';

export const latencyView = z.object({ p50: z.int().nullable(), p95: z.int().nullable() });

/** Jobs that took about as long as each other. */
export interface Bucket {
  jobs: number;
  ms: number;
}

export function readLatencies(db: Sql, from: Date): Promise<(Bucket & { lane: Lane })[]> {
  return db.query(
    `select lane, sum(jobs)::bigint as jobs, (sum(total_ms) / sum(jobs))::bigint as ms
     from latency_tallies where at >= date_bin('5 minutes', $from, 'epoch') group by lane, bucket having sum(jobs) > 0`,
    { from },
  );
}

/** By nearest rank. */
export function percentilesOf(buckets: Bucket[]): z.output<typeof latencyView> {
  const sorted = buckets.toSorted((a, b) => a.ms - b.ms);
  const total = sorted.reduce((sum, { jobs }) => sum + jobs, 0);
  const at = (percent: number): number | null => {
    let seen = 0;
    return sorted.find(({ jobs }) => (seen += jobs) * 100 >= total * percent)?.ms ?? null;
  };
  return { p50: at(50), p95: at(95) };
}
