import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { invalid } from '../../platform/errors.ts';
import { isBuiltSql } from '../../platform/migrate-online.ts';
import { givenFilters } from '../../platform/sql-values.ts';
import { lanes } from '../../platform/usage.ts';
import { label } from '../../platform/validate.ts';
import { pageQuery, toPage, type Page } from '../../platform/views.ts';
import { jobStatuses } from '../job.ts';
import type { JobView } from './job-view.ts';
import { readViews } from './read-jobs.ts';
import { newestInWindows, newestOfAll, newestWith, otherTests, searchJobs, talliedTests } from './search-jobs.ts';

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

/** Most pages are filled from so many of the newest jobs, which spares them a search. */
const newestRead = 500;

/** A null owner is anyone, and a null reader is an admin. */
export async function listJobs(
  db: Sql,
  ownerId: string | null,
  query: z.output<typeof jobsQuery>,
  readerId: string | null = ownerId,
): Promise<Page<JobView>> {
  const { limit, after, window_id, parent_id } = query;
  const values = { ...query, after, ownerId, limit: limit + 1, metadata: metadataOf(query) };
  const tests = [
    ...talliedTests(values),
    ...otherTests(values),
    ...givenFilters(['profile = $profile', 'parent_id = $parent_id', 'metadata @> $metadata'], values),
    // A step is part of its job, and is listed only where it is asked for by what holds it.
    ...(parent_id || window_id ? [] : ['parent_id is null']),
  ].join(' and ');
  const read = async (jobs: string) => toPage(await readViews(db, readerId, jobs, values), limit);
  const readIds = (ids: string) => read(`select * from jobs where id = any(array(${ids}))`);

  if (window_id) return readIds(newestInWindows('select $window_id::text', tests));
  if (parent_id) return readIds(newestOfAll('parent_id = $parent_id', tests));
  const newest = `select * from jobs where ${after ? 'id < $after' : 'true'}
    ${ownerId ? `and ${newestWith('owner_id', '$ownerId')}` : 'order by id desc'} limit ${newestRead}`;
  const page = await read(
    `select * from (
       select *, count(*) over () as found from (select * from (${newest}) j where ${tests} order by id desc limit $limit) j
     ) j where found = $limit`,
  );
  if (page.has_more) return page;
  if (values.metadata) return readIds(newestOfAll('metadata @> $metadata', tests));
  // While an upgrade builds the search's indexes, of which this is the last, one walk beats a walk for each group.
  const isBuilt = (await db.query(`select where ${isBuiltSql('jobs_single_by_profile')}`)).length > 0;
  return readIds(isBuilt ? searchJobs(values) : `select id from jobs where ${tests} order by id desc limit $limit`);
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
