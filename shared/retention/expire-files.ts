import { deleteFile } from '../files/files.ts';
import type { Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { ownersInTurn } from './in-turn.ts';

const filesAtOnce = 8;

interface DueFile {
  id: string;
  owner_id: string;
  expired: boolean;
}

/**
 * Deletes the files that have reached their own expiry, and those made before `cutoff`. One that is merely old stays
 * while unfinished work needs it.
 */
export async function expireFiles(services: Stores, cutoff: Date, stopAt: number): Promise<void> {
  const due = await services.db.query<DueFile>(
    `select id, owner_id, expires_at <= now() as expired from files f
     where (expires_at <= now() or created_at < $cutoff and ready)
       and not exists (select from batches where input_file_id = f.id and finished_at is null)
     order by ${ownersInTurn('coalesce(expires_at, created_at)')} limit 50000`,
    { cutoff },
  );
  const needed = await neededFiles(
    services.db,
    due.filter(({ expired }) => !expired),
  );
  const ids = due.filter(({ id, expired }) => expired || !needed.has(id)).map(({ id }) => id);
  for (let start = 0; start < ids.length; start += filesAtOnce) {
    await Promise.all(ids.slice(start, start + filesAtOnce).map((id) => deleteFile(services, id)));
    if (Date.now() > stopAt) return;
  }
}

/** The files that these files' owners name in the requests of unfinished jobs. */
async function neededFiles(db: Sql, files: DueFile[]): Promise<Set<string>> {
  if (files.length === 0) return new Set();
  const named = await db.query<{ id: string }>(
    `select distinct found[1] as id
     from jobs j join job_requests r on r.job_id = j.id,
       regexp_matches(r.body || coalesce(r.input, ''), 'file-[0-9a-f]+', 'g') found
     where (j.has_files or j.has_steps) and j.finished_at is null and j.owner_id = any($ownerIds)`,
    { ownerIds: [...new Set(files.map((file) => file.owner_id))] },
  );
  return new Set(named.map(({ id }) => id));
}
