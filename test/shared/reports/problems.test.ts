import { afterEach, beforeEach, expect, test } from 'vitest';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { problemsView, readProblems } from '../../../shared/reports/metrics/problems.ts';
import { adminId, answer, failure, startLedger } from '../../support/ledger.ts';

let ledger;
beforeEach(async () => {
  ledger = await startLedger();
  await ledger.db.query("insert into users (id, name, role) values ('user_m', 'Mo', 'member')");
});
afterEach(() => ledger.stop());

const problems = async (ownerId, range = '24h') => problemsView.parse(await readProblems(ledger.db, ownerId, range));

test("failed jobs are grouped by cause, within the range, and a user sees nobody else's", async () => {
  await ledger.run(2, answer());
  await ledger.run(2, failure('request', { message: 'Refused req_1.' }));
  await ledger.run(1, failure('request', { message: 'Refused req_2.' }), { owner: 'user_m' });
  expect((await problems(null)).failed_jobs).toMatchObject({ count: 3, causes: [{ code: 'some_code', count: 3 }] });
  expect((await problems('user_m')).failed_jobs).toMatchObject({ count: 1, causes: [{ message: 'Refused req_2.' }] });

  await ledger.db.query("update jobs set finished_at = now() - interval '2 days'");
  expect((await problems(null)).failed_jobs).toEqual({ count: 0, causes: [] });
  expect((await problems(null, '7d')).failed_jobs.count).toBe(3);
});

test('a failed job is listed until it is run again, and then only if that fails or is cancelled', async () => {
  const listed = async () => {
    const [own, all] = [await problems(adminId), await problems(null)];
    expect(own.failed_jobs).toEqual(all.failed_jobs);
    return own.failed_jobs.causes.map(({ message, count }) => [message, count]);
  };
  const [first] = await ledger.run(1, failure('request', { message: 'First.' }));
  const [dropped] = await ledger.admit(1, { retryOf: first });
  expect(await listed()).toEqual([]);
  await cancelJobs(ledger.services, { ids: [dropped] });
  expect(await listed()).toEqual([['First.', 1]]);
  const [second] = await ledger.run(1, failure('request', { message: 'Second.' }), { retryOf: first });
  expect(await listed()).toEqual([['Second.', 1]]);
  await ledger.run(1, answer(), { retryOf: second });
  expect(await listed()).toEqual([]);
});

test('a deadline is missed by a late answer, and by a job that is still running', async () => {
  const deadline = (ms) => ({ deadline: { at: new Date(Date.now() + ms), action: 'escalate' } });
  await ledger.run(1, answer(), deadline(600_000));
  await ledger.run(2, answer(), deadline(-1000));
  const [id] = await ledger.admit(1, deadline(-1000));
  expect((await problems(adminId)).missed_deadlines).toMatchObject([
    { outcome: 'late', count: 2 },
    { outcome: 'overdue', count: 1, job_id: id },
  ]);
  expect((await problems('user_m')).missed_deadlines).toEqual([]);
});

test('a budget is nearly spent from nine tenths on', async () => {
  await ledger.run(1, answer({ input: 6_000_000, output: 0 }), { owner: 'user_m' });
  const tightAt = async (usd, reader) => {
    await ledger.db.query("update users set monthly_budget_usd = $1 where id = 'user_m'", [usd]);
    return (await problems(reader)).tight_budgets;
  };
  expect(await tightAt('1.01', null)).toEqual([]);
  const tight = [{ id: 'user_m', name: 'Mo', monthly_budget_usd: '1', remaining_usd: '0.1' }];
  expect([await tightAt('1', null), await tightAt('1', 'user_m'), await tightAt('1', adminId)]).toEqual([
    tight,
    tight,
    [],
  ]);
});
