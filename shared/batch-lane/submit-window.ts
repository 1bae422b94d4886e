import { suspectAfter } from '../jobs/job.ts';
import type { Blobs } from '../platform/blobs.ts';
import { compressed } from '../platform/compressed-blobs.ts';
import { hasState, type Sql } from '../platform/database.ts';
import { Unavailable } from '../platform/errors.ts';
import { log } from '../platform/logging.ts';
import { now } from '../platform/sql-values.ts';
import {
  ProviderError,
  type BatchInput,
  type Failure,
  type ProviderBatch,
  type Rejection,
} from '../providers/contract.ts';
import { isOfEveryLine, tokenLimitCode } from '../providers/failures.ts';
import { closeRejected, closeUnsent } from './close-window.ts';
import { apiOf } from './window-api.ts';
import type { Lease } from './window-lease.ts';
import { auditBlob, isStopping, noFailure, type BatchLaneServices } from './window.ts';
import { writeInput } from './write-input.ts';

/** A minute, and a second more for each megabyte that the call carries. */
const transferSeconds = (bytes: number) => 60 + bytes / 1e6;

/** Taken as a refusal that names no line, so the window is halved until the job at fault fails alone. */
const unsendable: Rejection = {
  failure: { fault: 'request', code: 'worker_lost', message: 'Every worker that tried to send this request failed.' },
  lines: new Map(),
};

/** Buys the window's batch. The intent is committed first, so a crash at any point leads to a search, not a repeat. */
export async function submitWindow(services: BatchLaneServices, lease: Lease): Promise<number> {
  const { settings } = services;
  const stopped = () => isStopping(lease.window, lease.window.now);
  if (stopped()) return closeUnsent(services, lease);
  const provider = services.providers.get(lease.window.provider);
  const { crashes, job_count: jobs } = lease.window;
  if (crashes >= (jobs > 1 ? suspectAfter : settings.maxAttempts)) return closeRejected(services, lease, unsendable);

  await writeInput(services, lease, provider);
  if (lease.window.sent_count === 0) return closeUnsent(services, lease);

  const api = await apiOf(services, lease.window);
  const input = batchInput(services.blobs, lease);
  // A file from an earlier try may belong to a key that has since been replaced. If it cannot be deleted, it expires.
  const earlier = lease.window.provider_file_id;
  if (earlier) await api.cleanUp(earlier, null, lease.within(60)).catch(() => log('warn', 'window.file_left'));
  try {
    await lease.update({ provider_file_id: await api.upload(input, lease.within(transferSeconds(input.bytes))) });
  } catch (error) {
    return closeRejected(services, lease, asRejection(error));
  }
  if (stopped()) return closeUnsent(services, lease);

  try {
    await lease.update({ status: 'submitting', create_started_at: now, blocks_creates: !provider.marksBatches });
  } catch (error) {
    if (!hasState(error, '23505')) throw error;
    // Another window's create is unanswered, and ours could be taken for it.
    return Math.min(settings.pollMinSeconds, 5);
  }

  const fileId = lease.window.provider_file_id;
  let created: ProviderBatch | Rejection;
  try {
    created = await api.create(input, fileId, lease.within(transferSeconds(fileId ? 0 : input.bytes)));
  } catch (error) {
    if (error instanceof ProviderError && mayHaveCreated(error.failure)) {
      await lease.update({ create_unclear_at: now });
      throw error;
    }
    // Anything unforeseen leaves the intent standing.
    if (!(error instanceof ProviderError || error instanceof Unavailable)) throw error;
    await lease.update({ status: 'open', create_started_at: null, blocks_creates: false });
    created = asRejection(error, true);
  }
  if (!('id' in created)) return closeRejected(services, lease, created);
  await adoptBatch(lease, created);
  return settings.pollMinSeconds;
}

/** Even a 500 can follow a create that went through. */
function mayHaveCreated(failure: Failure): boolean {
  return Boolean(failure.unclear) || (failure.fault === 'transient' && failure.response !== undefined);
}

/**
 * A refusal of this window's lines, what they share or their number, or a create's 403 that may be about one of them.
 * Any other error is thrown on, to be tried again.
 */
function asRejection(error: unknown, isOfCreate = false): Rejection {
  const failure = error instanceof ProviderError ? error.failure : undefined;
  const ofLines = failure?.fault === 'request' && [400, 413, 422].includes(failure.response?.statusCode ?? 0);
  if (
    failure &&
    (ofLines || isOfEveryLine(failure) || failure.code === tokenLimitCode || (isOfCreate && failure.doubted))
  )
    return { failure, lines: new Map() };
  throw error;
}

export async function adoptBatch(lease: Lease, batch: ProviderBatch, sql?: Sql): Promise<void> {
  await lease.update(
    {
      status: 'submitted',
      provider_batch_id: batch.id,
      provider_status: batch.status,
      submitted_at: now,
      blocks_creates: false,
      candidates: [],
      // Set where the batch turns up after the window had been given up.
      finished_at: null,
      cleaned_at: null,
      search_until: null,
      ...noFailure,
    },
    sql,
  );
  log('info', 'window.submitted', { provider_batch_id: batch.id, jobs: lease.window.sent_count });
}

function batchInput(blobs: Blobs, { window }: Lease): BatchInput {
  const gone = () => new Unavailable('storage', new Error('The input file has gone. It will be written again.'));

  /** Breaks the transfer before its end where the file is not the one that was checked. */
  async function* checked(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of content) {
      bytes += chunk.length;
      yield chunk;
    }
    if (bytes !== window.sent_bytes) throw gone();
  }

  return {
    windowId: window.id,
    endpoint: window.endpoint,
    model: window.model,
    headers: window.headers,
    bytes: window.sent_bytes ?? 0,
    async read() {
      const content = await compressed(blobs).read(auditBlob(window.id, 'input'));
      if (!content) throw gone();
      return checked(content);
    },
  };
}
