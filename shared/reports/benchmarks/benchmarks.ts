import * as z from 'zod';
import { admitJobs, type IntakeServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { cancelJobs } from '../../jobs/transitions/cancel-jobs.ts';
import type { EndServices } from '../../jobs/transitions/end-jobs.ts';
import type { Sql } from '../../platform/database.ts';
import { notFound } from '../../platform/errors.ts';
import { createOnce, readIdempotency, type Idempotency } from '../../platform/idempotency.ts';
import { asId, newId } from '../../platform/ids.ts';
import { lanes } from '../../platform/usage.ts';
import { readPage, type Page, type PageQuery } from '../../platform/views.ts';
import { laneSummaryView, measureJobs, measureView, summariseLane, type Measure } from './compare-lanes.ts';
import { planBenchmark, planView, type BenchmarkRequest } from './plan-benchmark.ts';

/** Starts a run, or finds the one that its idempotency key has started. Returns the run's id. */
export async function runBenchmark(
  services: IntakeServices,
  ownerId: string,
  { idempotency_key: fieldKey, ...request }: BenchmarkRequest,
  headerKey: string | undefined,
): Promise<string> {
  // Wrapped, since the same body may also be a request for a job.
  const idempotency = readIdempotency(JSON.stringify({ benchmark: request }), fieldKey, headerKey);
  // A run's key is kept by its first job, so that it is unique, and is erased, as any job's is.
  const findByKey = (key: string) =>
    services.db.query<{ id: string; fingerprint: string }>(
      `select coalesce(metadata ->> 'benchmark', id) as id, fingerprint from jobs
       where owner_id = $ownerId and idempotency_key = $key`,
      { ownerId, key },
    );
  return (await createOnce(idempotency, findByKey, () => startRun(services, ownerId, request, idempotency))).id;
}

/** The same work on both lanes, as ordinary jobs of the admin's, all or none. */
async function startRun(
  services: IntakeServices,
  ownerId: string,
  request: BenchmarkRequest,
  idempotency: Idempotency | undefined,
): Promise<{ id: string }> {
  const { view, works } = await planBenchmark(services, ownerId, request);
  const id = newId('bench_');
  const terms = { priority: 5, reuse: false, flush: true, metadata: { benchmark: id } };
  const drafts = lanes
    .flatMap((mode) => works.map((work): Draft => ({ work, mode, ...terms })))
    .map((draft, index) => (index === 0 ? { ...draft, idempotency } : draft));
  await services.db.transaction(async (tx) => {
    const jobs = await admitJobs(services, tx, ownerId, drafts);
    await tx.query(
      `insert into benchmarks (id, owner_id, profile, profile_version, provider, model, size, simulated, estimate, job_ids)
       values ($id, $ownerId, $profile, $profile_version, $provider, $model, $size, $simulated, $estimate, $jobIds)`,
      { ...view, id, ownerId, jobIds: jobs.map((job) => job.id) },
    );
  });
  return { id };
}

export async function cancelBenchmark(services: EndServices, id: string): Promise<void> {
  const { job_ids: ids } = await findBenchmark(services.db, id);
  await cancelJobs(services, { ids });
}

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

async function findBenchmark(db: Sql, id: string): Promise<BenchmarkRow> {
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
