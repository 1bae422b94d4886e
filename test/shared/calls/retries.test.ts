import { beforeEach, expect, test } from 'vitest';
import { enterCall } from '../../../shared/calls/enter-call.ts';
import { markCall } from '../../../shared/calls/held-calls.ts';
import { readBatchTerms } from '../../../shared/calls/terms.ts';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { chat } from '../../support/api.ts';
import { owners, useRig } from '../../support/rig.ts';

const startRig = useRig();
let rig;
beforeEach(async () => void (rig = await startRig()));

function send(retries, { text = 'Hello', duration = '2h', services = rig.services, ...more } = {}) {
  const { endpoint, body: value } = chat(text);
  const body = { value, text: JSON.stringify(value) };
  const terms = readBatchTerms(duration, {});
  return enterCall(services, { ownerId: owners[0], endpoint, body, headers: {}, terms, retries, ...more });
}
const jobOf = async (...given) => (await send(...given)).jobId;
const follow = (claim, retries) => send(retries, { claim });
const refuse = (claim) => markCall(rig.db, claim, 'refused');
const answer = (claim) => markCall(rig.db, claim, 'answered');
const jobCount = async () => (await rig.db.query('select from jobs')).length;
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const idsOf = (claims) => claims.map(({ jobId }) => jobId).sort();
const later = (minutes) =>
  rig.db.query(
    `update held_calls set heard_at = heard_at - $1::interval, open_until = open_until - $1::interval,
       sought_at = sought_at - $1::interval`,
    [`${minutes} min`],
  );

test('a retry joins its job, however many tries were lost and however late it comes', async () => {
  const { jobId } = await send(0);
  expect(await jobOf(1)).toBe(jobId);
  await later(24 * 60);
  expect(await jobOf(7)).toBe(jobId);
  expect(await jobCount()).toBe(1);
});

test('a retry joins its job where a new call would be refused', async () => {
  const { jobId } = await send(0);
  const services = rig.servicesWith({ TWOLANE_MAX_QUEUED_JOBS: '1' });
  await expect(send(0, { services })).rejects.toMatchObject({ code: 'queue_limit_exceeded' });
  expect(await jobOf(1, { services })).toBe(jobId);
});

test('a retry gets no job of another user, another request or other terms', async () => {
  const theirs = await send(0);
  for (const other of [{ ownerId: owners[1] }, { text: 'Bye' }, { duration: '3h' }]) {
    expect(await jobOf(1, other)).not.toBe(theirs.jobId);
    await expect(send(0, { ...other, claim: theirs })).rejects.toMatchObject({ code: 'job_not_found' });
  }
  expect(await answer(theirs)).toBe(true);
});

test('equal calls have a job each, and their retries share those out, in any order and at any count', async () => {
  const first = await many(12, () => send(0));
  expect(new Set(idsOf(first)).size).toBe(12);
  for (const retriesOf of [() => 1, (index) => 2 + (index % 3), (index) => 5 + (index % 3)]) {
    let claims = await many(12, (index) => send(retriesOf(index)));
    // A retry at a higher count may take a call that is held, whose request finds that out by its redirect.
    for (let hop = 0; hop < 12; hop++) claims = await many(12, (index) => follow(claims[index], retriesOf(index)));
    expect(idsOf(claims)).toEqual(idsOf(first));
  }
  expect(await jobCount()).toBe(12);
});

test('a retry takes the call that was told to come back, not one that is held or was given up earlier', async () => {
  await refuse(await send(0));
  const [held, mine] = [await send(0), await send(0)];
  await refuse(mine);
  expect(await jobOf(1)).toBe(mine.jobId);
  expect(await answer(held)).toBe(true);
});

test('a request whose client has retried can no longer take the answer', async () => {
  const abandoned = await send(0);
  const retry = await send(1);
  expect([await answer(abandoned), await answer(retry)]).toEqual([false, true]);
});

test('an answer that was lost on its way is sent again, for a quarter of an hour', async () => {
  const first = await send(0);
  await answer(first);
  await later(14);
  const again = await send(1);
  expect(again.jobId).toBe(first.jobId);
  await answer(again);
  await later(16);
  expect(await jobOf(2)).not.toBe(first.jobId);
});

test('a call that repeats an answered one is a new sample, and so is its retry', async () => {
  const earlier = await send(0);
  await answer(earlier);
  const { jobId } = await send(0);
  expect(jobId).not.toBe(earlier.jobId);
  expect(await jobOf(1)).toBe(jobId);
});

test('a lost answer is not bought again while an equal call is held', async () => {
  const [lost, held] = [await send(0), await send(0)];
  await answer(lost);
  const claims = [await send(1), await follow(held, 0)];
  expect(idsOf(claims)).toEqual(idsOf([lost, held]));
  expect(await many(2, (index) => answer(claims[index]))).toEqual([true, true]);
});

test('a retry whose first request stored nothing makes one job', async () => {
  const { jobId } = await send(3);
  expect(await jobOf(4)).toBe(jobId);
  expect(await jobCount()).toBe(1);
});

test('if it takes the job of an equal call, that call gets a new one, and no answer goes to two', async () => {
  const held = [await send(0), await send(0)];
  const retry = await send(1);
  expect(retry.jobId).toBe(held[0].jobId);
  await answer(held[1]);
  expect(idsOf([retry, held[1]])).not.toContain((await follow(held[0], 0)).jobId);
  expect(await jobCount()).toBe(3);
});

test('a request without a count joins only a call that was just told to come back', async () => {
  const [first, second] = [await send(undefined), await send(undefined)];
  expect(second.jobId).not.toBe(first.jobId);
  await refuse(first);
  expect(await jobOf(0)).not.toBe(first.jobId);
  expect(await jobOf(undefined)).toBe(first.jobId);
  await refuse(second);
  await later(3);
  expect(idsOf([first, second])).not.toContain(await jobOf(undefined));
});

test('an idempotency key names the job whatever the count, and refuses another request', async () => {
  const { jobId } = await send(0, { idempotencyKey: 'a' });
  expect(await jobOf(0, { idempotencyKey: 'a' })).toBe(jobId);
  expect(await jobOf(1, { idempotencyKey: 'b' })).not.toBe(jobId);
  await expect(send(0, { idempotencyKey: 'a', text: 'Bye' })).rejects.toMatchObject({ code: 'idempotency_conflict' });
});

test('a retry does not undo a cancel, and a deleted job leaves no trace of its request', async () => {
  const { jobId } = await send(0);
  await cancelJobs(rig.services, { ids: [jobId] });
  expect(await jobOf(1)).toBe(jobId);
  await deleteJob(rig.services, owners[0], jobId);
  expect(await rig.db.query('select from held_calls')).toEqual([]);
});

test("a retry does not take an answer that is just being handed out, while an equal call's is unclaimed", async () => {
  const first = await many(2, () => send(0));
  const quick = await send(1);
  const blocked = "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
  let slow;
  await rig.db.transaction(async (tx) => {
    await markCall(tx, quick, 'answered');
    slow = send(2);
    await expect.poll(() => rig.db.query(blocked)).toHaveLength(1);
  });
  expect(idsOf([quick, await slow])).toEqual(idsOf(first));
});
