import { restoreBlobs } from './blobs.ts';
import { replaceDatabase } from './database.ts';
import { timeMover } from './move-times.ts';
import { restoreBatches } from './provider-batches.ts';
import { keptReceiver } from './settings.ts';

/** Puts a release's data under a stack whose app is stopped. Returns its data.json, with today's times and ids. */
export async function restore(release, stack, receiver) {
  const { made, providerBatches } = release.read('data.json');
  await stack.simulator.configure({ batchSeconds: 3600 });
  const renamed = [[keptReceiver, receiver.host], ...(await restoreBatches(stack, providerBatches))];
  await stack.simulator.configure({ batchSeconds: 0.2 });

  const moveTimes = timeMover(made);
  const read = (file) => renamed.reduce((text, pair) => text.replaceAll(...pair), moveTimes(release.text(file)));
  const data = JSON.parse(read('data.json'));
  await replaceDatabase(stack.databaseUrl, read('database.sql'));
  await restoreBlobs(stack.settings.AzureWebJobsStorage, data.blobs);
  return data;
}
