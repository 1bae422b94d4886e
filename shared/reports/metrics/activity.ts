import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { lanes, type Lane } from '../../platform/usage.ts';

/** No step is finer than the tallies at its range's far end, which housekeeping merges as they age. */
export const ranges = {
  '1h': { points: 60, stepSeconds: 60 },
  '24h': { points: 24, stepSeconds: 3600 },
  '7d': { points: 28, stepSeconds: 6 * 3600 },
};
export type Range = keyof typeof ranges;

interface Span {
  from: Date;
  now: Date;
  points: number;
  stepSeconds: number;
}

/** The last point is the step that is still running. */
export function spanOf(range: Range, now: Date): Span {
  const { points, stepSeconds } = ranges[range];
  const stepMs = stepSeconds * 1000;
  return { from: new Date((Math.floor(now.getTime() / stepMs) - points + 1) * stepMs), now, points, stepSeconds };
}

interface Endings {
  point: number;
  lane: Lane;
  status: string;
  jobs: number;
  deadlines_kept: number;
  deadlines_missed: number;
  escalated: number;
}

export function readEndings(db: Sql, { from, stepSeconds, now }: Span): Promise<Endings[]> {
  return db.query(
    `select floor(date_part('epoch', at - $from) / $stepSeconds)::integer as point, lane, status, sum(jobs)::bigint as jobs,
       sum(deadlines_kept)::bigint as deadlines_kept, sum(deadlines_missed)::bigint as deadlines_missed,
       sum(escalated)::bigint as escalated
     from ending_tallies where at between $from and $now group by 1, 2, 3`,
    { from, stepSeconds, now },
  );
}

export function sumOf(
  endings: Endings[],
  field: Exclude<keyof Endings, 'point' | 'lane' | 'status'>,
  status?: string,
): number {
  return endings.reduce((sum, ending) => sum + (ending.status === (status ?? ending.status) ? ending[field] : 0), 0);
}

export const outcomesView = z.object({
  completed: z.int(),
  failed: z.int(),
  cancelled: z.int(),
  expired: z.int(),
  per_minute: z.number().describe('Completed jobs a minute, over the whole range.'),
  failure_rate: z.number().nullable().describe('Failed or expired, of the ended jobs that nobody cancelled: 0 to 1.'),
});

export function outcomesOf(endings: Endings[], { from, now }: Span): z.output<typeof outcomesView> {
  const count = (status: string): number => sumOf(endings, 'jobs', status);
  const [completed, failed, expired] = [count('completed'), count('failed'), count('expired')];
  const judged = completed + failed + expired;
  return {
    completed,
    failed,
    cancelled: count('cancelled'),
    expired,
    per_minute: Number((completed / ((now.getTime() - from.getTime()) / 60_000)).toPrecision(4)),
    failure_rate: judged === 0 ? null : (failed + expired) / judged,
  };
}

export const pointView = z.object({
  at: z.date().describe('The start of the step.'),
  sync_completed: z.int(),
  batch_completed: z.int(),
  failed: z.int().describe('Failed or expired, on either lane.'),
  escalated: z.int(),
});

/** One point for every step, also those in which nothing ended. */
export function seriesOf(endings: Endings[], { from, points, stepSeconds }: Span): z.output<typeof pointView>[] {
  const byPoint = Map.groupBy(endings, ({ point }) => point);
  return Array.from({ length: points }, (_, point) => {
    const here = byPoint.get(point) ?? [];
    const [sync = 0, batch = 0] = lanes.map((lane) => sumOf(onLane(here, lane), 'jobs', 'completed'));
    return {
      at: new Date(from.getTime() + point * stepSeconds * 1000),
      sync_completed: sync,
      batch_completed: batch,
      failed: sumOf(here, 'jobs', 'failed') + sumOf(here, 'jobs', 'expired'),
      escalated: sumOf(here, 'escalated'),
    };
  });
}

export function onLane<Row extends { lane: Lane }>(rows: Row[], lane: Lane): Row[] {
  return rows.filter((row) => row.lane === lane);
}

export const latencyView = z.object({ p50: z.int().nullable(), p95: z.int().nullable() });

/** Jobs that took about as long as each other. */
interface Bucket {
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
