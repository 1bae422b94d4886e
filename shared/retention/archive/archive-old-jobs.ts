import type { Stores } from '../../platform/blobs.ts';
import type { Sql } from '../../platform/database.ts';
import { findDueJobs } from './find-due-jobs.ts';
import { moveJobs } from './move-jobs.ts';

interface Pass {
  owner_id: string;
  after_job_id: string;
}

/** Moves the jobs that ended before `cutoff` to their archives. Owners take turns, with a page of jobs each. */
export async function archiveOldJobs(services: Stores, cutoff: Date, stopAt: number): Promise<void> {
  const { db } = services;
  do {
    const pass = await takeTurn(db, cutoff);
    if (!pass) return;
    const lastId = await archivePage(services, pass, cutoff);
    await db.query(
      `update archive_passes set ${lastId === null ? "after_job_id = '', ended_for = $cutoff" : 'after_job_id = $lastId'}
       where owner_id = $owner_id and after_job_id = $after_job_id`,
      { ...pass, lastId, cutoff },
    );
  } while (Date.now() < stopAt);
}

/** Returns where the owner's next page starts, or null at the end. */
export async function archivePage(services: Stores, pass: Pass, cutoff: Date): Promise<string | null> {
  const { days, lastId } = await findDueJobs(services.db, pass.owner_id, pass.after_job_id, cutoff);
  for (const [day, families] of days) {
    const ids = families.flatMap((family) => family.ids);
    await moveJobs(services, pass.owner_id, day, ids);
  }
  return lastId;
}

/** The turn is noted before the work, so an owner whose page fails goes to the back too. */
async function takeTurn(db: Sql, cutoff: Date): Promise<Pass | undefined> {
  const [pass] = await db.query<Pass>(
    `insert into archive_passes (owner_id)
     select id from users left join archive_passes on owner_id = id
     where ended_for is null or ended_for < $cutoff order by turn_at nulls first limit 1
     on conflict (owner_id) do update set turn_at = excluded.turn_at
     returning owner_id, after_job_id`,
    { cutoff },
  );
  return pass;
}
