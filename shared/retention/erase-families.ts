import { cancelled } from '../jobs/job.ts';
import { endJobs, type Ending, type EndServices } from '../jobs/transitions/end-jobs.ts';
import { eraseJobs } from '../jobs/transitions/erase-jobs.ts';
import type { Sql } from '../platform/database.ts';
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
