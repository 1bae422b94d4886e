import { buildRequest } from '../intake/prepare/build-request.ts';
import { markUnsent } from '../jobs/attempts.ts';
import type { AttemptKey } from '../jobs/open-attempts.ts';
import { ownerIsEnabledSql, type StoredRequest } from '../jobs/job.ts';
import { readBodies } from '../jobs/request-bodies.ts';
import { attemptsInSql, jobIdsInSql } from '../jobs/window-attempts.ts';
import type { Stores } from '../platform/blobs.ts';
import { compressed } from '../platform/compressed-blobs.ts';
import { only, type Sql } from '../platform/database.ts';
import { inPortions } from '../platform/few-at-a-time.ts';
import { planAlone, textArray } from '../platform/sql-values.ts';
import { remarked } from '../providers/cache-marks.ts';
import { ProviderError, type Provider } from '../providers/contract.ts';
import { readWorkarounds } from '../providers/workarounds.ts';
import type { Result } from '../settlement/next-move.ts';
import { settleAttempts, type SettleServices } from '../settlement/settle-attempts.ts';
import type { Lease } from './window-lease.ts';
import { auditBlob, customId, type BatchLaneServices, type WindowRow } from './window.ts';

const pageSize = { items: 2000, bytes: 2e6 };

interface Member extends Omit<StoredRequest, 'body'> {
  id: string;
  number: number;
  bytes: number;
  cache_prefix: string | null;
}

/**
 * Writes the window's input file, unless the one in storage still holds. Jobs that have ended meanwhile are left
 * out, as are those of a disabled owner, and one whose own request cannot be built fails by itself. Storage that has crashed may hold an earlier
 * version, which its size gives away, since lines are only ever taken out.
 */
export async function writeInput(services: BatchLaneServices, lease: Lease, provider: Provider): Promise<void> {
  const [db, blobs] = [services.db, compressed(services.blobs)];
  const { id } = lease.window;
  const gone = await db.query<AttemptKey>(
    `select a.job_id as "jobId", a.number as attempt from attempts a join jobs j on j.id = a.job_id
     where a.window_id = $id and a.sent and (j.status <> 'batched' or j.attempt <> a.number)
     union
     select job_id, number from ${attemptsInSql('$id')} a
     where exists (select from users where disabled and id = any($owners)) and sent and not ${ownerIsEnabledSql}`,
    { id, owners: lease.window.owners },
  );
  const unrun = gone.map((key): Result => ({ ...key, outcome: { status: 'unrun' }, then: 'requeue' }));
  await leaveOut(services, lease, unrun);
  if (lease.window.sent_count !== null && (await blobs.size(auditBlob(id, 'input'))) === lease.window.sent_bytes)
    return;

  const unbuildable: Result[] = [];
  let lines = 0;
  async function* content(): AsyncGenerator<Buffer> {
    yield* inputLines(services, lease.window, provider, (result) => (result ? unbuildable.push(result) : lines++));
    // A worker that has been replaced must not put its file over its successor's, which may hold other lines.
    lease.signal.throwIfAborted();
  }
  const bytes = await blobs.write(auditBlob(id, 'input'), content());
  await leaveOut(services, lease, unbuildable);
  await lease.update({ sent_count: lines, sent_bytes: bytes });
}

async function leaveOut(services: SettleServices, lease: Lease, results: Result[]): Promise<void> {
  if (results.length === 0) return;
  await services.db.transaction(async (tx) => {
    await settleAttempts(services, tx, results, lease.window.id);
    await markUnsent(tx, lease.window.id, results);
    await lease.update({ sent_count: null }, tx);
  });
}

/** The input file, from the database. `onJob` hears of each job: with its failure, where it gave no line. */
export async function* inputLines(
  services: Stores,
  window: WindowRow,
  provider: Provider,
  onJob: (failed?: Result) => void,
): AsyncGenerator<Buffer> {
  // As of its opening, so that the file is the same whenever it is written.
  const workarounds = await readWorkarounds(services.db, window, window.created_at);
  const [primes, primed] = [new Set<string | null>(window.primes), new Set<string | null>(window.primed)];
  // A mark of ours would only make each line pay for a write, unless the prefix is in the cache or is to be put there.
  const marked = ({ profile, cache_prefix: prefix }: Member, body: string) =>
    profile === null || primed.has(prefix) ? body : remarked(body, primes.has(prefix) ? 'hour' : 'none');
  for await (const page of inPortions(members(services.db, window.id), pageSize, ({ bytes }) => bytes)) {
    const bodies = await readBodies(
      services.db,
      page.map(({ id }) => id),
    );
    let text = '';
    for (const job of page) {
      const body = bodies.get(job.id);
      // It has been erased.
      if (!body) {
        onJob({ jobId: job.id, attempt: job.number, outcome: { status: 'unrun' } });
        continue;
      }
      try {
        const request = await buildRequest(
          services,
          provider,
          { ...job, body: marked(job, body) },
          'batch',
          workarounds,
        );
        text += `${provider.toLine(customId(job.id, job.number), job.endpoint, request)}\n`;
        onJob();
      } catch (error) {
        if (!(error instanceof ProviderError)) throw error;
        onJob({ jobId: job.id, attempt: job.number, outcome: { status: 'failed', failure: error.failure } });
      }
    }
    yield Buffer.from(text);
  }
}

/** The window's jobs that have not been left out, in the order of their lines. */
async function* members(db: Sql, windowId: string): AsyncGenerator<Member[]> {
  const listed = `select to_json(${jobIdsInSql('$windowId')}) as ids`;
  for (const { ids } = only(await db.query<{ ids: string[] }>(listed, { windowId })); ids.length > 0;) {
    yield db.query<Member>(
      `select j.id, coalesce(a.number, j.attempt) as number, j.owner_id, j.endpoint, j.has_files, j.profile, j.cache_prefix, j.bytes
       from jobs j left join lateral (
         select number, sent from attempts
         where (j.batched_at is null or j.window_id <> $windowId) and job_id = j.id and window_id || '' = $windowId ${planAlone}
       ) a on true
       where j.id = any($ids::text[]) and a.sent is not false order by j.id`,
      { windowId, ids: textArray(ids.splice(0, pageSize.items)) },
    );
  }
}
