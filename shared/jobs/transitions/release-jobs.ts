import { relation } from '../../platform/sql-values.ts';
import type { Sql } from '../../platform/statements.ts';
import { wakeSql, type JobRow } from '../job.ts';

/** A job whose original has ended with no answer to share. */
export interface Release extends Pick<JobRow, 'id' | 'has_steps'> {
  /** The job that it follows from now on. With none, it runs its own request. */
  original: Pick<JobRow, 'id' | 'status'> | undefined;
}

/** waiting → queued, or → waiting for another job or for steps of its own. The caller holds the jobs' row locks. */
export async function releaseJobs(tx: Sql, releases: Release[]): Promise<void> {
  const given = relation(releases, {
    id: ['text', (job) => job.id],
    follows: ['text', (job) => job.original?.id],
    status: ['text', (job) => (job.original || job.has_steps ? 'waiting' : 'queued')],
    wakes: ['boolean', (job) => (job.original ? job.original.status === 'completed' : job.has_steps)],
  });
  await tx.query(
    `with given as $given,
       keys as (
         update job_requests r set reuse_key = joined_key, joined_key = null
         from given g where r.job_id = g.id and g.follows is null
       ),
       moved as (update jobs j set reused_from = g.follows, status = g.status from given g where j.id = g.id)
     ${wakeSql('select id from given where wakes')}`,
    { given },
  );
}
