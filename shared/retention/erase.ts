import type { BatchRow } from '../batches/batch.ts';
import { sourceOf } from '../batches/lifecycle/source-of.ts';
import { eraseDownloadsOf } from '../files/deliver.ts';
import { deleteFile } from '../files/files.ts';
import { cancelled } from '../jobs/job.ts';
import { endJobs, type Ending, type EndServices } from '../jobs/transitions/end-jobs.ts';
import { eraseJobs } from '../jobs/transitions/erase-jobs.ts';
import type { Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { eraseWebhooks } from '../platform/webhook-outbox.ts';
import { askForRedaction, type Ticket } from './redactions.ts';

export const jobsAtOnce = 2000;

export interface Member {
  id: string;
  finished_at: Date | null;
}

/** Locks the jobs and their steps. The steps are read afterwards, since a job starts none while it is locked. */
export async function lockFamilies(tx: Sql, ids: string[]): Promise<Member[]> {
  const lock = (column: string) =>
    tx.query<Member>(`select id, finished_at from jobs where ${column} = any($ids) order by id for update`, { ids });
  return [...(await lock('id')), ...(await lock('parent_id'))];
}

/** Erases these locked jobs, cancelling any that is unfinished. Returns what is left to do in their windows' files. */
export async function eraseFamilies(
  services: EndServices,
  tx: Sql,
  jobs: Member[],
  { deleted }: { deleted: boolean },
): Promise<Ticket[]> {
  const unfinished = jobs.filter((job) => !job.finished_at);
  const endings = unfinished.map(({ id }): Ending => ({ id, status: 'cancelled', error: cancelled }));
  await endJobs(services, tx, endings);
  const ids = jobs.map(({ id }) => id);
  return askForRedaction(tx, await eraseJobs(tx, ids, { deleted }));
}

/** Deletes all that an ended batch holds of its owner's words, apart from its jobs and its input. Safe to run twice. */
export async function eraseBatch(services: Stores, id: string): Promise<void> {
  const { db } = services;
  const [batch] = await db.query<BatchRow>('select * from batches where id = $id and finished_at is not null', { id });
  if (!batch) return;
  await eraseWebhooks(db, [id]);
  for (const fileId of [batch.output_file_id, batch.error_file_id]) if (fileId) await deleteFile(services, fileId);
  await eraseDownloadsOf(services.blobs, id);
  await sourceOf(batch).erase(db, id);
  await db.query(
    `update batches set erased_at = coalesce(erased_at, now()), metadata = null, errors = null, options = null,
       state = null, webhook_url = null, output_file_id = null, error_file_id = null, idempotency_key = null,
       fingerprint = null
     where id = $id`,
    { id },
  );
}
