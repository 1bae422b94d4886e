import { admitJobs, type IntakeServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { cancelJobs } from '../../jobs/transitions/cancel-jobs.ts';
import type { EndServices } from '../../jobs/transitions/end-jobs.ts';
import { createOnce, readIdempotency, type Idempotency } from '../../platform/idempotency.ts';
import { newId } from '../../platform/ids.ts';
import { lanes } from '../../platform/usage.ts';
import { planBenchmark, type BenchmarkRequest } from './plan-benchmark.ts';
import { findBenchmark } from './read-benchmarks.ts';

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
