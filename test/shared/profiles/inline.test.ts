import { describe, expect, test } from 'vitest';
import { draftsOfBulk } from '../../../shared/intake/bulk.ts';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import { latestVersions } from '../../../shared/profiles/profiles.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { advanceWaitingJobs } from '../../../shared/steps/advance-waiting-jobs.ts';
import { answerTo } from '../../support/api.ts';
import { owners, useRig } from '../../support/rig.ts';

const newRig = useRig();
const [ada, bob] = owners;

const schema = { type: 'object', properties: { urgent: { type: 'boolean' } }, required: ['urgent'] };
const fields = [{ name: 'text', type: 'text', required: true }];
const own = (more = {}) => ({
  fields,
  prompt: { user: 'Secret \0 {{text}}' },
  output: { type: 'json', schema },
  ...more,
});
const job = (profile, more = {}) => ({ profile, input: { text: 'hi' }, ...more });
const copies = (rig) => rig.db.query('select job_id from job_requests where inline_profile is not null');

describe('a profile that comes with its job', () => {
  test("is held to its own schema on both lanes, beside another owner's in one window", async () => {
    const rig = await newRig();
    const stars = { type: 'object', properties: { stars: { const: 4 } }, required: ['stars'] };
    const ids = [
      ...(await rig.accept([job(own()), job(own(), { mode: 'batch' })])),
      ...(await rig.accept([job(own({ output: { type: 'json', schema: stars } }), { mode: 'batch' })], bob)),
    ];
    const jobs = await rig.finish(ids);
    const urgent = { urgent: expect.any(Boolean) };
    expect(jobs.map(({ output }) => output.json)).toEqual([urgent, urgent, { stars: 4 }]);
    expect(jobs[0]).toMatchObject({ profile: '(inline)', profile_version: 0, model: 'gpt-6-luna' });
    expect(await rig.windows()).toHaveLength(1);
  });

  test('gets one repair, can be retried, and is gone once its jobs are', async () => {
    const rig = await newRig();
    const [id] = await rig.accept([job(own({ output: { type: 'json', schema: { ...schema, not: {} } } }))]);
    await rig.drain();
    const retry = await retryJob(rig.services, ada, id, undefined);
    rig.answers.set(retry.id, null);
    for (const each of await rig.finish([id, retry.id])) {
      expect(each).toMatchObject({ profile: '(inline)', error: { code: 'output_invalid' }, attempts: [{}, {}] });
      await deleteJob(rig.services, ada, each.id);
    }
    expect(await copies(rig)).toEqual([]);
  });

  test('runs its steps', async () => {
    const rig = await newRig();
    const steps = [{ name: 'first', prompt: { user: '{{text}}' } }];
    const ids = await rig.accept([job({ fields, steps, prompt: { user: '{{steps.first}}' } })]);
    for (let turn = 0; turn < 3; turn++) await advanceWaitingJobs(rig.services).then(() => rig.runSync());
    expect((await rig.finish(ids))[0].output.text).toBe(answerTo(answerTo('hi')));
  });

  test('is reused by its owner alone, shadows nothing, and has no name to be run by', async () => {
    const rig = await newRig();
    const before = await latestVersions(rig.db, true);
    const request = job(own({ name: 'classify' }), { reuse: true });
    const [first, again, saved] = await rig.accept([request, request, job('classify')]);
    await rig.runSync().then(() => advanceWaitingJobs(rig.services));
    const jobs = await rig.finish([again, ...(await rig.accept([request], bob)), saved]);
    expect(jobs.map(({ reused_from }) => reused_from)).toEqual([first, null, null]);
    expect(jobs[2].output.json).toHaveProperty('label');
    expect(await latestVersions(rig.db, true)).toEqual(before);
    for (const name of ['(inline)', 'inline']) await expect(rig.accept([job(name)], bob)).rejects.toThrow('not exist');
  });

  test('is not stored by an estimate', async () => {
    const rig = await newRig();
    const value = { jobs: [job(own())] };
    expect(await draftsOfBulk(rig.services, ada, { value, text: JSON.stringify(value) })).toHaveLength(1);
    expect(await copies(rig)).toEqual([]);
  });

  test('is refused by the path of its fault', async () => {
    const rig = await newRig();
    const withSchema = (more) => own({ output: { type: 'json', schema: { ...schema, ...more } } });
    const faults: [unknown, string, string][] = [
      [[], 'profile', "must be a profile's name"],
      [own({ promt: 1 }), 'profile.promt', 'is not a known field'],
      [own({ prompt: { user: '{{txt}}' } }), 'profile.prompt.user', 'uses {{txt}}'],
      [own({ fallback_models: [7] }), 'profile.fallback_models[0]', 'must be text'],
      [withSchema({ required: 'urgent' }), 'profile.output.schema.required', 'must be a list'],
      [own({ prompt: { user: 'x'.repeat(100_000) } }), 'profile', 'has more than 100,000 characters'],
      [withSchema({ anyOf: Array.from({ length: 1000 }, () => ({})) }), 'profile', 'has more than 1,000 objects'],
      [withSchema({ pattern: 'a'.repeat(1001) }), 'profile', 'has more than 1,000 characters in one pattern'],
      [own({ prompt: { user: `{{text${' '.repeat(99_000)}x}}` } }), 'profile', 'is too intricate'],
    ];
    for (const [profile, param, problem] of faults) {
      const message = expect.stringContaining(`${param} ${problem}`);
      await expect(rig.accept([job(profile)])).rejects.toMatchObject({ param, message });
    }
  });
});
