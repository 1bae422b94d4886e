import { afterAll, beforeAll, expect, test } from 'vitest';
import { deliver, smallBytes } from '../../../shared/files/deliver.ts';
import { storeFile } from '../../../shared/files/store-file.ts';
import { admitJobs } from '../../../shared/intake/admit-jobs.ts';
import { prepareRaw } from '../../../shared/intake/prepare/prepare-job.ts';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { readJob, readRequest } from '../../../shared/jobs/views/read-jobs.ts';
import { Unavailable } from '../../../shared/platform/errors.ts';
import { samplePdf } from '../../../shared/reports/benchmarks/samples.ts';
import { applyRetention } from '../../../shared/retention/apply-retention.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { adminId, answer, failure, startLedger } from '../../support/ledger.ts';
import { newMarker, tracer } from './traces.ts';
import { compressed } from '../../../shared/platform/compressed-blobs.ts';

let ledger, services, db, placesOf, blob;
beforeAll(async () => {
  ledger = await startLedger({ TWOLANE_RETENTION_DAYS: '7' });
  ({ services, db } = ledger);
  ({ placesOf, blob } = tracer(ledger.databaseUrl, ledger.storage));
});
afterAll(() => ledger.stop());

const age = (ids, days) =>
  db.query("update jobs set finished_at = now() - $2 * interval '1 day' where id = any($1)", [ids, days]);

/** Jobs that were answered in a window that has steps left, and its audit file, which ends in a torn line. */
async function inWindow(id, markers, blobs = compressed(services.blobs)) {
  const jobs = [];
  for (const text of markers) jobs.push(...(await ledger.run(1, answer(), { text })));
  await db.query(
    `insert into windows (id, provider, model, endpoint, strategy, job_count, tokens, status, finished_at)
     values ($1, 'openai', 'gpt-4o-mini', '/v1/chat/completions', 'count_only', 2, 2, 'completed', now())`,
    [id],
  );
  await db.query("update attempts set lane = 'batch', window_id = $1 where job_id = any($2)", [id, jobs]);
  const lines = jobs.map(
    (job, index) => `{"result":{"custom_id":"theirs","text":"${markers[index]}"},"custom_id":"${job}-1"}\n`,
  );
  const name = `windows/${id}/output.jsonl`;
  const write = () => blobs.write(name, [Buffer.from(`${lines.join('')}torn ${markers[0]}`)]);
  await write();
  return { jobs, lines, name: `${name}.zst`, write };
}

test('jobs are erased once their time has passed, in any number, and stay listed with their cost', async () => {
  const [old, recent, unfinished] = [newMarker(), newMarker(), newMarker()];
  const ids = await ledger.run(2100, answer(), { text: old, metadata: { old } });
  await age(ids, 7.01);
  await age(await ledger.run(1, answer(), { text: recent }), 6.99);
  const [waiting] = await ledger.admit(1, { text: unfinished });
  await db.query("update jobs set created_at = now() - interval '30 days' where id = $1", [waiting]);

  await applyRetention(services);
  expect(await placesOf(old)).toEqual([]);
  expect(await placesOf(recent)).toEqual(['job_requests']);
  expect(await placesOf(unfinished)).toEqual(['job_requests']);
  expect(await readJob(db, adminId, ids[0])).toMatchObject({
    status: 'completed',
    response: null,
    cost: { usd: '0.00021' },
  });
  await expect(readRequest(db, adminId, ids[0])).rejects.toMatchObject({ status: 410, code: 'job_erased' });
});

test("one owner's backlog of old jobs does not put off the erasing of another's", async () => {
  await db.query("insert into users (id, name, role) values ('user_bob', 'Bob', 'member')");
  await age(await ledger.run(2001, answer()), 30);
  const [theirs] = await ledger.run(1, answer(), { owner: 'user_bob' });
  await age([theirs], 8);
  await applyRetention(services);
  const later = 'select from jobs where erased_at > (select erased_at from jobs where id = $1)';
  expect(await db.query(later, [theirs])).toHaveLength(2);
});

test("an old job's line leaves the audit files and their downloads, while a newer one's stays", async () => {
  const markers = [newMarker(), newMarker()];
  const { jobs, lines, name } = await inWindow('win_aged', markers, services.blobs); // As release 1 stored it.
  const content = [Buffer.from(lines[0]), Buffer.alloc(smallBytes)];
  await deliver(
    services.blobs,
    'win_aged',
    { filename: 'copy.jsonl', contentType: 'text/plain', content },
    { takesLink: true },
  );
  await age([jobs[0]], 8);
  await applyRetention(services);
  expect(await placesOf(markers[0])).toEqual([]);
  expect(await blob(name)).toBe(lines[1]);
  await age([jobs[1]], 8);
  await applyRetention(services);
  expect(await blob(name)).toBeNull();
});

test('a deletion that storage fails is finished by housekeeping, also where the window writes its file again', async () => {
  const markers = [newMarker(), newMarker()];
  const { jobs, lines, name, write } = await inWindow('win_away', markers);
  const away = { ...services.blobs, write: () => Promise.reject(new Unavailable('storage', new Error('away'))) };
  expect(await deleteJob({ ...services, blobs: away }, adminId, jobs[0])).toBe(false);
  expect(await placesOf(markers[0])).toEqual([name]);
  await applyRetention(services);
  expect(await blob(name)).toBe(lines[1]);

  await write();
  await db.query("update windows set next_step_at = null where id = 'win_away'");
  await applyRetention(services);
  expect(await blob(name)).toBe(lines[1]);
  expect(await db.query("select from redactions where subject_id = 'win_away'")).toEqual([]);
});

test('a rewrite that outlives its lease cannot bring back a line that was deleted meanwhile', async () => {
  const { jobs, lines, name } = await inWindow('win_slow', [newMarker(), newMarker(), newMarker()]);
  async function frozenWrite(...given) {
    await db.query("update redactions set lease_until = now() where subject_id = 'win_slow'");
    await deleteJob(services, adminId, jobs[1]);
    return services.blobs.write(...given);
  }
  await deleteJob({ ...services, blobs: { ...services.blobs, write: frozenWrite } }, adminId, jobs[0]);
  expect(await blob(name)).toBe(lines[2]);
});

test('a queued job is cancelled by its deletion, and one that waited for its answer runs by itself', async () => {
  const text = newMarker();
  const [first] = await ledger.admit(1, { text });
  const [follower] = await ledger.admit(1, { text, reuse: true });
  await deleteJob(services, adminId, first);
  expect(await ledger.lease([first])).toEqual([]);
  await advanceWaitingJobs(services);
  expect(await ledger.lease([follower])).toMatchObject([{ body: expect.stringContaining(text) }]);
});

test('a call in flight is still costed after its job was deleted, and what it says is not kept', async () => {
  const text = newMarker();
  const [answered, refused, held] = await ledger.lease(await ledger.admit(3, { text, model: 'gpt-4.1-nano' }));
  await ledger.settle([held], failure('account', { message: `Not allowed: ${text}` }));
  expect(await placesOf(text)).toContain('holds');
  for (const { id } of [answered, refused, held]) await deleteJob(services, adminId, id);
  await ledger.settle([answered], { ...answer(), body: JSON.stringify({ text }) });
  await ledger.settle(
    [refused],
    failure('request', { message: text, response: { statusCode: 400, body: `"${text}"` } }),
  );
  expect(await placesOf(text)).toEqual([]);
  const rows = await db.query('select usd from attempts where job_id = any($1) order by job_id', [
    [answered.id, refused.id],
  ]);
  expect(rows).toEqual([{ usd: '0.00014' }, { usd: '0' }]);
});

test('files go at their own expiry or with age, but not from under an unfinished job', async () => {
  async function store(changes) {
    const marker = newMarker();
    const file = await storeFile(services, adminId, {
      filename: marker,
      purpose: 'user_data',
      content: [samplePdf([marker])],
    });
    const value = {
      model: 'gpt-4o',
      messages: [{ role: 'user', content: [{ type: 'file', file: { file_id: file.id } }] }],
    };
    const work = await prepareRaw(
      services,
      adminId,
      '/v1/chat/completions',
      { value, text: JSON.stringify(value) },
      { body: '', model: '' },
    );
    await db.query(`update files set ${changes} where id = $1`, [file.id]);
    return { marker, work };
  }
  const old = "created_at = now() - interval '8 days'";
  const files = [
    await store(old),
    await store('expires_at = now()'),
    await store("expires_at = now() + interval '1 day'"),
    await store(old),
  ];
  const draft = { work: files[3].work, mode: 'batch', priority: 5 };
  const [job] = await db.transaction((tx) => admitJobs(services, tx, adminId, [draft]));
  const left = () => Promise.all(files.map(async ({ marker }) => (await placesOf(marker)).length > 0));

  await applyRetention(services);
  expect(await left()).toEqual([false, false, true, true]);
  await cancelJobs(services, { ids: [job.id] });
  await applyRetention(services);
  expect(await left()).toEqual([false, false, true, false]);
});
