import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { QueueServiceClient } from '@azure/storage-queue';
import { apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { startReceiver } from '../../shared/webhooks/receiver.ts';
import { dumpBlobs } from './blobs.ts';
import { dumpDatabase, replaceDatabase } from './database.ts';
import { makeAccounts, makeFinishedWork } from './finished-work.ts';
import { dayOf } from './move-times.ts';
import { dumpBatches } from './provider-batches.ts';
import { finishAll } from './requests.ts';
import { keptReceiver, paused, settingsFor, working } from './settings.ts';
import { startRelease } from './start-release.ts';
import { collectViews } from './views.ts';
import { makeWorkInFlight } from './work-in-flight.ts';

const holdingWork = { TWOLANE_WINDOW_MAX_WAIT_SECONDS: '120', TWOLANE_PROVIDER_ANTHROPIC_MAX_CONCURRENCY: '1' };

/** Uses a release, stops it in mid-work and takes what it has stored. Only the services around it are today's. */
export async function makeData(executable) {
  await using started = new AsyncDisposableStack();
  const home = started.adopt(await mkdtemp(path.join(os.tmpdir(), 'twolane-')), (it) => rm(it, { recursive: true }));
  const receiver = started.adopt(await startReceiver(), (it) => it.stop());
  const settings = { ...settingsFor(receiver), ...paused() };
  const stack = started.adopt(await startTestStack({ ownServices: true, settings }), (it) => it.stop());
  const { simulator, databaseUrl, adminKey } = stack;
  await stack.killApp();
  await replaceDatabase(databaseUrl);

  let keys = { admin: adminKey };
  async function withRelease(more, work) {
    const running = { ...stack.settings, ...working, ...holdingWork, ...more };
    const { url, stop } = await startRelease(executable, home, running);
    const users = () => Object.fromEntries(Object.entries(keys).map(([user, key]) => [user, apiOf(url, key)]));
    return work(users, url).finally(stop);
  }

  const from = Date.now();
  const hook = (reply) => ({ url: receiver.at('hook', () => reply).url });
  const { repeats, paths, before } = await withRelease({}, async (users) => {
    keys = await makeAccounts(users().admin);
    const finished = await makeFinishedWork(users(), simulator, hook(200));
    const before = (await simulator.batches()).length;
    await simulator.clearCalls();
    await makeWorkInFlight(users(), simulator, hook(503));
    return { ...finished, before };
  });
  const to = Date.now();
  if (dayOf(from) !== dayOf(to)) throw new Error('The data has to be made within one day in UTC. Run this again.');
  const batches = (await simulator.batches()).slice(before);
  const paidFor = (await simulator.bill()).filter(({ batch_id }) => !batches.some(({ id }) => id === batch_id)).length;

  // Queue messages only ring, and are not kept. Here one would set the paused release to work.
  const queues = QueueServiceClient.fromConnectionString(stack.settings.AzureWebJobsStorage);
  for await (const { name } of queues.listQueues()) await queues.getQueueClient(name).clearMessages();
  paths.admin.push(`/v1/usage?from=${dayOf(to)}&to=${dayOf(to)}&group_by=user,model,lane`);
  const [openapi, views] = await withRelease(paused(), async (users, url) => [
    await users().admin.get('/v1/openapi.json'),
    await collectViews(url, keys, paths),
  ]);
  const [database, blobs] = [await dumpDatabase(databaseUrl), await dumpBlobs(stack.settings.AzureWebJobsStorage)];

  // The release then finishes its own work, which shows how many answers that takes and who is told.
  const { calls } = receiver.at('hook');
  await simulator.clearFaults();
  await simulator.configure({ batchSeconds: 0.2, listingDelaySeconds: 0 });
  await simulator.finish();
  await withRelease({}, (users) => finishAll(users().admin, [users().ada, users().ben]));
  const answersDue = (await simulator.bill()).length - paidFor;
  const webhooksDue = calls.map(({ event }) => `${event.type} ${event.data.id}`);

  const data = { made: { from, to }, keys, answersDue, webhooksDue, repeats, views, blobs };
  data.providerBatches = await dumpBatches(simulator, batches);
  const portable = (text) => text.replaceAll(receiver.host, keptReceiver);
  return { openapi, database: portable(database), data: JSON.parse(portable(JSON.stringify(data))) };
}
