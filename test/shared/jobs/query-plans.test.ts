// The hot statements must read the rows that they work on and no others, whatever the planner believes of the tables.
// Each is explained as it runs, with its real parameters, so no plan is written down here to go stale.
import { expect, test } from 'vitest';
import { keepDeadlines } from '../../../shared/batch-lane/keep-deadlines.ts';
import { openWindows } from '../../../shared/batch-lane/open-windows.ts';
import { admitEachOnce } from '../../../shared/intake/admit-once.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { readJobs } from '../../../shared/jobs/views/read-jobs.ts';
import { waitForJobs } from '../../../shared/jobs/views/wait-for-jobs.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { rescueSyncLane } from '../../../shared/sync-lane/sync-lane.ts';
import { owners, useRig } from '../../support/rig.ts';
import { bigTables, explaining } from '../../support/explaining.ts';
import { chat } from '../../support/api.ts';
import { seedJobs } from '../../support/seed-jobs.ts';

const startRig = useRig();
const [owner] = owners;
/** No operation below works on over 150 jobs, and each kind of stored job numbers at least 2,000. */
const mostRows = 1200;

async function fill(db, statistics) {
  const analyze = (when) => statistics === when && db.query('analyze');
  for (const table of bigTables) await db.query(`alter table ${table} set (autovacuum_enabled = false)`);
  await db.query('vacuum');
  await seedJobs(db, { first: 1, last: 50, owners });
  await analyze('from when the tables were nearly empty');
  await seedJobs(db, { first: 51, last: 6000, owners });
  await analyze('from when every job had ended');
  for (const [index, unfinished] of ['queued', 'batched', 'waiting'].entries()) {
    await seedJobs(db, { first: 6001 + index * 2000, last: 8000 + index * 2000, owners, unfinished });
  }
  await analyze('that are up to date');
}

test.for([
  'that were never gathered',
  'from when the tables were nearly empty',
  'from when every job had ended',
  'that are up to date',
])('no hot statement reads beyond its work, with statistics %s', async (statistics) => {
  const rig = await startRig({ TWOLANE_WINDOW_MAX_WAIT_SECONDS: '0' });
  await fill(rig.db, statistics);
  const faults = new Set();
  const services = { ...rig.services, db: explaining(rig.db, faults, mostRows) };

  async function create(make) {
    const values = Array.from({ length: 60 }, (_, n) => ({ mode: 'batch', reuse: true, ...make(n) }));
    const submissions = values.map((value) => readSubmission(services, owner, { value, text: JSON.stringify(value) }));
    return (await admitEachOnce(services, owner, submissions)).map(({ id }) => id);
  }
  const originals = await create((n) => ({ ...chat(`q${n}`), idempotency_key: `k${n}` }));
  const followers = await create((n) => chat(`q${n}`));
  await keepDeadlines(services);
  await rescueSyncLane(services);
  const [window] = await openWindows(services);
  await rig.step(window, services);
  await rig.simulator.finish();
  while ((await rig.step(window, services)) !== null);
  await advanceWaitingJobs(services);
  const copies = await create((n) => chat(`q${n}`));
  expect(await rig.runSync(services)).not.toEqual([]);
  await rig.fault('call', { type: 'error', status: 429, retryAfterSeconds: 500 }, { match: 'held' });
  const unanswerable = (n) => ({ ...chat(`held ${n}`, 'gpt-4o'), mode: 'sync', fallback_models: ['gpt-4.1'] });
  for (const round of ['refused', 'behind the hold']) {
    await create((n) => unanswerable(`${round} ${n}`));
    await rig.runSync(services);
  }
  await cancelOwnJob(services, owner, (await create((n) => chat(`other ${n}`)))[0]);

  const ids = [...originals, ...followers.slice(0, 30), ...copies.slice(0, 30)];
  expect((await readJobs(services.db, owner, ids)).map(({ status }) => status)).toEqual(ids.map(() => 'completed'));
  await waitForJobs(services, owner, { ids, wait: 0 });
  // With no statistics at all, nothing says which of a list's filters is the rare one. That lasts until the first
  // autovacuum, and costs one pass over one owner's jobs.
  if (statistics === 'that were never gathered') await rig.db.query('analyze jobs');
  for (const filter of [
    {},
    { status: 'failed' },
    { status: 'expired' },
    { profile: 'none' },
    { window_id: window },
    { status: 'processing' },
    { batch_id: 'none' },
  ]) {
    for (const whose of [owner, null]) await listJobs(services.db, whose, { limit: 20, ...filter });
  }
  // The newest 4,000 jobs are all on the batch lane.
  for (const filter of [{ mode: 'sync' }, { lane: 'sync' }]) {
    expect((await listJobs(services.db, owner, { limit: 20, ...filter })).data).toHaveLength(20);
  }
  expect([...faults]).toEqual([]);
});
