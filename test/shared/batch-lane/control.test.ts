import { describe, expect, test } from 'vitest';
import { cancelWindow, resubmitWindow } from '../../../shared/batch-lane/admin-windows.ts';
import { readAuditFile } from '../../../shared/batch-lane/audit-files.ts';
import { describeWindow, readWindow } from '../../../shared/batch-lane/show-window.ts';
import { auditBlob } from '../../../shared/batch-lane/window.ts';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { countBy, owners, providers, storyOf, useRig } from '../../support/rig.ts';
import { compressed } from '../../../shared/platform/compressed-blobs.ts';
import { eraseJobs } from '../../../shared/jobs/transitions/erase-jobs.ts';

const startRig = useRig();

const textOf = async (chunks) => Buffer.concat(await Array.fromAsync(chunks)).toString();
const stored = async (rig, id, name) => textOf(await compressed(rig.services.blobs).read(auditBlob(id, name)));
const rebuilt = async (rig, id, name) => textOf(await readAuditFile(rig.services, await readWindow(rig.db, id), name));

describe('cancelling a job', () => {
  test('before its window is sent leaves it out, at no cost', async () => {
    const rig = await startRig();
    const ids = await rig.add(3);
    await rig.open();
    await cancelOwnJob(rig.services, owners[0], ids[1]);
    const jobs = await rig.finish(ids);
    expect(jobs.map(({ status }) => status)).toEqual(['completed', 'cancelled', 'completed']);
    expect(jobs[1].cost.usd).toBe('0');
    expect(await rig.windows()).toMatchObject([{ job_count: 3, sent_count: 2 }]);
  });

  test('in a running batch spares its neighbours, and what it is billed stays in the ledger', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    const ids = await rig.add(3);
    await rig.submit();
    await cancelOwnJob(rig.services, owners[0], ids[1]);
    await rig.cycle(60);
    await rig.simulator.finish();
    const [first, cancelled, last] = await rig.finish(ids);
    expect([first.status, last.status]).toEqual(['completed', 'completed']);
    expect(cancelled).toMatchObject({
      status: 'cancelled',
      output: null,
      cost: { usd: expect.stringMatching(/^0\.0/) },
    });
  });

  test('that is the last in its window stops the batch', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' });
    const ids = await rig.add(2);
    await rig.submit();
    for (const id of ids) await cancelOwnJob(rig.services, owners[0], id);
    await rig.finish();
    expect(await rig.windows()).toMatchObject([{ status: 'cancelled', stop_reason: 'no_jobs_left' }]);
    expect(await rig.simulator.bill()).toEqual([]);
  });

  test('and retrying it makes a new job that names it', async () => {
    const rig = await startRig();
    const [id] = await rig.add(['Once more.']);
    await cancelOwnJob(rig.services, owners[0], id);
    const again = await retryJob(rig.services, owners[0], id);
    rig.answers.set(again.id, rig.answers.get(id));
    expect(await rig.finish([id, again.id])).toMatchObject([
      { status: 'cancelled' },
      { status: 'completed', retry_of: id },
    ]);
  });
});

describe('an admin', () => {
  test.each(providers)('cancels a window on %s, which keeps its finished lines', async (provider) => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall', afterLines: 2 });
    const ids = await rig.add(5, { provider });
    const id = await rig.submit();
    await rig.linesRun(2);
    await cancelWindow(rig.services, id);
    expect(countBy(await rig.finish(ids))).toEqual({ completed: 2, cancelled: 3 });
    expect(await describeWindow(rig.db, id)).toMatchObject({
      status: 'cancelled',
      attempt_counts: { succeeded: 2, unrun: 3 },
    });
    await cancelWindow(rig.services, id);
  });

  test('cancels a window that has not been sent, and nothing is bought', async () => {
    const rig = await startRig();
    const ids = await rig.add(2);
    await cancelWindow(rig.services, (await rig.open())[0]);
    expect(countBy(await rig.jobs(ids))).toEqual({ cancelled: 2 });
    await rig.finish();
    expect(await rig.simulator.batches()).toEqual([]);
  });

  test('cancels a window whose create is unanswered, and its batch is still found and stopped', async () => {
    const rig = await startRig();
    await rig.fault('create', { type: 'drop', when: 'after' });
    await rig.fault('batch', { type: 'stall', afterLines: 1 });
    const ids = await rig.add(3);
    const id = await rig.submit();
    await rig.linesRun(1);
    await cancelWindow(rig.services, id);
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 1, 'batch unrun': 2 });
  });

  test('can neither cancel a window that has ended nor resubmit one that is not held', async () => {
    const rig = await startRig();
    await rig.add(1);
    const id = await rig.submit();
    await expect(resubmitWindow(rig.services, id)).rejects.toMatchObject({ status: 409, code: 'window_not_held' });
    await rig.finish();
    await expect(cancelWindow(rig.services, id)).rejects.toMatchObject({ status: 409, code: 'window_ended' });
  });

  test('resubmits a window whose lines were refused, and its jobs go without waiting out the hold', async () => {
    const rig = await startRig();
    await rig.fault('line', { type: 'no_credit' }, { times: 2 });
    const ids = await rig.add(2);
    const id = await rig.submit();
    await rig.simulator.finish();
    await rig.cycle(30);
    await rig.db.query("update holds set held_until = now() + interval '10 minutes'");
    await rig.cycle(30);
    expect(countBy(await rig.jobs(ids))).toEqual({ queued: 2 });

    await resubmitWindow(rig.services, id);
    await rig.cycle();
    expect(await rig.windows()).toMatchObject([{ held: false }, { status: 'submitted', job_count: 2 }]);
  });
});

test('the jobs of a provider that has left the settings are held until it returns', async () => {
  const rig = await startRig();
  const ids = [...(await rig.add(1)), ...(await rig.add(1, { mode: 'sync' }))];
  const without = rig.servicesWith({ TWOLANE_PROVIDER_OPENAI_API_KEY: '', TWOLANE_PROVIDER_OPENAI_BASE_URL: '' });
  for (let cycles = 0; cycles < 6; cycles++) await rig.cycle(900, without);
  expect(countBy(await rig.jobs(ids))).toEqual({ queued: 2 });
  expect(countBy(await rig.finish(ids))).toEqual({ completed: 2 });
});

describe('clean-up and audit files', () => {
  test.each(providers)('our copies stay, and those at %s are deleted, also after a failed try', async (provider) => {
    const rig = await startRig();
    await rig.fault('line', { type: 'error', status: 400 }, { times: 1 });
    await rig.fault('delete', { type: 'error', status: 500 }, { times: 1 });
    const ids = await rig.add(2, { provider });
    await rig.finish();
    for (let cycles = 0; cycles < 2; cycles++) await rig.cycle(60);

    expect(await rig.simulator.files()).toEqual([]);
    expect(await rig.simulator.batches()).toMatchObject([{ deleted: provider === 'anthropic' }]);
    const [{ id, error }] = await rig.windows();
    const results = (await stored(rig, id, 'output')) + (provider === 'openai' ? await stored(rig, id, 'errors') : '');
    for (const text of [await stored(rig, id, 'input'), results]) expect(text.match(/job_\w+/g).sort()).toEqual(ids);
    expect(error).toBeNull();
  });

  test("files that storage has lost are rebuilt, and put back before the provider's are deleted", async () => {
    const rig = await startRig();
    await rig.finish(await rig.add(3));
    const [{ id }] = await rig.windows();
    const originals = {};
    for (const name of ['input', 'output']) {
      originals[name] = await stored(rig, id, name);
      await compressed(rig.services.blobs).remove(auditBlob(id, name));
      expect(await rebuilt(rig, id, name)).toBe(originals[name]);
    }
    await expect(rebuilt(rig, id, 'errors')).rejects.toMatchObject({ status: 404, code: 'audit_file_not_found' });
    await rig.cycle(60);
    for (const name of ['input', 'output']) expect(await stored(rig, id, name)).toBe(originals[name]);
  });

  test('nothing of an erased job is rebuilt or put back', async () => {
    const rig = await startRig();
    const ids = await rig.add(['secret', 'public']);
    await rig.finish();
    const [{ id }] = await rig.windows();
    await rig.db.transaction((tx) => eraseJobs(tx, [ids[0]], { deleted: false }));
    for (const name of ['input', 'output']) await compressed(rig.services.blobs).remove(auditBlob(id, name));

    expect((await rebuilt(rig, id, 'input')).match(/secret|public/g)).toEqual(['public']);
    await expect(rebuilt(rig, id, 'output')).rejects.toMatchObject({ status: 404 });
    await rig.cycle(60);
    expect(await compressed(rig.services.blobs).exists(auditBlob(id, 'output'))).toBe(false);
  });

  test.each(
    providers.flatMap((provider) => [
      [provider, 'before'],
      [provider, 'after'],
    ]),
  )(
    'an earlier version of the input file is never bought from %s, if it comes back %s it is checked',
    async (provider, when) => {
      const rig = await startRig();
      await rig.fault('create', { type: 'error', status: 429 }, { times: 2 });
      const ids = await rig.add(3, { provider });
      const id = await rig.submit();
      const earlier = await stored(rig, id, 'input');
      await cancelOwnJob(rig.services, owners[0], ids[0]);
      await rig.step(id);

      const { blobs } = rig.services;
      const revert = () => compressed(blobs).write(auditBlob(id, 'input'), [Buffer.from(earlier)]);
      if (when === 'before') await revert();
      else
        await rig.step(id, {
          ...rig.services,
          blobs: { ...blobs, read: (name) => revert().then(() => blobs.read(name)) },
        });
      expect(countBy(await rig.finish(ids))).toEqual({ cancelled: 1, completed: 2 });
      expect(await rig.simulator.bill()).toHaveLength(2);
    },
  );

  test('an input file that is lost before it is sent is written again', async () => {
    const rig = await startRig();
    await rig.fault('upload', { type: 'error', status: 503 }, { times: 1 });
    const ids = await rig.add(2);
    await compressed(rig.services.blobs).remove(auditBlob(await rig.submit(), 'input'));
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 2 });
  });
});
