import type { Sql } from '../../platform/database.ts';
import { notFound, Refusal } from '../../platform/errors.ts';
import { asId } from '../../platform/ids.ts';

/** Why the owner has no such job. A null owner is anyone. Ids sort by time, so an archive knows only their range. */
export async function missingJob(db: Sql, ownerId: string | null, id: string): Promise<Refusal> {
  const [archive] = await db.query<{ day: string }>(
    `select day::text from archives
     where $id between first_job_id and last_job_id ${ownerId === null ? '' : 'and owner_id = $ownerId'}
     order by archives.day desc limit 1`,
    { id: asId(id), ownerId },
  );
  if (!archive) return notFound('job', id);
  const list = `GET /v1/${ownerId === null ? 'admin/' : ''}archives?to=${archive.day}`;
  const message = `The job is from ${archive.day}, and the jobs of that day have been archived. Find them with ${list}.`;
  return new Refusal(410, 'job_archived', message);
}
