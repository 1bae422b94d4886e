import { setTimeout as sleep } from 'node:timers/promises';
import { figure, millisecondsOf } from '../figures.ts';
import { watchMemory } from '../resources.ts';
import { outputOf, startBatch } from '../run-file.ts';
import type { Scenario } from '../scenario.ts';
import { sdkFor } from '../workload.ts';
import { inputOf } from './batch-files.ts';

/** Megabytes read, with no redirect followed. A slow reader takes 20 MB a second. */
async function read({ url, adminKey }, path: string, slowly: boolean): Promise<number> {
  const response = await fetch(url + path, { headers: { authorization: `Bearer ${adminKey}` }, redirect: 'manual' });
  if (response.status !== 200) throw new Error(`${path} answered ${response.status}.`);
  const started = performance.now();
  let bytes = 0;
  for await (const chunk of response.body) {
    bytes += chunk.length;
    const early = bytes / 20e3 - (performance.now() - started);
    if (slowly && early > 0) await sleep(early);
  }
  return bytes / 1e6;
}

export const downloads: Scenario = {
  name: 'downloads',
  title: "The app's resident memory while the results of 30,000 embeddings are downloaded",
  repeats: 1,
  async run(bench) {
    const rig = await bench.rig();
    await using twolane = await rig.startTwolane();
    const sdk = sdkFor(twolane);
    const batchId = await startBatch(sdk, await inputOf(bench, 30_000, 300, '/v1/embeddings'));
    const [stored, made] = [`/v1/files/${await outputOf(sdk, batchId)}/content`, `/v1/batches/${batchId}/results`];

    const findings = [];
    for (const [label, path, slowly] of [
      ['No download', '/v1/batches', false],
      ['The output file', stored, false],
      ['The output file, at 20 MB/s', stored, true],
      ['Results made on request', made, false],
      ['Results made on request, at 20 MB/s', made, true],
    ] as const) {
      bench.say(label);
      const memory = watchMemory(rig.dataDir);
      await twolane.app.start(memory.settings);
      let megabytes = 0;
      const ms = await millisecondsOf(async () => (megabytes = await read(twolane, path, slowly)));
      await twolane.app.stop();
      findings.push(figure(label, memory.peakMb(), 'MB', { under: 400 }));
      if (megabytes > 1) findings.push(figure(`  ${Math.round(megabytes)} MB took`, ms / 1000, 's'));
    }
    return findings;
  },
};
