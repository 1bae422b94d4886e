import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { retryJob } from '../../../shared/intake/retry-job.ts';
import { readBodies } from '../../../shared/jobs/request-bodies.ts';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { readRequest } from '../../../shared/jobs/views/read-jobs.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { chat } from '../../support/api.ts';
import { owners, useRig } from '../../support/rig.ts';
import { unpacked } from '../retention/traces.ts';

const startRig = useRig();
const [owner] = owners;

const packs = async (rig) =>
  (await rig.db.query('select bodies from request_packs')).map(({ bodies }) => unpacked(bodies));

test('requests of any size and number come back as they were sent', async () => {
  const rig = await startRig();
  const text = fc.tuple(
    fc.string({ unit: 'binary', minLength: 1 }),
    fc.constantFrom(0, 0, 0, 0, 0, 0, 0, 0, 4e5, 11e5),
  );
  const lists = fc.oneof(fc.array(text, { minLength: 1, maxLength: 8 }), fc.constant(Array(130).fill(['\n\0', 0])));
  const property = fc.asyncProperty(lists, async (parts) => {
    const requests = parts.map(([start, more], n) => ({ mode: 'batch', ...chat(n + start + 'x'.repeat(more)) }));
    const ids = await rig.accept(requests);
    const bodies = await readBodies(rig.db, ids.toReversed());
    expect(ids.every((id, n) => bodies.get(id) === JSON.stringify(requests[n].body))).toBe(true);
  });
  await fc.assert(property, { seed: 7, numRuns: 10 });
  expect((await packs(rig)).length).toBeGreaterThan(3);
});

test('erasing a job takes its request out of its pack, and the last takes the pack', async () => {
  const rig = await startRig();
  const ids = await rig.add(['apple', 'pear', 'plum']);
  await deleteJob(rig.services, owner, ids[1]);
  expect((await packs(rig)).map((pack) => pack.match(/apple|pear|plum/g))).toEqual([['apple', 'plum']]);
  expect((await readRequest(rig.db, owner, ids[2])).body.text).toContain('plum');

  await Promise.all([ids[0], ids[2]].map((id) => deleteJob(rig.services, owner, id)));
  expect(await packs(rig)).toEqual([]);
});

test('a retry has a copy of its own', async () => {
  const rig = await startRig();
  const ids = await rig.add(['apple', 'pear']);
  await cancelJobs(rig.services, { ids });
  const { id } = await retryJob(rig.services, owner, ids[1]);
  await deleteJob(rig.services, owner, ids[1]);
  expect((await readRequest(rig.db, owner, id)).body.text).toContain('pear');
});
