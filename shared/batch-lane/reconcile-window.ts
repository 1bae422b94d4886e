import { reopenAttempts } from '../jobs/attempts.ts';
import { attemptsInSql } from '../jobs/window-attempts.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import type { Database } from '../platform/database.ts';
import { readLines } from '../platform/lines.ts';
import { log } from '../platform/logging.ts';
import { now } from '../platform/sql-values.ts';
import type { Provider, ProviderBatch } from '../providers/contract.ts';
import { closeLost, closeUnconfirmed } from './close-window.ts';
import { pollWait } from './poll-window.ts';
import { adoptBatch } from './submit-window.ts';
import type { Lease } from './window-lease.ts';
import { isHeld, noFailure, parseCustomId, type BatchLaneServices } from './window.ts';

/**
 * How far the provider's clock may be from the database's. Where batches carry their window's id, a wider span only
 * lists a few more of them. Elsewhere it makes candidates of more strangers' batches, which our jobs then wait for.
 */
const clockSkewSeconds = (provider: Provider) => (provider.marksBatches ? 3600 : 60);

/**
 * Looks for the batch of a create that was never answered. No window is created twice: one whose batch does not turn
 * up is closed, its jobs go into a new one, and the search goes on in case it was only slow to be listed.
 */
export async function reconcileWindow(services: BatchLaneServices, lease: Lease): Promise<number> {
  const { settings } = services;
  // Responses have no list to look in.
  if (lease.window.discount) return closeLost(services, lease);
  // The worker died in mid-create. Its call ended with its lease, so it is over by now.
  if (!lease.window.create_unclear_at) await lease.update({ create_unclear_at: now });
  const { window } = lease;
  if (window.search_until && window.now >= window.search_until)
    return lease.update({ search_until: null }).then(() => 0);
  const overAt = window.create_unclear_at ?? window.now;
  const listedBy = addSeconds(overAt, settings.reconcileSeconds);

  const provider = services.providers.get(window.provider);
  const listed = await (
    await provider.api()
  ).find(
    {
      windowId: window.id,
      fileId: window.provider_file_id,
      lineCount: window.sent_count ?? 0,
      createdFrom: addSeconds(window.create_started_at ?? overAt, -clockSkewSeconds(provider)),
      createdTo: addSeconds(listedBy, clockSkewSeconds(provider)),
    },
    lease.within(300),
  );

  const candidates: string[] = [];
  const strangers = [...window.strangers];
  let someIllegible = false;
  for (const batch of await unclaimed(services.db, lease, listed)) {
    const whose = provider.marksBatches ? 'ours' : await readWhose(services.db, lease, provider, batch);
    if (whose === 'ours') return adopt(services.db, lease, batch);
    if (whose === 'illegible') someIllegible = true;
    else (whose === 'theirs' ? strangers : candidates).push(batch.id);
  }
  await lease.update({ candidates, strangers, polls: window.polls + 1, ...(isHeld(window) ? noFailure : {}) });

  if (window.finished_at) {
    // Rarely at last, since this goes on for a day, but with a look shortly before the search ends.
    const rarely = secondsBetween(window.finished_at, window.now) / 4;
    const left = secondsBetween(window.now, window.search_until ?? window.now);
    return Math.max(pollWait(settings, window.polls), Math.min(rarely, left / 2));
  }
  if (candidates.length > 0) {
    await lease.update({ blocks_creates: false });
    return pollWait(settings, window.polls);
  }
  // `window.now` is from before the listing, so the listing began after the time allowed.
  if (window.now >= listedBy) return closeUnconfirmed(services, lease, someIllegible);
  return Math.min(settings.pollMinSeconds, secondsBetween(window.now, listedBy));
}

async function unclaimed(db: Database, { window }: Lease, listed: ProviderBatch[]): Promise<ProviderBatch[]> {
  const known = await db.query<{ id: string }>(
    `select provider_batch_id as id from windows
     where provider = $provider and provider_batch_id = any($ids)`,
    { provider: window.provider, ids: listed.map(({ id }) => id) },
  );
  const excluded = new Set([...known.map(({ id }) => id), ...window.strangers]);
  return listed.filter(({ id }) => !excluded.has(id));
}

/** Only one line is read, and nothing of a stranger's is kept. */
async function readWhose(
  db: Database,
  lease: Lease,
  provider: Provider,
  batch: ProviderBatch,
): Promise<'ours' | 'theirs' | 'running' | 'illegible'> {
  if (!batch.files.output) return 'running';
  const content = await (await provider.api()).download(batch.files.output, lease.within(300));
  for await (const line of readLines(content)) {
    const { customId } = provider.readLine(lease.window.endpoint, line.toString());
    if (customId === undefined) continue;
    const named = parseCustomId(customId);
    const ours = await db.query(
      `select from ${attemptsInSql('$windowId')} a where job_id = $jobId and number = $number`,
      { jobId: named?.jobId, number: named?.attempt, windowId: lease.window.id },
    );
    return ours.length > 0 ? 'ours' : 'theirs';
  }
  return 'illegible';
}

async function adopt(db: Database, lease: Lease, batch: ProviderBatch): Promise<number> {
  const isLate = lease.window.finished_at !== null;
  await db.transaction(async (tx) => {
    await adoptBatch(lease, batch, tx);
    if (!isLate) return;
    // Its jobs have gone again, so it is stopped. Its attempts were written off as unbilled, and are open once more.
    await lease.update({ duplicate: true, stop_at: now, stop_reason: 'no_jobs_left', polls: 0 }, tx);
    await reopenAttempts(tx, lease.window.id);
  });
  if (isLate) log('error', 'window.duplicate', { provider_batch_id: batch.id });
  return 0;
}
