import { admitJobs } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { identify, keyConflict, type Idempotency } from '../../intake/idempotency.ts';
import { stopJobs } from '../../jobs/stop-jobs.ts';
import type { Sql } from '../../platform/database.ts';
import { newId } from '../../platform/ids.ts';
import { lanes } from '../../providers/contract.ts';
import type { Services } from '../../services.ts';
import { planBenchmark, type BenchmarkRequest } from './plan-benchmark.ts';
import { findBenchmark } from './read-benchmarks.ts';

/** Starts a run, or finds the one that its idempotency key has started. Returns the run's id. */
export async function runBenchmark(
  services: Services,
  ownerId: string,
  { idempotency_key: fieldKey, ...request }: BenchmarkRequest,
  headerKey: string | undefined,
): Promise<string> {
  // Wrapped, since the same body may also be a request for a job.
  const idempotency = identify(JSON.stringify({ benchmark: request }), fieldKey, headerKey);
  // Looked for first, since a repeat must succeed even where the request would by now be refused.
  const earlier = await findEarlier(services.db, ownerId, idempotency);
  if (earlier) return earlier;
  return startRun(services, ownerId, request, idempotency).catch(async (error: unknown) => {
    // A twin that raced us has taken the key, and perhaps the rest of the budget.
    const twin = await findEarlier(services.db, ownerId, idempotency);
    if (twin) return twin;
    throw error;
  });
}

/** A run's key is kept by its first job, so that it is unique, and is erased, as any job's is. */
async function findEarlier(
  db: Sql,
  ownerId: string,
  idempotency: Idempotency | undefined,
): Promise<string | undefined> {
  if (!idempotency) return undefined;
  const [earlier] = await db.query<{ id: string; fingerprint: string }>(
    `select coalesce(metadata ->> 'benchmark', id) as id, fingerprint from jobs
     where owner_id = $1 and idempotency_key = $2`,
    [ownerId, idempotency.key],
  );
  if (earlier && earlier.fingerprint !== idempotency.fingerprint) throw keyConflict(earlier.id);
  return earlier?.id;
}

/** The same work on both lanes, as ordinary jobs of the admin's, all or none. */
async function startRun(
  services: Services,
  ownerId: string,
  request: BenchmarkRequest,
  idempotency: Idempotency | undefined,
): Promise<string> {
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
       values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
      [
        id,
        ownerId,
        view.profile,
        view.profile_version,
        view.provider,
        view.model,
        view.size,
        view.simulated,
        view.estimate,
        jobs.map((job) => job.id),
      ],
    );
  });
  return id;
}

export async function cancelBenchmark(services: Services, id: string): Promise<void> {
  const { job_ids: ids } = await findBenchmark(services.db, id);
  await stopJobs(services, 'cancelled', '(id = any($1) or parent_id = any($1))', [ids]);
}
