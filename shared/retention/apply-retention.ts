import { eraseDownloads } from '../files/deliver.ts';
import type { EndServices } from '../jobs/transitions/end-jobs.ts';
import type { Stores } from '../platform/blobs.ts';
import { only } from '../platform/database.ts';
import { log } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import type { Profiles } from '../profiles/profiles.ts';
import { archiveOldJobs } from './archive/archive-old-jobs.ts';
import { forgetEmptyBatches, forgetEmptyWindows } from './archive/forget-emptied.ts';
import { eraseBatch, eraseFamilies, jobsAtOnce, lockFamilies } from './erase.ts';
import { expireFiles } from './expire-files.ts';
import { ownersInTurn } from './in-turn.ts';
import { redactPending } from './redactions.ts';

/** For each duty, so that a backlog of one kind holds up neither the others nor the next run. */
const workForMs = 15_000;

export type RetentionServices = EndServices & Stores & { settings: Settings; profiles: Profiles };

type Duty = (services: RetentionServices, cutoff: Date, stopAt: number) => Promise<void>;

const erasing: Duty[] = [
  eraseOldJobs,
  eraseOldBatches,
  expireFiles,
  (services, _, stopAt) => redactPending(services, stopAt),
  (services) => eraseDownloads(services.blobs),
];

const archiving: Duty[] = [archiveOldJobs, forgetEmptyBatches, forgetEmptyWindows];

/** What ended before each of these moments has passed its time. */
interface Cutoffs {
  erase: Date;
  archive: Date | null;
}

/** Erases and archives what has passed its time, and finishes deletions that were cut short. */
export async function applyRetention(services: RetentionServices): Promise<void> {
  const { retentionDays, archiveDays = null } = services.settings;
  const cutoffs = await services.db.query<Cutoffs>(
    // The archive's moves once a day, so that a day's jobs are written together.
    `select now() - $retentionDays::float8 * interval '1 day' as erase,
       date_trunc('day', now() - $archiveDays::float8 * interval '1 day') as archive`,
    { retentionDays, archiveDays },
  );
  await applyCutoffs(services, only(cutoffs));
}

/** A duty that fails stops no other. */
export async function applyCutoffs(services: RetentionServices, { erase, archive }: Cutoffs): Promise<void> {
  const failures: unknown[] = [];
  const run = (duty: Duty, cutoff: Date) =>
    duty(services, cutoff, Date.now() + workForMs).catch((error) => failures.push(error));
  for (const duty of erasing) await run(duty, erase);
  if (archive) for (const duty of archiving) await run(duty, archive);
  if (failures.length > 0) throw failures[0];
}

/** A step goes with its job, and a batch's jobs stay until it has written its results. */
async function eraseOldJobs(services: EndServices, cutoff: Date, stopAt: number): Promise<void> {
  const { db } = services;
  do {
    const due = await db.query<{ id: string }>(
      `select j.id from users u, lateral (
         select id, owner_id, finished_at from jobs
         where owner_id = u.id and finished_at < $cutoff and erased_at is null and parent_id is null
           and (batch_id is null or batch_id not in (select id from batches where finished_at is null))
         order by finished_at limit ${jobsAtOnce}
       ) j
       order by ${ownersInTurn('finished_at')} limit ${jobsAtOnce}`,
      { cutoff },
    );
    if (due.length === 0) return;
    const ids = due.map(({ id }) => id);
    await db.transaction(async (tx) => eraseFamilies(services, tx, await lockFamilies(tx, ids), { deleted: false }));
    log('info', 'jobs.erased', { jobs: ids.length });
  } while (Date.now() < stopAt);
}

async function eraseOldBatches(services: Stores, cutoff: Date, stopAt: number): Promise<void> {
  const due = await services.db.query<{ id: string }>(
    `select id from batches where finished_at < $cutoff and erased_at is null
     order by ${ownersInTurn('finished_at')} limit 5000`,
    { cutoff },
  );
  for (const { id } of due) {
    await eraseBatch(services, id);
    if (Date.now() > stopAt) return;
  }
}
