import { chat } from '../../support/api.ts';
import { claude, later, listWindows, requestFile, table, until } from './requests.ts';

const fails = { type: 'error', status: 500 };

/** Leaves work at every point where an upgrade could find it. The simulator's faults hold it there. */
export async function makeWorkInFlight({ admin, ada, ben }, simulator, webhook) {
  const jobsIn = async (status) =>
    (await listWindows(admin)).filter((it) => it.status === status).reduce((sum, it) => sum + it.job_count, 0);
  const reach = (status, jobs) =>
    until(`${jobs} jobs are in ${status} windows`, async () => {
      await admin.post('/v1/admin/windows/flush');
      return (await jobsIn(status)) === jobs;
    });

  await simulator.addFault({ operation: 'download', effect: fails });
  await ben.create(later(chat('Its results are being read.')));
  await reach('ingesting', 1);

  await simulator.configure({ batchSeconds: 36_000 });
  const joined = later(chat('Its window is submitted.', claude));
  await ada.create({ ...joined, webhook });
  await ada.create({ ...joined, reuse: true });
  await ben.create(later({ ...chat('It has a deadline.'), deadline: '6h' }));
  await ben.create(later({ profile: 'brief', input: { topic: 'towpaths' } }));
  await ada.post('/v1/batches', { ...(await requestFile(ada, ['A first line', 'A second line'])), webhook });
  await ada.post('/v1/batches', { ...(await table(ada, ['Leaks.', 'Too small.'])), rows_per_request: 2 });
  await reach('submitted', 6);

  await simulator.configure({ listingDelaySeconds: 36_000 });
  await simulator.addFault({ operation: 'create', effect: { type: 'drop', when: 'after' } });
  for (const model of ['gpt-4o-mini', claude]) await ben.create(later(chat(`${model} never confirmed it.`, model)));
  await reach('submitting', 2);

  await simulator.addFault({ operation: 'upload', effect: fails });
  await ben.create(later(chat('Its window is open.')));
  await reach('open', 1);

  // Anthropic is allowed one call at a time, so the second job waits behind the first.
  await simulator.addFault({ operation: 'call', provider: 'anthropic', effect: { type: 'hang' } });
  const { id } = await ben.create(chat('Its call is cut off.', claude));
  await until('a call is in flight', async () => (await ben.get(`/v1/jobs/${id}`)).status === 'processing');
  await ben.create(chat('It waits for the sync lane.', claude));

  const ended = await ada.run({ ...chat('Its receiver is away.'), webhook });
  const isTried = ({ subject_id, deliveries }) => subject_id === ended.id && deliveries.length > 0;
  await until('a delivery has failed', async () => (await ada.get('/v1/webhooks')).data.some(isTried));
  await ada.create(later(chat('It waits for a window.')));
}
