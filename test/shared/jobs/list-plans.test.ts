// Each list must give what a plain reading of every job gives, and read few rows, however old or rare its matches are.
import { expect, test } from 'vitest';
import { failuresOf, rowsOf } from '../../../shared/batches/lifecycle/read-batches.ts';
import { archiveJobs } from '../../../shared/jobs/transitions/archive-jobs.ts';
import { listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { explaining } from '../../support/explaining.ts';
import { owners, useRig } from '../../support/rig.ts';
import { jobFilters, seedHistory } from '../../support/seed-history.ts';
import { seededId, seedJobs } from '../../support/seed-jobs.ts';

const startRig = useRig();
const [busy, quiet] = owners;
const limit = 5;
/** A window has 1,000 jobs, and each stretch of the history over 1,300. */
const [stored, mostRows] = [10_000, 1100];

async function startEmpty() {
  const rig = await startRig();
  await rig.db.query('delete from table_rows; delete from batches; delete from archives');
  return rig;
}

function matches(job, { owner_id, status, lane, mode, profile, batch_id, window_id, after, 'metadata[run]': run }) {
  const shown = job.status === 'waiting' ? { sync: 'processing', batch: 'batched' }[job.lane] : job.status;
  const seen = { ...job, status: shown, run: job.metadata?.run };
  return (
    Object.entries({ owner_id, status, lane, mode, profile, batch_id, window_id, run }).every(
      ([name, value]) => value === undefined || seen[name] === value,
    ) &&
    (after === undefined || job.id < after) &&
    (window_id ? job.attempt > 0 : !job.parent_id)
  );
}

test('every list has the newest jobs that match, and reads few others', async () => {
  const rig = await startEmpty();
  await seedHistory(rig.db, stored, { busy, quiet });
  await rig.db.query('analyze');
  const faults = new Set();
  const db = explaining(rig.db, faults, mostRows);
  const jobs = await rig.db.query('select * from jobs where not deleted order by id desc');

  // The benchmark runs them all. Of the combinations, most of which match nothing, a spread is enough here.
  const filters = [...jobFilters({ busy, quiet }), { mode: 'sync' }, { mode: 'batch', owner_id: busy }];
  let listed = 0;
  for (const [index, filter] of filters.entries()) {
    const expected = jobs.filter((job) => matches(job, filter)).map(({ id }) => id);
    if (index < filters.length - 12 && index % (expected.length > 0 ? 7 : 83) > 0) continue;
    const { owner_id: ownerId = null, ...query } = filter;
    const before = faults.size;
    const page = await listJobs(db, ownerId, { ...query, limit });
    expect([filter, page.data.map(({ id }) => id), page.has_more, [...faults].slice(before)]).toEqual([
      filter,
      expected.slice(0, limit),
      expected.length > limit,
      [],
    ]);
    listed += page.data.length;
  }
  expect(listed).toBeGreaterThan(200);

  const services = { ...rig.services, db };
  const failedRows = async (after = 0) => {
    const { data, has_more } = await rowsOf(services, busy, 'batch_table', { limit, after, status: 'failed' });
    return [data.map(({ position }) => position), has_more];
  };
  expect(await failedRows()).toEqual([[1, 2, 3, 4, 5], true]);
  expect(await failedRows(5)).toEqual([[6, 7, 8, 9], false]);
  expect(await failuresOf(db, busy, 'batch_table')).toMatchObject({ examined: 9 });
  expect((await rowsOf(services, busy, 'batch_table', { limit, after: 1000 })).data).toHaveLength(limit);
  expect([...faults]).toEqual([]);
});

test("single jobs are still listed where a batch's archived jobs have emptied their tally", async () => {
  const { db } = await startEmpty();
  const columns = { lane: "'batch'", status: "'completed'" };
  const inBatch = { ...columns, batch_id: "'batch_archived'", erased_at: 'now()' };
  await seedJobs(db, { first: 1, last: 2, owners: [busy], columns: inBatch });
  await seedJobs(db, { first: 3, last: 4, owners: [busy], columns });
  await archiveJobs(db, [1, 2].map(seededId));
  await db.query("insert into archives values ('archive_1', $1, current_date, '{}', 2, 0, '', '')", [busy]);
  await foldTallies(db);
  expect((await listJobs(db, busy, { limit })).data.map(({ id }) => id)).toEqual([4, 3].map(seededId));
});

test('a list is right while its indexes are being built', async () => {
  const { db } = await startEmpty();
  await seedJobs(db, { first: 1, last: 100, owners: [busy] });
  await db.query('alter index jobs_single_by_profile rename to unbuilt');
  const page = await listJobs(db, busy, { limit, status: 'failed' });
  await db.query('alter index unbuilt rename to jobs_single_by_profile');
  expect(page.data.map(({ id }) => id)).toEqual([57, 7].map(seededId));
});
