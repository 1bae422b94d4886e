import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { listJobs } from '../../../shared/jobs/views/list-jobs.ts';
import { readJob } from '../../../shared/jobs/views/read-jobs.ts';
import { readProgress } from '../../../shared/ledger/batch-progress.ts';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { Unavailable } from '../../../shared/platform/errors.ts';
import { firstIdAt, newId } from '../../../shared/platform/ids.ts';
import { sumMoney } from '../../../shared/prices/money.ts';
import { reportUsage } from '../../../shared/reports/usage.ts';
import { applyCutoffs, applyRetention } from '../../../shared/retention/apply-retention.ts';
import { archiveOldJobs } from '../../../shared/retention/archive/archive-old-jobs.ts';
import { deliverArchive, listArchives } from '../../../shared/retention/archive/archives.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { adminId, answer, failure, startLedger } from '../../support/ledger.ts';
import { newMarker } from './traces.ts';

let ledger, services, db;
beforeEach(async () => {
  ledger = await startLedger({ TWOLANE_RETENTION_DAYS: '7', TWOLANE_ARCHIVE_DAYS: '10' });
  ({ services, db } = ledger);
  await db.query("insert into users (id, name, role) values ('user_bob', 'Bob', 'member')");
});
afterEach(() => ledger.stop());

/** A moment after all that has happened so far, and before all that will. */
async function mark() {
  await sleep(3);
  const now = new Date();
  await sleep(3);
  return now;
}

const eraseAll = async () => applyCutoffs(services, { erase: await mark(), archive: null });
async function archiveAll(by = services) {
  const now = await mark();
  await applyCutoffs(by, { erase: now, archive: now });
}

const idsIn = async (table) => (await db.query(`select id from ${table} order by id`)).map(({ id }) => id);

async function archived(owner_id?) {
  const lines = [];
  for (const { id, jobs, bytes } of (await listArchives(db, { limit: 100, owner_id })).data) {
    const content = Buffer.concat(await Array.fromAsync((await deliverArchive(services, null, id)).content));
    const own = gunzipSync(content).toString().trimEnd().split('\n');
    expect([own.length, content.length]).toEqual([jobs, bytes]);
    lines.push(...own.map((line) => JSON.parse(line)));
  }
  return lines;
}
const archivedIds = async (owner?) => (await archived(owner)).map(({ id }) => id).sort();

async function addBatch(status = 'completed') {
  const id = newId('batch_');
  await db.query(
    `insert into batches (id, owner_id, status, input_file_id, endpoint, mode, completion_window, expires_at, on_deadline,
       priority, completed, failed, finished_at)
     select $1, $2, $3, 'file-0', '/v1/chat/completions', 'batch', '24h', now(), 'expire', 5, n, n, now() + n * interval '1 s'
     from (select case when $3 = 'completed' then 0 end as n) ended`,
    [id, adminId, status],
  );
  return id;
}

/** An ended window, with a step left. */
async function addWindow() {
  const id = newId('win_');
  await db.query(
    `insert into windows (id, provider, model, endpoint, strategy, job_count, tokens, status, finished_at, owners)
     values ($1, 'openai', 'gpt-4o-mini', '/v1/chat/completions', 'count_only', 1, 1, 'completed', now(), $2)`,
    [id, [adminId]],
  );
  return id;
}

test('the archive has the ledger and none of the words, and every report stays as it was', async () => {
  const text = newMarker();
  const old = [
    ...(await ledger.run(3, answer({ input: 1234, output: 77 }), { text, metadata: { text } })),
    ...(await ledger.run(2, failure('request', { message: text }), { text })),
    ...(await ledger.run(4, answer(), { batchId: await addBatch() })),
  ];
  const bobs = await ledger.run(2, answer(), { owner: 'user_bob', model: 'gpt-4o' });
  await deleteJob(services, adminId, old[0]);
  const cutoff = await mark();
  const [recent] = await ledger.run(1, answer());
  const usage = () => reportUsage(db, { role: 'admin' }, { group_by: 'day,user,model,profile,lane' });
  const before = await usage();

  await applyCutoffs(services, { erase: cutoff, archive: cutoff });
  expect([await archivedIds(adminId), await archivedIds('user_bob'), await idsIn('jobs')]).toEqual([
    old,
    bobs,
    [recent],
  ]);
  const lines = await archived();
  expect(JSON.stringify(lines)).not.toContain(text);
  expect(lines.find(({ id }) => id === old[0])).toMatchObject({
    status: 'completed',
    deleted: true,
    attempts: [{ number: 1, model: 'gpt-4o-mini', input_tokens: 1234, output_tokens: 77, usd: '0.0002313' }],
  });

  await foldTallies(db);
  expect(await usage()).toEqual(before);
  const attempts = [...lines.flatMap((job) => job.attempts), ...(await db.query('select * from attempts'))];
  const sumOf = (field) => sumMoney(attempts.map((attempt) => attempt[field]));
  expect(before.total).toMatchObject({ attempts: attempts.length, usd: sumOf('usd'), sync_usd: sumOf('sync_usd') });
  expect(await db.query('select owner_id, status, batch_id, jobs from job_tallies')).toEqual([
    { owner_id: adminId, status: 'completed', batch_id: '', jobs: 1 },
  ]);
  expect(await db.query("select from usage_tallies where batch_id <> ''")).toEqual([]);
  expect((await listJobs(db, adminId, { limit: 20, status: 'completed' })).first_id).toBe(recent);
  expect(await idsIn('batches')).toEqual([]);

  const message = expect.stringContaining(`GET /v1/archives?to=${lines[0].created_at.slice(0, 10)}`);
  await expect(readJob(db, adminId, old[1])).rejects.toMatchObject({ status: 410, code: 'job_archived', message });
  await expect(readJob(db, 'user_bob', old[1])).rejects.toMatchObject({ status: 404 });
});

test('the setting archives whole days, under the day of creation, and without it nothing goes', async () => {
  const ids = [];
  for (const days of [13, 12, 9]) {
    const at = new Date(Date.now() - days * 86_400_000);
    ids.push(...(await ledger.run(1, answer(), { id: `${firstIdAt('job_', at)}00` })));
    await db.query('update jobs set created_at = $2, finished_at = $2 where id = $1', [ids.at(-1), at]);
    await db.query('update attempts set finished_at = $2 where job_id = $1', [ids.at(-1), at]);
  }
  await applyRetention({ ...services, settings: { ...services.settings, archiveDays: undefined } });
  expect(await idsIn('jobs')).toEqual(ids);

  await applyRetention(services);
  expect(await idsIn('jobs')).toEqual([ids[2]]);
  const [newer, older] = (await listArchives(db, { limit: 20 })).data;
  expect(Date.parse(newer.day) - Date.parse(older.day)).toBe(86_400_000);
  expect((await listArchives(db, { limit: 20, to: older.day })).data).toEqual([older]);
  expect((await listArchives(db, { limit: 20, from: newer.day })).data).toEqual([newer]);
});

test('a job stays while anything may still read or change it, and goes afterwards', async () => {
  const batchId = await addBatch();
  const [free] = await ledger.run(1, answer(), { batchId });
  const [unpriced] = await ledger.run(1, answer(), { batchId, model: 'local/no-price' });
  const [followed, measured, parent] = await ledger.run(3, answer());
  const [step] = await ledger.run(1, answer(), { model: 'local/no-price' });
  const [follower] = await ledger.admit(1);
  await db.query("update jobs set status = 'waiting', reused_from = $2 where id = $1", [follower, followed]);
  await db.query('update jobs set has_steps = true where id = $1', [parent]);
  await db.query("update jobs set parent_id = $2, step = 'one' where id = $1", [step, parent]);
  await db.query("insert into benchmarks values ('bench_1', $1, 'p', 1, 'p', 'm', 's', true, '{}', $2)", [
    adminId,
    [measured],
  ]);
  const [cancelled] = await ledger.admit(1);
  const claimed = await ledger.lease([cancelled]);
  await deleteJob(services, adminId, cancelled);
  await mark();
  const windowId = await addWindow();
  const [windowed] = await ledger.run(1, answer());
  await db.query("update attempts set lane = 'batch', window_id = $2 where job_id = $1", [windowed, windowId]);
  const progress = await readProgress(db, [batchId]);

  await archiveAll();
  expect(await archivedIds()).toEqual([free]);
  expect([await idsIn('windows'), await readProgress(db, [batchId])]).toEqual([[windowId], progress]);

  await ledger.settle(claimed, answer());
  await db.query(`update attempts set unpriced = null; delete from benchmarks; update windows set next_step_at = null;
    update jobs set status = 'queued' where status = 'waiting'`);
  await archiveAll();
  expect(await archivedIds()).toEqual([free, unpriced, followed, measured, parent, step, cancelled, windowed]);
  expect([await idsIn('jobs'), await idsIn('windows'), await idsIn('batches')]).toEqual([[follower], [], []]);
});

test('neither a job that is not erased nor one that a running batch may read is archived', async () => {
  await ledger.run(1, answer());
  await archiveOldJobs(services, await mark(), Infinity);
  expect(await archivedIds()).toEqual([]);

  const [earlier] = await idsIn('jobs');
  await addBatch('in_progress');
  await ledger.run(1, answer());
  await archiveAll();
  expect(await archivedIds()).toEqual([earlier]);
});

const afterWriting = (action) => ({
  ...services,
  blobs: { ...services.blobs, write: (...given) => services.blobs.write(...given).finally(action) },
});

test('a crash after the copy, and a second instance, leave each job in the archive once', async () => {
  const ids = await ledger.run(5, answer());
  const away = new Unavailable('storage', new Error('Gone.'));
  await expect(archiveAll(afterWriting(() => Promise.reject(away)))).rejects.toBe(away);
  expect([await archivedIds(), await idsIn('jobs')]).toEqual([[], ids]);

  const other = vi.fn(() => archiveAll());
  await archiveAll(afterWriting(other));
  expect(other).toHaveBeenCalledOnce();
  expect([await archivedIds(), await idsIn('jobs')]).toEqual([ids, []]);
  expect(await Array.fromAsync(services.blobs.list('archives/'))).toHaveLength(1);
});

test('an attempt that changes after it was copied is archived as it ended', async () => {
  await ledger.run(1, answer());
  await archiveAll(afterWriting(() => db.query('update attempts set usd = 5')));
  expect(await archivedIds()).toEqual([]);
  await archiveAll();
  expect(await archived()).toMatchObject([{ attempts: [{ usd: '5' }] }]);
});

test("one owner's backlog does not put off another's, and its parts download as one file", async () => {
  const many = await ledger.run(5001, answer());
  const theirs = await ledger.run(1, answer(), { owner: 'user_bob' });
  await eraseAll();
  const cutoff = await mark();
  const users = await idsIn('users');
  for (let turn = 0; turn < users.length; turn++) await archiveOldJobs(services, cutoff, 0);
  expect([await archivedIds('user_bob'), await idsIn('jobs')]).toEqual([theirs, many.slice(-1)]);

  await archiveOldJobs(services, cutoff, Infinity);
  expect(await archivedIds(adminId)).toEqual(many);
});
