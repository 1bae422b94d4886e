import * as z from 'zod';
import { spendSql, spendView, type Spend } from '../../ledger/spend.ts';
import { only, type CoreServices, type Sql } from '../../platform/database.ts';
import type { Lane } from '../../platform/usage.ts';
import { dollars } from '../../platform/views.ts';
import {
  latencyView,
  onLane,
  outcomesOf,
  outcomesView,
  percentilesOf,
  pointView,
  ranges,
  readEndings,
  readLatencies,
  seriesOf,
  spanOf,
  sumOf,
  type Range,
} from './activity.ts';
import { attentionView, readAttention } from './attention.ts';

const days = 30;

const dayView = z.object({ day: z.string(), usd: dollars, saved_usd: dollars });

const spendingView = z.object({
  today: spendView,
  month: spendView.describe('The calendar month so far, in UTC.'),
  days: z.array(dayView).describe(`The last ${days} days, oldest first.`),
});

async function readSpending(db: Sql, now: Date): Promise<z.output<typeof spendingView>> {
  const today = now.toISOString().slice(0, 10);
  const since = (first: string) =>
    db.query<Spend>(`select ${spendSql} from usage_tallies where state <> 'running' and day >= $first`, { first });
  return {
    today: only(await since(today)),
    month: only(await since(`${today.slice(0, 8)}01`)),
    days: await db.query<z.output<typeof dayView>>(
      `select to_char(d.day, 'YYYY-MM-DD') as day, trim_scale(coalesce(sum(usd), 0))::text as usd,
         trim_scale(coalesce(sum(sync_usd - usd), 0))::text as saved_usd
       from (select $today::date - back as day from generate_series(0, ${days - 1}) back) d
       left join usage_tallies t on t.day = d.day and t.state = 'costed'
       group by d.day order by d.day`,
      { today },
    ),
  };
}

const range = z.enum(Object.keys(ranges) as Range[]);

export const metricsQuery = z.strictObject({ range: range.default('24h') });

const queueView = z.object({
  queued: z.int(),
  oldest_wait_seconds: z.number().nullable().describe('Since the oldest queued job was accepted.'),
  in_flight: z.int().describe('Being answered, or in a window.'),
});

const laneView = z.object({
  ...queueView.shape,
  ...outcomesView.shape,
  latency_ms: latencyView.describe("From a job's acceptance to its answer, to within 9%."),
});

export const metricsView = z
  .object({
    object: z.literal('metrics'),
    at: z.date(),
    simulated: z.boolean(),
    range,
    from: z.date().describe('Where the range begins. Queues, attention and spend do not depend on it.'),
    attention: attentionView,
    last_cycle_at: z.date().nullable().describe('When the batch lane last ran its cycle to the end.'),
    unfinished_windows: z.int(),
    lanes: z.object({ sync: laneView, batch: laneView }),
    total: outcomesView,
    deadlines: z.object({ kept: z.int(), missed: z.int() }),
    escalations: z.int().describe('Batch jobs that ended on the sync lane because their deadline was at risk.'),
    spend: spendingView,
    step_seconds: z.int(),
    series: z.array(pointView),
  })
  .meta({ id: 'Metrics' });
type Metrics = z.output<typeof metricsView>;

/** Reads tallies and the ends of indexes only, so it takes no longer with more jobs. */
export async function readMetrics(
  { db, settings }: CoreServices,
  query: z.output<typeof metricsQuery>,
): Promise<Metrics> {
  const state = only(
    await db.query<Pick<Metrics, 'at' | 'last_cycle_at' | 'unfinished_windows'>>(
      `select now() as at, (select finished_at from duties where name = 'cycle') as last_cycle_at,
         (select count(*) from windows where finished_at is null) as unfinished_windows`,
    ),
  );
  const span = spanOf(query.range, state.at);
  const [endings, latencies, attention, spend] = await Promise.all([
    readEndings(db, span),
    readLatencies(db, span.from),
    readAttention(db),
    readSpending(db, state.at),
  ]);
  const describeLane = async (lane: Lane) => ({
    ...(await readQueue(db, lane)),
    ...outcomesOf(onLane(endings, lane), span),
    latency_ms: percentilesOf(onLane(latencies, lane)),
  });
  return {
    object: 'metrics',
    ...state,
    simulated: settings.simulated,
    range: query.range,
    from: span.from,
    attention,
    lanes: { sync: await describeLane('sync'), batch: await describeLane('batch') },
    total: outcomesOf(endings, span),
    deadlines: { kept: sumOf(endings, 'deadlines_kept'), missed: sumOf(endings, 'deadlines_missed') },
    escalations: sumOf(endings, 'escalated'),
    spend,
    step_seconds: span.stepSeconds,
    series: seriesOf(endings, span),
  };
}

async function readQueue(db: Sql, lane: Lane): Promise<z.output<typeof queueView>> {
  return only(
    await db.query<z.output<typeof queueView>>(
      `select coalesce(sum(jobs) filter (where status = 'queued'), 0)::bigint as queued,
         (select round(extract(epoch from clock_timestamp() - created_at), 1)::float8
          from jobs where status = 'queued' and lane = $lane order by created_at limit 1) as oldest_wait_seconds,
         coalesce(sum(jobs) filter (where status <> 'queued'), 0)::bigint as in_flight
       from job_tallies where status in ('queued', 'processing', 'batched') and lane = $lane`,
      { lane },
    ),
  );
}
