import { buildRequest } from '../intake/prepare/build-request.ts';
import { markUnsent, type AttemptKey } from '../jobs/attempts.ts';
import { ownerIsEnabledSql, type StoredRequest } from '../jobs/job.ts';
import type { Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { remarked } from '../providers/cache-marks.ts';
import { ProviderError, type Provider } from '../providers/contract.ts';
import { readWorkarounds } from '../providers/workarounds.ts';
import type { Result } from '../settlement/next-move.ts';
import { settleAttempts, type SettleServices } from '../settlement/settle-attempts.ts';
import type { Lease } from './window-lease.ts';
import { auditBlob, customId, type BatchLaneServices, type WindowRow } from './window.ts';

const pageJobs = 2000;
const pageBytes = 8e6;

interface Member extends Omit<StoredRequest, 'body'> {
  id: string;
  number: number;
  cache_prefix: string | null;
  /** Null once the job has been erased. */
  body: string | null;
}

/**
 * Writes the window's input file, unless the one in storage still holds. Jobs that have ended meanwhile are left
 * out, as are those of a disabled owner, and one whose own request cannot be built fails by itself. Storage that has crashed may hold an earlier
 * version, which its size gives away, since lines are only ever taken out.
 */
export async function writeInput(services: BatchLaneServices, lease: Lease, provider: Provider): Promise<void> {
  const { db, blobs } = services;
  const { id } = lease.window;
  const gone = await db.query<AttemptKey>(
    `select a.job_id as "jobId", a.number as attempt from attempts a join jobs j on j.id = a.job_id
     where a.window_id = $id and a.sent and (j.status <> 'batched' or j.attempt <> a.number or not j.${ownerIsEnabledSql})`,
    { id },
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
  const marked = ({ profile, cache_prefix: prefix }: Omit<Member, 'body'>, body: string) =>
    profile === null || primed.has(prefix) ? body : remarked(body, primes.has(prefix) ? 'hour' : 'none');
  for await (const page of memberPages(services.db, window.id)) {
    let text = '';
    for (const { body, ...job } of page) {
      if (body === null) {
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

/** The window's requests in the order of their lines, a few megabytes at a time. */
async function* memberPages(db: Sql, windowId: string): AsyncGenerator<Member[]> {
  for (let after = '', most = pageJobs; ;) {
    const page: Member[] = await db.query<Member>(
      `select m.id, m.number, m.owner_id, m.endpoint, m.has_files, m.profile, m.cache_prefix,
         (select body from job_requests where job_id = m.id and m.erased_at is null)
       from (
         select j.id, a.number, j.owner_id, j.endpoint, j.has_files, j.profile, j.cache_prefix, j.erased_at,
           sum(j.bytes) over (order by j.id) - j.bytes as before
         from (select job_id, number from attempts where window_id = $windowId and sent and job_id > $after
           order by job_id limit $most) a
         join jobs j on j.id = a.job_id
       ) m
       where m.before < $pageBytes order by m.id`,
      { windowId, after, most, pageBytes },
    );
    const last = page.at(-1);
    if (!last) return;
    yield page;
    [after, most] = [last.id, Math.min(pageJobs, page.length * 2)];
  }
}
