import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { archiveJobs, rowVersion } from '../../jobs/transitions/archive-jobs.ts';
import type { Stores } from '../../platform/blobs.ts';
import { log } from '../../platform/logging.ts';
import { textArray } from '../../platform/sql-values.ts';
import { archiveId, partBlob } from './archives.ts';

// Named one by one, so that no column with a caller's words can come to be archived. Money is text, as in the API.
const jobFields = `id, owner_id, status, mode, lane, provider, model, endpoint, profile, profile_version, step,
  parent_id, batch_id, reused_from, retry_of, priority, deadline, error_code, deleted, created_at, finished_at`;
const attemptFields = `number, status, lane, provider, model, reported_model, service_tier, window_id,
  provider_request_id, fault, error_code, input_tokens, cached_input_tokens, cache_write_tokens, output_tokens,
  reasoning_tokens, latency_ms, price, trim_scale(usd)::text as usd, trim_scale(sync_usd)::text as sync_usd,
  superseded, started_at, finished_at`;

class Overtaken extends Error {}

/**
 * Copies the jobs to a blob, then in one transaction deletes them and makes that blob a part of their archive. Until
 * then it is no part of anything, so a crash or a second instance can neither lose a job nor archive it twice.
 */
export async function moveJobs({ db, blobs }: Stores, ownerId: string, day: string, ids: string[]): Promise<void> {
  const jobs = await db.query<{ id: string; line: string; version: number }>(
    `select j.id, (select row_to_json(line)::text from (select ${jobFields}, a.attempts) line) as line,
       (${rowVersion} + a.version)::bigint as version
     from jobs j, lateral (
       select coalesce(sum(${rowVersion}), 0) as version,
         array_to_json(coalesce(array_agg((select row_to_json(a) from (select ${attemptFields}) a) order by number), '{}'))
           as attempts
       from attempts where job_id = j.id
     ) a
     where j.id = any($ids::text[]) order by j.id`,
    { ids: textArray(ids) },
  );
  if (jobs.length < ids.length) return;
  const content = await promisify(gzip)(jobs.map(({ line }) => `${line}\n`).join(''));
  // Named for its content: a second try writes the same blob again, and no other writer can replace it.
  const part = hash('sha256', content).slice(0, 16);
  const bytes = await blobs.write(partBlob({ owner_id: ownerId, day }, part), [content]);

  const copied = jobs.reduce((sum, { version }) => sum + version, 0);
  const range = { first: jobs[0]?.id, last: jobs.at(-1)?.id };
  try {
    await db.transaction(async (tx) => {
      if ((await archiveJobs(tx, ids)) !== copied) throw new Overtaken();
      await tx.query(
        `insert into archives as a (id, owner_id, day, parts, jobs, bytes, first_job_id, last_job_id)
         values ($id, $ownerId, $day, array[$part], $jobs, $bytes, $first, $last)
         on conflict (owner_id, day) do update
         set parts = a.parts || excluded.parts, jobs = a.jobs + excluded.jobs, bytes = a.bytes + excluded.bytes,
           first_job_id = least(a.first_job_id, excluded.first_job_id),
           last_job_id = greatest(a.last_job_id, excluded.last_job_id)`,
        { id: archiveId(day), ownerId, day, part, jobs: jobs.length, bytes, ...range },
      );
    });
    log('info', 'jobs.archived', { jobs: jobs.length });
  } catch (error) {
    // Another instance has them, or one has changed since it was read. What is left goes with the next pass.
    if (!(error instanceof Overtaken)) throw error;
  }
}
