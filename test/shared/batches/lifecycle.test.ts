// The lifecycle in this process, one step at a time, with production's timers.
import { text } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { keepDeadlines } from '../../../shared/batch-lane/keep-deadlines.ts';
import { leaseBatch, rescueBatches } from '../../../shared/batches/lifecycle/batch-lease.ts';
import { cancelBatch } from '../../../shared/batches/lifecycle/cancel-batch.ts';
import { createBatch, retryBatch } from '../../../shared/batches/lifecycle/create-batch.ts';
import { draftsOfBatch } from '../../../shared/batches/lifecycle/estimate-batch.ts';
import { readBatch, resultsOf } from '../../../shared/batches/lifecycle/read-batches.ts';
import { runBatches } from '../../../shared/batches/lifecycle/run-batches.ts';
import { feedBatch, validateBatch } from '../../../shared/batches/lifecycle/start-batch.ts';
import { takeBatch } from '../../../shared/batches/lifecycle/take-batch.ts';
import { secondsLeft } from '../../../shared/batches/lifecycle/time-left.ts';
import { deliver, eraseDownloads, eraseDownloadsOf, smallBytes } from '../../../shared/files/deliver.ts';
import { contentBlob, deleteFile, findFile, readContent } from '../../../shared/files/files.ts';
import { storeFile } from '../../../shared/files/store-file.ts';
import { readBudget } from '../../../shared/ledger/budgets.ts';
import { Unavailable } from '../../../shared/platform/errors.ts';
import { readProblems } from '../../../shared/reports/metrics/problems.ts';
import { eraseBatch } from '../../../shared/retention/erase.ts';
import { answerTo } from '../../support/api.ts';
import { models, owners, useRig } from '../../support/rig.ts';
import { answersOf, chatUrl, idsOf, jsonl, lineOf, parseJsonl } from './lines.ts';

const startRig = useRig();
const [owner] = owners;

async function setUp(settings?) {
  const rig = await startRig(settings);
  const { services, db } = rig;
  await db.query('delete from batch_lines; delete from batches; delete from reservations; delete from files');

  async function order(lines, fields = {}, by = owner) {
    const content = [Buffer.from(jsonl(lines.map((line) => (typeof line === 'string' ? lineOf(line) : line))))];
    const file = await storeFile(services, by, { filename: 'a.jsonl', purpose: 'batch', content });
    return { input_file_id: file.id, endpoint: chatUrl, ...fields };
  }
  const linesOf = async (id) => (id ? parseJsonl(await text(await readContent(services.blobs, id))) : []);
  const endLeases = () => db.query("update batches set lease_until = now() - interval '1 s'");

  return {
    ...rig,
    order,
    endLeases,
    start: async (lines, fields?, by = owner) => createBatch(services, by, await order(lines, fields, by)),
    count: async (from) => (await db.query(`select count(*) from ${from}`))[0].count,
    /** What the cycle alone does, with every message lost and every worker dead. */
    async rescue() {
      await endLeases();
      await rescueBatches({ ...services, ringBatches: () => runBatches(services) });
    },
    async read({ id }) {
      const batch = await readBatch(services.db, owner, id);
      return { batch, output: await linesOf(batch.output_file_id), errors: await linesOf(batch.error_file_id) };
    },
  };
}

/** Services whose process dies at its `point`th chance: before, or just after, each statement, commit and blob call. */
function dyingAt(services, point) {
  const life = { left: point, died: false };
  function chance() {
    life.died ||= life.left-- === 0;
    if (life.died) throw new Unavailable('database', new Error('killed'));
  }
  const mortal =
    (call) =>
    async (...given) => {
      chance();
      return call(...given).finally(chance);
    };
  // Inside a transaction, dying after one statement is the same as dying before the next.
  const within = (tx) => ({ ...tx, query: async (...given) => (chance(), tx.query(...given)) });
  const { db, blobs } = services;
  const transaction = (work) => db.transaction((tx) => work(within(tx)).finally(chance));
  return {
    life,
    ...services,
    db: { ...db, query: mortal(db.query), transaction: mortal(transaction) },
    blobs: { ...blobs, read: mortal(blobs.read), write: mortal(blobs.write) },
  };
}

test('a file with too many lines is refused for that, before any line is checked', async () => {
  const rig = await setUp();
  const content = [Buffer.from('{}\n'.repeat(500_001))];
  const file = await storeFile(rig.services, owner, { filename: 'a.jsonl', purpose: 'batch', content });
  const drafts = draftsOfBatch(rig.services, owner, { input_file_id: file.id, endpoint: chatUrl });
  await expect(drafts.next()).rejects.toMatchObject({ code: 'too_many_lines' });
});

test('a worker may die at any point: the cycle alone finishes the batch, with each line once', async () => {
  const rig = await setUp({ TWOLANE_OUTBOUND_ALLOW: '127.0.0.1' });
  await rig.fault('line', { type: 'error', status: 400 }, { match: 'refused' });
  const dies = async (point) => {
    const worker = dyingAt(rig.services, point);
    await runBatches(worker).catch(() => undefined);
    return worker.life.died;
  };
  // No webhook is delivered here: only its record is looked at.
  const webhook = { url: `${rig.simulatorUrl}/unused` };

  const batches = [];
  for (let point = 0, died = true; died || point < 50; point++) {
    batches.push(await rig.start([`answered ${point}`, `refused ${point}`], { webhook }));
    died = await dies(point);
    await rig.rescue();
    expect(await rig.count('jobs'), `after a death at point ${point}`).toBe(batches.length * 2);
  }
  await rig.drain();

  await rig.db.query("update batches set lease_until = now() + interval '1 h'");
  let died;
  for (const [point, { id }] of batches.entries()) {
    await rig.db.query('update batches set lease_until = null where id = $1', [id]);
    died = await dies(point);
    await rig.db.query("update batches set lease_until = now() + interval '1 h' where id = $1", [id]);
  }
  expect(died, 'The last worker outlives every point.').toBe(false);
  await rig.rescue();

  for (const [point, created] of batches.entries()) {
    const { batch, output, errors } = await rig.read(created);
    expect(batch).toMatchObject({ status: 'completed', request_counts: { total: 2, completed: 1, failed: 1 } });
    expect(answersOf(output)).toEqual([[`answered ${point}`, answerTo(`answered ${point}`)]]);
    expect(errors.map((line) => line.custom_id)).toEqual([`refused ${point}`]);
  }
  expect(await rig.simulator.bill()).toHaveLength(batches.length);
  expect(await rig.count("files where purpose <> 'batch'")).toBe(batches.length * 2);
  expect(await rig.count("webhooks where type = 'batch.completed'")).toBe(batches.length);
  expect(await rig.count('reservations')).toBe(0);
});

/** Lines so long that each is a portion of its own. */
const longLines = (count) => idsOf('long', count).map((id) => lineOf(id, undefined, { user: 'x'.repeat(4e6) }));

/** Feeds the batch's first portion, and no more. */
async function feedOnce(rig) {
  const { services, db } = rig;
  let saves = 0;
  const transaction = (work) =>
    ++saves > 2 ? Promise.reject(new Unavailable('database', null)) : db.transaction(work);
  await runBatches({ ...services, db: { ...db, transaction } });
  expect(await rig.count('jobs')).toBe(1);
}

test('feeding resumes where it stopped, and the whole batch stays reserved meanwhile', async () => {
  const rig = await setUp();
  const created = await rig.start(longLines(3));
  await feedOnce(rig);
  const { batch } = await rig.read(created);
  expect((await readBudget(rig.db, owner)).reserved_usd).toBe(batch.cost.estimate_usd);

  await rig.rescue();
  expect(await rig.count('jobs')).toBe(3);
  expect((await readBudget(rig.db, owner)).reserved_usd).toBe(batch.cost.estimate_usd);
});

test('a cancel accounts for lines that had no job yet, frees the money, and they can be retried', async () => {
  const rig = await setUp();
  const created = await rig.start(longLines(2));
  await feedOnce(rig);
  await cancelBatch(rig.services, owner, created.id);
  await rig.rescue();

  const { batch, errors } = await rig.read(created);
  expect(batch).toMatchObject({ status: 'cancelled', request_counts: { total: 2, completed: 0, failed: 2 } });
  expect(errors.map((line) => [line.custom_id, line.error.code])).toEqual(
    idsOf('long', 2).map((id) => [id, 'batch_cancelled']),
  );
  expect((await readBudget(rig.db, owner)).reserved_usd).toBe('0');

  const again = await retryBatch(rig.services, owner, created.id);
  await runBatches(rig.services);
  expect((await rig.read(again)).batch.request_counts.total).toBe(2);
});

test('a worker that outlives its lease, or races its successor, stores nothing', async () => {
  const rig = await setUp();
  await rig.start(idsOf('raced', 10));
  const first = await leaseBatch(rig.services);
  expect(await leaseBatch(rig.services)).toBeUndefined();
  await validateBatch(rig.services, first);
  await rig.endLeases();
  const second = await leaseBatch(rig.services);

  const outcomes = await Promise.allSettled([first, second].map((lease) => feedBatch(rig.services, lease)));
  await Promise.all([first.release(), second.release()]);
  expect(outcomes).toMatchObject([{ reason: { name: 'Overtaken' } }, { status: 'fulfilled' }]);
  expect(await rig.count('jobs')).toBe(10);
});

test("owners take turns at the runners, and one owner's pile leaves half of them to others", async () => {
  const rig = await setUp();
  const names = new Map();
  const start = async (name, fields, by?) => names.set((await rig.start([name], fields, by)).id, name);
  for (const name of ['a1', 'a2', 'a3', 'a4']) await start(name, { priority: 10 });
  await start('urgent', { priority: 10, completion_window: '2h' });
  const taken = [];
  async function takeAll() {
    for (let next; (next = await takeBatch(rig.services, []));) taken.push(next);
    return taken.map(({ lease }) => names.get(lease.batch.id)).join(' ');
  }
  const giveBack = (some) => Promise.all(some.map((each) => (each.giveBack(), each.lease.release())));

  expect(await takeAll()).toBe('urgent a1 a2 a3');
  for (const name of ['b1', 'b2']) await start(name, { priority: 1 }, owners[1]);
  expect(await takeAll()).toBe('urgent a1 a2 a3 b1 b2');
  await giveBack(taken.splice(0));
  expect(await takeAll()).toBe('urgent b1 a1 b2 a2');
  await giveBack(taken);
});

test('a cancel during validation starts nothing', async () => {
  const rig = await setUp();
  const created = await rig.start(['a']);
  const { blobs } = rig.services;
  const read = (name) => cancelBatch(rig.services, owner, created.id).then(() => blobs.read(name));
  await runBatches({ ...rig.services, blobs: { ...blobs, read }, ringBatches: () => runBatches(rig.services) });
  expect((await rig.read(created)).batch).toMatchObject({ status: 'cancelled', error_file_id: null });
  expect([await rig.count('jobs'), await rig.count('reservations')]).toEqual([0, 0]);
});

test("a cancel leaves a shared window running for the other batch's lines", async () => {
  const rig = await setUp();
  const [kept, dropped] = [await rig.start(['kept']), await rig.start(['dropped'])];
  await runBatches(rig.services);
  await rig.submit();
  await cancelBatch(rig.services, owner, dropped.id);
  await runBatches(rig.services);
  const cost = { usd: null, sync_usd: null, saved_usd: null, known_usd: '0', unpriced_attempts: 1 };
  expect((await rig.read(dropped)).batch).toMatchObject({ status: 'cancelled', cost });
  expect((await rig.read(kept)).batch.cost.usd).toBe('0');
  await rig.drain();
  await rig.rescue();
  const [{ usd }] = await rig.db.query('select trim_scale(usd) as usd from attempts where batch_id = $1', [dropped.id]);
  expect((await rig.read(dropped)).batch.cost).toMatchObject({ usd, saved_usd: usd, unpriced_attempts: 0 });
  expect(answersOf((await rig.read(kept)).output)).toEqual([['kept', answerTo('kept')]]);
});

test.each(Object.values(models))(
  'after 24 hours the lines that %s had finished are delivered, the rest are batch_expired, and none cost full price',
  async (model) => {
    const rig = await setUp();
    await rig.fault('batch', { type: 'stall', afterLines: 3 });
    const created = await rig.start(idsOf('line', 5).map((id) => lineOf(id, model)));
    await runBatches(rig.services);
    await rig.submit();
    await rig.linesRun(3);
    await rig.cycle(86_400);
    await rig.drain();
    await rig.rescue();

    const { batch, output, errors } = await rig.read(created);
    expect(batch).toMatchObject({ status: 'expired', expired_at: expect.any(Number), completed_at: null });
    expect(batch.request_counts).toEqual({ total: 5, completed: 3, failed: 2 });
    expect(answersOf(output)).toEqual(output.map(({ custom_id: id }) => [id, answerTo(id)]));
    expect(errors).toMatchObject(Array(2).fill({ response: null, error: { code: 'batch_expired' } }));
    expect((await rig.simulator.bill()).map(({ lane }) => lane)).toEqual(['batch', 'batch', 'batch']);
  },
);

test('an expired batch leaves a shared window running, and waits half an hour for it at most', async () => {
  const rig = await setUp();
  await rig.fault('batch', { type: 'stall' });
  const kept = await rig.start(['kept']);
  const hurried = await rig.start(['hurried'], { completion_window: '1h', on_deadline: 'expire' });
  await runBatches(rig.services);
  await rig.submit();
  const statusAfter = async (minutes) => {
    await rig.cycle(minutes * 60);
    await rig.rescue();
    return (await rig.read(hurried)).batch.status;
  };
  expect([await statusAfter(87), await statusAfter(3)]).toEqual(['in_progress', 'expired']);

  await rig.simulator.finish();
  await rig.drain();
  await rig.rescue();
  expect(answersOf((await rig.read(kept)).output)).toEqual([['kept', answerTo('kept')]]);
  expect(await rig.windows()).toMatchObject([{ status: 'completed' }]);
});

test('lines that were never sent expire at the deadline itself', async () => {
  const rig = await setUp();
  await rig.fault('create', { type: 'error', status: 429 });
  const created = await rig.start(['unsent']);
  await runBatches(rig.services);
  await rig.submit();
  await rig.pass(86_400);
  await keepDeadlines(rig.services);
  await rig.rescue();
  expect((await rig.read(created)).errors).toMatchObject([{ error: { code: 'batch_expired' } }]);
});

test('a window of one hour is a deadline: a stalled batch is finished on the sync lane', async () => {
  const rig = await setUp();
  await rig.fault('batch', { type: 'stall' });
  const created = await rig.start(['due'], { completion_window: '1h' });
  await runBatches(rig.services);
  await rig.drain();
  await rig.rescue();
  expect((await rig.read(created)).batch).toMatchObject({ status: 'completed', request_counts: { completed: 1 } });
  expect((await rig.simulator.bill()).map(({ lane }) => lane)).toEqual(['sync']);
});

test('a batch that only waits for its jobs is not rung for, and higher priority is taken first', async () => {
  const rig = await setUp();
  const [, urgent] = [await rig.start(['a']), await rig.start(['b'], { priority: 9 })];
  const lease = await leaseBatch(rig.services);
  await lease.release();
  expect(lease.batch.id).toBe(urgent.id);

  await runBatches(rig.services);
  const ringBatches = vi.fn();
  await rescueBatches({ ...rig.services, ringBatches });
  expect(ringBatches).not.toHaveBeenCalled();
});

test('an input deleted too early is hidden at once and removed when its batch ends, and erasing takes the rest', async () => {
  const rig = await setUp();
  const { services } = rig;
  const created = await rig.start(['private'], { metadata: { who: 'private' } });
  await deleteFile(services, created.input_file_id);
  expect(await findFile(rig.db, owner, created.input_file_id)).toBeUndefined();
  await runBatches(services);
  await rig.drain();
  await rig.rescue();
  const { batch, output } = await rig.read(created);
  expect(output).toHaveLength(1);
  expect(await services.blobs.exists(contentBlob(created.input_file_id))).toBe(false);

  await eraseBatch(services, batch.id);
  expect(await services.blobs.exists(contentBlob(batch.output_file_id))).toBe(false);
  expect(await rig.count('batch_lines')).toBe(0);
  expect((await rig.read(created)).batch).toEqual({ ...batch, metadata: null, output_file_id: null });
  await expect(resultsOf(services, owner, batch.id)).rejects.toMatchObject({ status: 410 });
});

test('an input that storage has lost fails the batch, and keeps the answers of the lines that had started', async () => {
  const rig = await setUp();
  const created = await rig.start([lineOf('first', undefined, { user: 'x'.repeat(4e6) }), 'second']);
  await feedOnce(rig);
  await rig.services.blobs.remove(contentBlob(created.input_file_id));
  await rig.rescue();
  await rig.drain();
  await rig.rescue();
  const { batch, output } = await rig.read(created);
  expect(batch).toMatchObject({ status: 'failed', errors: { data: [{ code: 'file_missing' }] } });
  expect(batch.request_counts).toEqual({ total: 2, completed: 1, failed: 1 });
  expect(output).toHaveLength(1);
});

test('answers larger than a page are written whole and in order', async () => {
  const rig = await setUp();
  await rig.fault('line', { type: 'pad', bytes: 2.5e6 }, { match: 'large' });
  const ids = ['large 1', 'small', 'large 2', 'large 3'];
  const created = await rig.start(ids);
  await runBatches(rig.services);
  await rig.drain();
  await rig.rescue();
  const sizes = answersOf((await rig.read(created)).output).map(([id, answer]) => [id, answer.length > 2e6]);
  expect(sizes).toEqual(ids.map((id) => [id, id !== 'small']));
});

test('an estimate gets the drafts of a file, or its first fault, and stores nothing', async () => {
  const rig = await setUp();
  const draftsOf = async (lines) =>
    (await Array.fromAsync(draftsOfBatch(rig.services, owner, await rig.order(lines)))).flat();
  expect(await draftsOf(['a', 'b'])).toMatchObject(Array(2).fill({ mode: 'batch', work: { model: 'gpt-4o-mini' } }));
  await expect(draftsOf(['a', 'a'])).rejects.toThrow(/^Line 2: custom_id "a" is also on line 1/);
  expect([await rig.count('batches'), await rig.count('jobs')]).toEqual([0, 0]);
});

test('a link to large results is to a copy in storage, which is erased after an hour, or with its batch', async () => {
  const { services } = await setUp();
  const content = [Buffer.alloc(smallBytes, 'a'), Buffer.from('b'), Buffer.from('c')];
  const { url } = await deliver(
    services.blobs,
    'batch_a',
    { filename: 'a.csv', contentType: 'text/csv', content },
    { takesLink: true },
  );
  await eraseDownloads(services.blobs);
  expect((await (await fetch(url)).text()).slice(smallBytes - 1)).toBe('abc');
  await eraseDownloads(services.blobs, new Date(Date.now() + 3700_000));
  expect((await fetch(url)).status).toBe(404);

  const second = await deliver(
    services.blobs,
    'batch_a',
    { filename: 'a.csv', contentType: 'text/csv', content },
    { takesLink: true },
  );
  await eraseDownloadsOf(services.blobs, 'batch_a');
  expect((await fetch(second.url)).status).toBe(404);
});

test.each([
  ['by recent windows until lines end', 'batch', 100, 0, 320],
  ['as half of its age once it is late', 'batch', 1000, 0, 500],
  ['by its own pace after that', 'batch', 100, 25, 300],
  ['never past its window', 'batch', 3000, 10, 600],
  ['not at all with nothing to go by', 'sync', 100, 0, null],
])('the time left is estimated %s', (_, mode, elapsed, ended, expected) => {
  const batch = {
    status: 'in_progress',
    mode,
    total: 100,
    in_progress_at: new Date(0),
    expires_at: new Date(3600_000),
  };
  expect(secondsLeft(batch, ended, 420, new Date(elapsed * 1000))).toBe(expected);
});

test('one retry of its lines runs at a time, and lines that it answers no longer need attention', async () => {
  const rig = await setUp();
  const { services } = rig;
  const retry = ({ id }, idempotency?) => retryBatch(services, owner, id, idempotency);
  async function runAndList() {
    await rig.rescue();
    await rig.drain();
    await rig.rescue();
    const { failed_batches, failed_jobs } = await readProblems(rig.db, null, '7d');
    return [failed_batches.map(({ id }) => id), failed_jobs.count];
  }
  await rig.fault('line', { type: 'error', status: 400 }, { match: 'Unlucky', times: 2 });
  const first = await rig.start(['Fine', 'Unlucky']);
  expect(await runAndList()).toEqual([[first.id], 1]);

  const raced = await Promise.allSettled([1, 2, 3, 4].map(() => retry(first)));
  const [second, ...others] = raced.flatMap(({ value }) => value ?? []);
  expect(others).toEqual([]);
  const refusal = ({ id }) => ({ status: 409, code: 'batch_not_retryable', message: expect.stringContaining(id) });
  expect(raced.flatMap(({ reason }) => reason ?? [])).toMatchObject(Array(3).fill(refusal(second)));
  expect(await runAndList()).toEqual([[second.id], 1]);

  // Neither a repeat under one key nor another batch of the same file is a second retry.
  const unrelated = await createBatch(services, owner, { input_file_id: first.input_file_id, endpoint: chatUrl });
  const [third, twin] = await Promise.all([1, 2].map(() => retry(second, { key: 'again', fingerprint: 'same' })));
  expect(twin.id).toBe(third.id);
  await cancelBatch(services, owner, unrelated.id);
  for (const earlier of [first, second]) await expect(retry(earlier)).rejects.toMatchObject(refusal(third));
  expect(await runAndList()).toEqual([[], 0]);
  expect(await rig.simulator.bill()).toHaveLength(2);
});
