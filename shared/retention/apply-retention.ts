import { eraseBatch } from '../batches/lifecycle/erase-batch.ts';
import { eraseDownloads } from '../files/deliver.ts';
import { only } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Services } from '../services.ts';
import { eraseWebhooks } from '../webhooks/erase-webhooks.ts';
import { eraseJobs, jobsAtOnce, lockFamilies } from './erase-jobs.ts';
import { expireFiles } from './expire-files.ts';
import { redactPending } from './redactions.ts';

/** For each duty, so that a backlog of one kind holds up neither the others nor the next run. */
const workForMs = 15_000;

type Duty = (services: Services, cutoff: Date, stopAt: number) => Promise<void>;

const duties: Duty[] = [
  eraseOldJobs,
  eraseOldBatches,
  expireFiles,
  (services, _, stopAt) => redactPending(services, stopAt),
  (services) => eraseDownloads(services),
];

/** Erases what has passed its time, and finishes deletions that were cut short. A duty that fails stops no other. */
export async function applyRetention(services: Services): Promise<void> {
  const { cutoff } = only(
    // A thousand years is for ever, and is still a date.
    await services.db.query<{ cutoff: Date }>("select now() - least($1::float8, 365000) * interval '1 day' as cutoff", [
      services.settings.retentionDays,
    ]),
  );
  const failures: unknown[] = [];
  for (const duty of duties)
    await duty(services, cutoff, Date.now() + workForMs).catch((error) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}

/** A step goes with its job, and a batch's jobs stay until it has written its results. */
async function eraseOldJobs(services: Services, cutoff: Date, stopAt: number): Promise<void> {
  const { db } = services;
  do {
    const due = await db.query<{ id: string }>(
      `select id from jobs j
       where finished_at < $1 and erased_at is null and parent_id is null
         and (batch_id is null or batch_id not in (select id from batches where finished_at is null))
       order by finished_at limit ${jobsAtOnce}`,
      [cutoff],
    );
    if (due.length === 0) return;
    const ids = due.map(({ id }) => id);
    await db.transaction(async (tx) => eraseJobs(services, tx, await lockFamilies(tx, ids), { deleted: false }));
    log('info', 'jobs.erased', { jobs: ids.length });
  } while (Date.now() < stopAt);
}

async function eraseOldBatches(services: Services, cutoff: Date, stopAt: number): Promise<void> {
  const due = await services.db.query<{ id: string }>(
    'select id from batches where finished_at < $1 and erased_at is null order by finished_at limit 5000',
    [cutoff],
  );
  for (const { id } of due) {
    await eraseWebhooks(services.db, [id]);
    await eraseBatch(services, id);
    if (Date.now() > stopAt) return;
  }
}
