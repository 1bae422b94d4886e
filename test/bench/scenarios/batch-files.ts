import path from 'node:path';
import { median, ratio } from '../figures.ts';
import { cpuFindings } from '../resources.ts';
import { type FileRun, runOnRival, runOnTwolane } from '../run-file.ts';
import { type Bench, inTurn, type Scenario } from '../scenario.ts';
import { type Endpoint, writeInputFile } from '../workload.ts';

export async function inputOf(
  bench: Bench,
  lines: number,
  lineBytes = 1000,
  endpoint: Endpoint = '/v1/chat/completions',
) {
  const file = path.join((await bench.rig()).dataDir, `${lines}-lines-of-${lineBytes}.jsonl`);
  return writeInputFile({ path: file, endpoint, lines: bench.sized(lines), lineBytes });
}

const timeOf = (label: string, runs: FileRun[]) =>
  median(
    label,
    runs.map(({ seconds }) => seconds),
    's',
  );
const memoryOf = (label: string, runs: { peakMb: number }[], target?) =>
  median(
    label,
    runs.map(({ peakMb }) => peakMb),
    'MB',
    target,
  );

export const batch: Scenario = {
  name: 'batch',
  title: '50,000 lines of 1 KB, from upload to the last byte of the output',
  repeats: 3,
  async run(bench) {
    const [rig, input] = [await bench.rig(), await inputOf(bench, 50_000)];
    const runs = await inTurn(bench, {
      // First, so that it is the one to meet a simulator and an Azurite that are still cold.
      Twolane: () => runOnTwolane(rig, input),
      'pg-boss': () => runOnRival(rig, 'pg-boss', input),
      floor: () => runOnRival(rig, 'floor', input),
    });
    const ours = timeOf('Twolane', runs.Twolane);
    const boss = timeOf('pg-boss', runs['pg-boss']);
    const floor = timeOf('COPY and the SDK alone', runs.floor);
    const logOf = (all: FileRun[], target?) =>
      median(
        '  Write-ahead log for each line',
        all.map(({ walBytes }) => walBytes / input.lines / 1000),
        'KB',
        target,
      );
    return [
      ...[ours, ...cpuFindings(runs.Twolane), logOf(runs.Twolane, { atMost: 3 })],
      ...[boss, ...cpuFindings(runs['pg-boss']), logOf(runs['pg-boss'])],
      ...[floor, ...cpuFindings(runs.floor), logOf(runs.floor)],
      ratio("Twolane's time over pg-boss's", ours, boss, { atMost: 0.5 }),
      ratio("Twolane's time over the floor's", ours, floor, { atMost: 2.5 }),
    ];
  },
};

export const largeBatch: Scenario = {
  name: 'large-batch',
  title: '500,000 lines of 1 KB, beside 50,000',
  repeats: 1,
  async run(bench) {
    const [rig, small, large] = [await bench.rig(), await inputOf(bench, 50_000), await inputOf(bench, 500_000)];
    // Warms the simulator and Azurite, or the smaller file alone would pay for that and flatter the ratio.
    await runOnTwolane(rig, await inputOf(bench, 10_000));
    const runs = await inTurn(bench, { small: () => runOnTwolane(rig, small), large: () => runOnTwolane(rig, large) });
    const times = [timeOf('500,000 lines', runs.large), timeOf('50,000 lines', runs.small)] as const;
    const peaks = [
      memoryOf('Peak memory, 500,000', runs.large, { atMost: 400 }),
      memoryOf('Peak memory, 50,000', runs.small),
    ] as const;
    return [
      ...times,
      ...peaks,
      ratio('Time, 500,000 over 50,000', ...times, { atMost: 12 }),
      ratio('Memory, 500,000 over 50,000', ...peaks, { atMost: 1.5 }),
    ];
  },
};

export const memory: Scenario = {
  name: 'memory',
  title: "The app's resident memory with a 200 MB file, and with 50,000 embeddings of 1,536 numbers",
  repeats: 1,
  async run(bench) {
    const rig = await bench.rig();
    const [chats, texts] = [await inputOf(bench, 50_000, 4000), await inputOf(bench, 50_000, 300, '/v1/embeddings')];
    const runs = await inTurn(bench, {
      file: () => runOnTwolane(rig, chats),
      embeddings: () => runOnTwolane(rig, texts),
    });
    return [
      memoryOf('Peak memory, 200 MB file', runs.file, { under: 400 }),
      memoryOf('Peak memory, embeddings', runs.embeddings, { under: 400 }),
      timeOf('Time, 200 MB file', runs.file),
      timeOf('Time, embeddings', runs.embeddings),
    ];
  },
};
