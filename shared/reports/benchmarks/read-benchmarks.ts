import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { notFound } from '../../platform/errors.ts';
import { asId } from '../../platform/ids.ts';
import { readPage, type Page, type PageQuery } from '../../platform/pages.ts';
import { laneSummaryView, measureJobs, measureView, summariseLane, type Measure } from './compare-lanes.ts';
import { planView } from './plan-benchmark.ts';

export const benchmarkView = z.object({
  id: z.string(),
  ...planView.shape,
  object: z.literal('benchmark'),
  status: z.enum(['running', 'completed', 'cancelled']).describe('Completed: every job has ended, answered or not.'),
  lanes: z.object({ sync: laneSummaryView, batch: laneSummaryView }),
  owner_id: z.string(),
  created_at: z.date(),
});
type BenchmarkView = z.output<typeof benchmarkView>;

export const benchmarkDetailView = benchmarkView.extend({ jobs: z.array(measureView) });

type BenchmarkRow = Omit<BenchmarkView, 'object' | 'status' | 'lanes' | 'jobs_per_lane'> & { job_ids: string[] };

function showBenchmark({ id, job_ids: ids, ...row }: BenchmarkRow, jobs: Measure[]): BenchmarkView {
  const some = (status: Measure['status']) => jobs.some((job) => job.status === status);
  const on = (lane: Measure['lane']) => summariseLane(jobs.filter((job) => job.lane === lane));
  return {
    id,
    object: 'benchmark',
    status: some('running') ? 'running' : some('cancelled') ? 'cancelled' : 'completed',
    ...row,
    jobs_per_lane: ids.length / 2,
    lanes: { sync: on('sync'), batch: on('batch') },
  };
}

export async function findBenchmark(db: Sql, id: string): Promise<BenchmarkRow> {
  const [row] = await db.query<BenchmarkRow>('select * from benchmarks where id = $id', { id: asId(id) });
  if (!row) throw notFound('benchmark', id);
  return row;
}

export async function readBenchmark(db: Sql, id: string): Promise<z.output<typeof benchmarkDetailView>> {
  const row = await findBenchmark(db, id);
  const jobs = await measureJobs(db, row.job_ids);
  return { ...showBenchmark(row, jobs), jobs };
}

export async function listBenchmarks(db: Sql, query: PageQuery): Promise<Page<BenchmarkView>> {
  const page = await readPage<BenchmarkRow>(db, 'select * from benchmarks', query);
  const data: BenchmarkView[] = [];
  for (const row of page.data) data.push(showBenchmark(row, await measureJobs(db, row.job_ids)));
  return { ...page, data };
}
