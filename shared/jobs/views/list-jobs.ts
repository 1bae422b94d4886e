import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { invalid } from '../../platform/errors.ts';
import { givenFilters } from '../../platform/sql-values.ts';
import { lanes } from '../../platform/usage.ts';
import { label } from '../../platform/validate.ts';
import { pageQuery, toPage, type Page } from '../../platform/views.ts';
import { jobStatuses } from '../job.ts';
import { jobIdsInSql } from '../window-attempts.ts';
import type { JobView } from './job-view.ts';
import { readViews } from './read-jobs.ts';

/** Any other name must be a pair of metadata, written `metadata[name]=value`. */
export const jobsQuery = z
  .object({
    ...pageQuery.shape,
    status: z.enum(jobStatuses).optional(),
    mode: z.enum(lanes).optional(),
    lane: z.enum(lanes).optional(),
    profile: label(64).optional(),
    window_id: label(64).optional(),
    batch_id: label(64).optional(),
    parent_id: label(64).optional(),
  })
  .catchall(label(512));

export const allJobsQuery = jobsQuery.extend({ owner_id: label(64).optional() });

/** A null owner is anyone, and a null reader is an admin. */
export async function listJobs(
  db: Sql,
  ownerId: string | null,
  query: z.output<typeof jobsQuery>,
  readerId: string | null = ownerId,
): Promise<Page<JobView>> {
  const { limit, status, lane, window_id, batch_id, parent_id } = query;
  const waitsOn = { processing: 'sync', batched: 'batch' }[String(status)];
  const values = { ...query, ownerId, limit: limit + 1, metadata: metadataOf(query) };
  const hasStatus = `status = $status${waitsOn ? ` or status = 'waiting' and lane = '${waitsOn}'` : ''}`;
  // The tallies have these columns too.
  const tallied = givenFilters(
    ['owner_id = $ownerId', `(${hasStatus})`, 'lane = $lane', 'batch_id = $batch_id'],
    values,
  );
  const inWindow = `id = any(${jobIdsInSql('$window_id')})`;
  const tests = [
    ...tallied,
    ...givenFilters(['id < $after', 'mode = $mode', 'profile = $profile', inWindow], values),
    ...givenFilters(['parent_id = $parent_id', 'metadata @> $metadata'], values),
    'not deleted',
    // A step is part of its job, and is listed only where it is asked for by what holds it.
    ...(parent_id || window_id ? [] : ['parent_id is null']),
  ];
  const newest = (...more: string[]) =>
    `(select * from jobs where ${[...tests, ...more].join(' and ')} order by id desc limit $limit)`;
  // A batch's jobs are in two indexes.
  const page = batch_id
    ? `(${newest('finished_at is null')} union all ${newest('finished_at is not null')} order by id desc limit $limit)`
    : newest();
  // Where few jobs match, the search ends once it has them all, and does not walk the rest to fill its page.
  const most =
    status || lane ? `limit (select coalesce(sum(jobs), 0) from job_tallies where ${tallied.join(' and ')})` : '';
  return toPage(await readViews(db, readerId, `select * from ${page} page ${most}`, values), limit);
}

function metadataOf(query: object): string | undefined {
  const others = Object.entries(query).filter(([parameter]) => !Object.hasOwn(jobsQuery.shape, parameter));
  const pairs = others.map(([parameter, value]) => {
    const name = /^metadata\[(.+)\]$/s.exec(parameter)?.[1];
    if (name && label(64).safeParse(name).success) return [name, value] as const;
    const known = [...Object.keys(jobsQuery.shape), 'metadata[name]'].join(', ');
    throw invalid(parameter.slice(0, 80), 'unknown_field', `is not a known parameter. The parameters are ${known}.`);
  });
  return pairs.length > 0 ? JSON.stringify(Object.fromEntries(pairs)) : undefined;
}
