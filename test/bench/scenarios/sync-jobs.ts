import { setTimeout as sleep } from 'node:timers/promises';
import type OpenAI from 'openai';
import hostJson from '../../../host.json' with { type: 'json' };
import { lock } from '../../../shared/platform/database.ts';
import { sqlOn } from '../../../shared/platform/statements.ts';
import { connect, untilRow } from '../database.ts';
import { difference, median, millisecondsOf, percentile, ratio } from '../figures.ts';
import type { Rig } from '../rig.ts';
import { outputOf, startBatch } from '../run-file.ts';
import { inTurn, type Scenario } from '../scenario.ts';
import { chatBody, sdkFor, sdkForSimulator, type InputFile } from '../workload.ts';
import { inputOf } from './batch-files.ts';
import { ask } from './direct-calls.ts';

const pollingMs = hostJson.extensions.queues.maxPollingInterval
  .split(':')
  .reduce((ms, part) => ms * 60 + Number(part) * 1000, 0);

let sent = 0;

export async function runJob(
  sdk: OpenAI,
  body: object = { endpoint: '/v1/chat/completions', body: chatBody(sent++) },
): Promise<void> {
  const { status } = await sdk.post<{ status: string }>('/jobs', { body });
  if (status !== 'completed') throw new Error(`A sync job is ${status}.`);
}

/** Pauses that let the queue's polling slow down to its longest interval, and meet that at every phase. */
async function p95WhenIdle(calls: number, call: () => Promise<void>): Promise<number> {
  const times: number[] = [];
  for (let index = 0; index < calls; index++) {
    await sleep(pollingMs * (1.5 + index / calls));
    times.push(await millisecondsOf(call));
  }
  return percentile(times, 0.95);
}

export const syncJob: Scenario = {
  name: 'sync-job',
  title: 'One sync job through the queue, when idle',
  repeats: 3,
  async run(bench) {
    const rig = await bench.rig();
    await using twolane = await rig.startTwolane();
    const [through, straight] = [sdkFor(twolane), sdkForSimulator(rig)];
    for (let warmUp = 0; warmUp < 10; warmUp++) await Promise.all([runJob(through), ask(straight)]);
    const runs = await inTurn(bench, {
      Twolane: () => p95WhenIdle(bench.sized(20), () => runJob(through)),
      SDK: () => p95WhenIdle(bench.sized(5), () => ask(straight)),
    });
    const [ours, bare] = [
      median('Through the queue, p95', runs.Twolane, 'ms'),
      median('SDK alone, p95', runs.SDK, 'ms'),
    ];
    return [ours, bare, difference('Added at p95', ours, bare, { atMost: pollingMs + 50 })];
  },
};

/** Sends ten jobs a second until `over`, whether or not the earlier ones are back, so that a stall counts in full. */
export async function p95Until(over: Promise<unknown>, job: () => Promise<void>): Promise<number> {
  const times: Promise<number>[] = [];
  const timer = setInterval(() => {
    times.push(millisecondsOf(job));
    times.at(-1).catch(() => undefined);
  }, 100);
  await over.finally(() => clearInterval(timer));
  return percentile(await Promise.all(times), 0.95);
}

async function idleThenIngesting(rig: Rig, input: InputFile) {
  await using twolane = await rig.startTwolane();
  await using db = await connect(twolane.databaseUrl);
  const sdk = sdkFor(twolane);
  const untilWindowIs = (status: string) =>
    untilRow(db, 'select from windows where status = $1 and job_count = $2', [status, input.lines]);
  await p95Until(sleep(1000), () => runJob(sdk));
  const idle = await p95Until(sleep(5000), () => runJob(sdk));

  // The provider holds the batch back, so that its own work is done before the ingest starts.
  await rig.simulator.configure({ batchSeconds: 3600 });
  // No window opens until every line is a job, so that one takes them all.
  await db.query('begin');
  await lock(sqlOn(db), 'openWindows');
  const batchId = await startBatch(sdk, input);
  await untilRow(db, 'select from batches where all_fed');
  await db.query('commit');
  await untilWindowIs('submitted');
  await rig.simulator.finish();
  const ingesting = await p95Until(untilWindowIs('completed'), () => runJob(sdk));
  await outputOf(sdk, batchId);
  return { idle, ingesting };
}

export const duringIngest: Scenario = {
  name: 'during-ingest',
  title: 'Ten sync jobs a second, while a window of 50,000 lines is ingested',
  repeats: 3,
  async run(bench) {
    const [rig, input] = [await bench.rig(), await inputOf(bench, 50_000)];
    const { Twolane: runs } = await inTurn(bench, { Twolane: () => idleThenIngesting(rig, input) });
    const busy = median(
      'During the ingest, p95',
      runs.map(({ ingesting }) => ingesting),
      'ms',
    );
    const idle = median(
      'Idle, p95',
      runs.map(({ idle }) => idle),
      'ms',
    );
    return [busy, idle, ratio('During the ingest over idle', busy, idle, { atMost: 3 })];
  },
};
