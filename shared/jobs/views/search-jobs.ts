// No index has every job by status or lane, which would cost each job a write at each move. The tallies say whose jobs
// of each status and lane there are, and in which batch. Each such group is then read from an index that has it.
import { givenFilters, planAlone } from '../../platform/sql-values.ts';
import { jobIdsInSql } from '../window-attempts.ts';

export interface JobFilters {
  ownerId: string | null;
  status?: string;
  mode?: string;
  profile?: string;
  batch_id?: string;
}

/** As a caller sees it: a job that waits for another is running on its lane. */
function hasStatus(status: string | undefined): string {
  const waitsOn = { processing: 'sync', batched: 'batch' }[String(status)];
  return `(status = $status${waitsOn ? ` or status = 'waiting' and lane = '${waitsOn}'` : ''})`;
}

/** The tests on columns that jobs and their tallies both have. */
export const talliedTests = (filters: JobFilters): string[] =>
  givenFilters(['owner_id = $ownerId', hasStatus(filters.status), 'lane = $lane', 'batch_id = $batch_id'], filters);

export const otherTests = (filters: JobFilters): string[] =>
  givenFilters(['id < $after', 'mode = $mode', 'not deleted'], filters);

/**
 * Ends a statement on the newest jobs that have this value. Asked for by `=`, a value that is common would be sought by
 * walking all jobs from the newest. In this form only an index that starts with the column gives the order.
 */
export const newestWith = (column: string, value: string): string =>
  `${column} = any(array[${value}]) order by ${column} desc, id desc`;

/** The newest `$limit` jobs that pass `tests`, of the windows that the SQL `ids` selects. */
export const newestInWindows = (ids: string, tests: string): string =>
  `select j.id from (
     select distinct member from (${ids}) w (id), unnest(${jobIdsInSql('w.id')}) member
     where member < coalesce($after, '~') order by member desc
   ) members, lateral (select * from jobs where id = member ${planAlone}) j
   where ${tests} order by member desc limit $limit`;

/** The newest `$limit` jobs that pass `tests`, of all that an index in no useful order has for `key`. */
export const newestOfAll = (key: string, tests: string): string =>
  `select id from (select * from jobs where ${key} ${planAlone}) j where ${tests} order by id desc limit $limit`;

const syncOrUnanswered = "lane = 'sync' or status in ('failed', 'cancelled', 'expired')";

/** The ids of the group `g` in the index jobs_sync_or_unanswered: of each mode, the newest `limit` that pass `tests`. */
export const syncOrUnansweredOf = (tests = 'true', limit = 'all'): string =>
  `select id from unnest(array['sync', 'batch']) asked, lateral (
     select id from jobs
     where (mode = 'sync' or ${syncOrUnanswered}) and not deleted and parent_id is null and ${tests}
       and lane = g.lane and mode = asked and owner_id = g.owner_id and coalesce(batch_id, '') = g.batch_id
       and ${newestWith('status', 'g.status')} limit ${limit}
   ) j`;

/** The flag in the index jobs_of_owner. */
const isSingleOnBatchLane = "(lane = 'batch' and batch_id is null and parent_id is null and not deleted) is true";

/** The ids of the newest `$limit` jobs that match, steps apart. */
export function searchJobs(filters: JobFilters): string {
  const { profile, batch_id: batchId, mode } = filters;
  const others = [...otherTests(filters), 'parent_id is null'].join(' and ');
  const all = [...talliedTests(filters), others].join(' and ');
  const ofGroup = `status = g.status and lane = g.lane and ${others}`;
  // A profile's single jobs have an index of their own.
  const notOfProfile = profile ? "batch_id <> ''" : 'true';
  const isPlain = mode === 'sync' ? 'false' : `not (${syncOrUnanswered})`;
  const ifAny = (status: string, jobs: string) =>
    `select id from (${jobs}) j where exists (select from groups where ${isPlain} and status = '${status}')`;

  const inFlight =
    profile || batchId
      ? [
          each(
            `${isPlain} and status <> 'completed' and batch_id <> ''`,
            newestOfAll('batch_id = g.batch_id and finished_at is null', ofGroup),
          ),
        ]
      : [
          ifAny('queued', newestOfAll("status = 'queued' and lane = 'batch'", all)),
          ifAny('waiting', newestOfAll("status = 'waiting'", all)),
          ifAny('batched', newestInWindows(unfinishedWindows(filters), `status = 'batched' and ${all}`)),
        ];
  const found = [
    ...inFlight,
    each(`not (${isPlain}) and ${notOfProfile}`, syncOrUnansweredOf(others, '$limit')),
    each(
      `${isPlain} and status = 'completed' and batch_id <> ''`,
      newest(`finished_at is not null and ${ofGroup}`, 'batch_id', 'g.batch_id'),
    ),
  ];
  // The last kind takes a walk of the owner's index, which goes no further back than the page reaches without it.
  const reach = "coalesce((select id from found order by id desc offset $limit - 1 limit 1), '')";
  const single = profile
    ? each("batch_id = ''", newest(`owner_id = g.owner_id and batch_id is null and ${ofGroup}`, 'profile', '$profile'))
    : each(
        `${isPlain} and status = 'completed' and batch_id = ''`,
        newest(`${isSingleOnBatchLane} and ${ofGroup} and id > ${reach}`, 'owner_id', 'g.owner_id'),
      );
  return `with groups as materialized (${groupsOf(filters)}), found as materialized (${found.join(' union all ')})
    select id from found union ${single} order by id desc limit $limit`;
}

const each = (groups: string, jobs: string): string =>
  `select j.id from (select * from groups where ${groups}) g, lateral (${jobs}) j`;

/** It ends once it has all the jobs of the group `g`, and does not walk on to fill a page. */
const newest = (tests: string, column: string, value: string): string =>
  `select id from jobs where ${tests} and ${newestWith(column, value)} limit least($limit, g.jobs)`;

/** A window that release 1 opened may name no owners. */
const unfinishedWindows = ({ ownerId }: JobFilters): string =>
  `select id from windows where finished_at is null ${ownerId ? "and ($ownerId = any(owners) or owners = '{}')" : ''}`;

/**
 * The groups that may hold a match, each with the most jobs that it can have. A batch's archived jobs are taken off the
 * tally of no batch, so for an owner who has archives only the sum over all batches can be trusted there.
 */
function groupsOf(filters: JobFilters): string {
  const tallies = `job_tallies t where ${['true', ...talliedTests(filters)].join(' and ')}`;
  const isWanted = filters.profile ? 'not deleted and profile = $profile' : 'not deleted';
  const most = `case when exists (select from archives where owner_id = t.owner_id) then sum(jobs)
    else sum(jobs) filter (where batch_id = '') end`;
  const single = `union all select owner_id, status, lane, '', ${most} from ${tallies} group by 1, 2, 3 having ${most} > 0`;
  return `select * from (
      select owner_id, status, lane, batch_id, sum(jobs) as jobs from ${tallies} and batch_id <> ''
      group by 1, 2, 3, 4 having sum(jobs) > 0 ${planAlone}
    ) g where (select ${isWanted} from batches where id = g.batch_id)
    ${filters.batch_id ? '' : single}`;
}
