import { expect, test } from 'vitest';
import { keepDeadlines } from '../../../shared/batch-lane/keep-deadlines.ts';
import { describeWindow } from '../../../shared/batch-lane/show-window.ts';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { readBudget } from '../../../shared/ledger/budgets.ts';
import { settleAttempts } from '../../../shared/settlement/settle-attempts.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { answer } from '../../support/ledger.ts';
import { countBy, owners, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();
const [owner] = owners;

const rowsOf = (rig) => rig.db.query('select job_id, status from attempts order by 1');

test('a running attempt is shown and reserved for, whether or not its job has left it a row', async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' });
  const ids = await rig.add(3);
  const { reserved_usd: reserved } = await readBudget(rig.db, owner);
  const id = await rig.submit();

  async function expectRunning() {
    const jobs = await rig.jobs(ids);
    expect(jobs.map(storyOf)).toEqual(Array(3).fill('batch running'));
    expect((await describeWindow(rig.db, id)).attempt_counts).toEqual({ running: 3 });
    expect((await listJobs(rig.db, owner, { limit: 20, window_id: id })).data).toHaveLength(3);
    expect((await readBudget(rig.db, owner)).reserved_usd).toBe(reserved);
    return jobs.map(({ attempts }) => attempts);
  }
  const before = await expectRunning();
  expect(await rowsOf(rig)).toEqual([]);
  await cancelOwnJob(rig.services, owner, ids[1]);
  expect(await expectRunning()).toEqual(before);
  expect(await rowsOf(rig)).toEqual([{ job_id: ids[1], status: 'running' }]);

  await rig.simulator.finish();
  expect((await rig.finish(ids)).map(storyOf)).toEqual(Array(3).fill('batch succeeded'));
  expect((await readBudget(rig.db, owner)).reserved_usd).toBe('0');
});

test('a step that is cancelled in its window because its sibling has ended is still costed', async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' });
  const steps = ['one', 'two'].map((name) => ({ name, prompt: { user: name } }));
  const profile = { model: 'gpt-4o-mini', fields: [], steps, prompt: { user: '{{steps.one}} {{steps.two}}' } };
  const [parent] = await rig.accept([{ mode: 'batch', profile }]);
  await advanceWaitingJobs(rig.services);
  await rig.submit();
  const ids = (await rig.jobs([parent]))[0].steps.map(({ id }) => id);
  await cancelOwnJob(rig.services, owner, ids[0]);
  await advanceWaitingJobs(rig.services);
  await rig.simulator.finish();
  const story = (job) => `${job.status}: ${storyOf(job)}`;
  expect((await rig.finish(ids)).map(story)).toEqual(Array(2).fill('cancelled: batch succeeded'));
});

test('an answer is costed though it comes while its job is being moved to the sync lane', async () => {
  const rig = await startRig();
  await rig.fault('batch', { type: 'stall' });
  const [jobId] = await rig.add(1, { deadline: '1h' });
  const id = await rig.submit();
  await rig.pass(55 * 60);

  let settled;
  const result = { jobId, attempt: 1, outcome: answer({ input: 10, output: 5 }) };
  const isWaiting = "select from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()";
  const transaction = (work) =>
    rig.db.transaction(async (tx) => {
      const moved = await work(tx);
      if (!settled && (await tx.query('select from attempts')).length > 0) {
        settled = rig.db.transaction((other) => settleAttempts(rig.services, other, [result], id));
        await expect.poll(() => rig.db.query(isWaiting), { interval: 5 }).toHaveLength(1);
      }
      return moved;
    });
  await keepDeadlines({ ...rig.services, db: { ...rig.db, transaction } });
  await settled;
  expect(countBy(await rig.jobs([jobId]), storyOf)).toEqual({ 'batch succeeded': 1 });
});

test('a window cannot be ended by code that does not know of its jobs', async () => {
  const rig = await startRig();
  await rig.add(2);
  const [id] = await rig.open();
  const end = rig.db.query("update windows set status = 'failed', finished_at = now() where id = $id", { id });
  await expect(end).rejects.toThrow('is not settled');
  await rig.finish();
});
