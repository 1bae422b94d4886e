import { createWriteStream } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { maxBulkJobs } from '../../../shared/intake/bulk.ts';
import { lock } from '../../../shared/platform/database.ts';
import { defaultMaxConcurrency } from '../../../shared/platform/provider-settings.ts';
import { sqlOn } from '../../../shared/platform/statements.ts';
import { slotsPerProcess } from '../../../shared/sync-lane/sync-lane.ts';
import { untilRow } from '../database.ts';
import { figure, type Finding, median, millisecondsOf } from '../figures.ts';
import { type Done, type Fleet, startFleet } from '../fleet.ts';
import { lockWaitsDuring } from '../locks.ts';
import { outputOf, startBatch } from '../run-file.ts';
import { inTurn, type Scenario } from '../scenario.ts';
import { chatBody, checkOutputFile, type InputFile, writeInputFile } from '../workload.ts';

/**
 * A process takes every call that it has room for, so a second one adds something only where the provider allows more
 * than one can hold. The calls are long so that two cores carry four full processes.
 */
const slowCalls = { concurrency: 4 * slotsPerProcess, latencyMs: 2000 };
/** The worst case: more processes cannot help, and compete for each slot that comes free. */
const fewSlots = { concurrency: defaultMaxConcurrency, latencyMs: 200 };

async function measure(fleet: Fleet, lane: string, jobs: number, work: () => Promise<unknown>): Promise<Finding[]> {
  let ms = 0;
  const waits = await lockWaitsDuring(fleet.databaseUrl, async () => (ms = await millisecondsOf(work)));
  const { rows } = await fleet.db.query('select count(*) from attempts where lane = $1', [lane]);
  return [
    figure(`${lane} jobs`, (jobs / ms) * 1000, 'jobs/s'),
    figure('  attempts beyond one for each job', rows[0].count - jobs, '', { atMost: 0 }),
    ...Object.entries(waits).map(([kind, waited]) => figure(`  waiting for ${kind} locks`, waited / jobs, 'ms/job')),
  ];
}

/** The largest first. */
function shares({ processes }: Fleet, kind: keyof Done, label: string): Finding[] {
  const counts = processes.map(({ done }) => done[kind]).sort((a, b) => b - a);
  const all = counts.reduce((sum, count) => sum + count);
  if (all === 0) throw new Error(`No process has logged any ${label}.`);
  if (counts.length === 1) return [];
  return counts.map((count, place) => figure(`  share ${place + 1} of the ${label}`, (count / all) * 100, '%'));
}

async function runSyncJobs(fleet: Fleet, jobs: number): Promise<Finding[]> {
  const { db, processes } = fleet;
  // None starts before all are queued.
  await db.query('begin');
  await lock(sqlOn(db), 'claimJobs');
  const waiting = Array.from({ length: jobs }, (_, n) => ({ endpoint: '/v1/chat/completions', body: chatBody(n) }));
  for (let turn = 0; waiting.length > 0; turn++) {
    await processes[turn % processes.length].sdk.post('/jobs/bulk', { body: { jobs: waiting.splice(0, maxBulkJobs) } });
  }
  const claimsBefore = await fleet.claims();
  await db.query('commit');
  const findings = await measure(fleet, 'sync', jobs, () =>
    untilRow(db, 'select from job_responses offset $1', [jobs - 1]),
  );

  // The attempts of one claim start at the same moment: when its transaction did.
  const fruitful = Number((await db.query('select count(distinct started_at) from attempts')).rows[0].count);
  const claims = (await fleet.claims()) - claimsBefore;
  if (claims < fruitful) throw new Error(`Only ${claims} claims were counted, though ${fruitful} took jobs.`);
  return [
    ...findings,
    figure('  claims that took jobs', fruitful / jobs, 'per job'),
    figure('  claims that came back empty', (claims - fruitful) / jobs, 'per job'),
    ...shares(fleet, 'syncJobs', 'sync jobs'),
  ];
}

async function runFiles(fleet: Fleet, input: InputFile, files: number): Promise<Finding[]> {
  const outputs = Array.from({ length: files }, (_, number) => `${input.path}.${number}`);
  async function runFile(output: string, number: number): Promise<void> {
    const { sdk } = fleet.processes[number % fleet.processes.length];
    const answers = await sdk.files.content(await outputOf(sdk, await startBatch(sdk, input)));
    await pipeline(answers.body, createWriteStream(output));
  }
  const findings = await measure(fleet, 'batch', files * input.lines, () => Promise.all(outputs.map(runFile)));
  for (const output of outputs) await checkOutputFile(output, input);
  return [
    ...findings,
    ...shares(fleet, 'windowsSubmitted', 'windows submitted'),
    ...shares(fleet, 'resultsRead', 'results read'),
  ];
}

export const scaleOut: Scenario = {
  name: 'scale-out',
  title: '3,840 sync jobs, then four files of 4,000 lines, on 1, 2 and 4 processes with one database',
  repeats: 1,
  async run(bench) {
    const [rig, jobs, lines] = [await bench.rig(), bench.sized(3840), bench.sized(4000)];
    const file = path.join(rig.dataDir, 'input.jsonl');
    const input = await writeInputFile({ path: file, endpoint: '/v1/chat/completions', lines, lineBytes: 1000 });

    function contender(size: number, { concurrency, latencyMs }: typeof slowCalls, files: number) {
      async function run(): Promise<Finding[]> {
        await using fleet = await startFleet(rig, size, {
          TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: String(concurrency),
          // Or one window could take every line, and leave nothing to share.
          TWOLANE_PROVIDER_OPENAI_MAX_BATCH_REQUESTS: String(Math.ceil(lines / 4)),
        });
        await rig.simulator.configure({ latencyMs });
        const findings = await runSyncJobs(fleet, jobs);
        await rig.simulator.configure({ latencyMs: 0 });
        if (files > 0) findings.push(...(await runFiles(fleet, input, files)));
        await fleet.checkBoughtOnce(jobs + files * lines);
        return findings;
      }
      return { [`${size} ${size === 1 ? 'process' : 'processes'}, ${concurrency} calls of ${latencyMs} ms`]: run };
    }
    const runs = await inTurn(bench, {
      ...contender(1, slowCalls, 4),
      ...contender(2, slowCalls, 4),
      ...contender(4, slowCalls, 4),
      ...contender(1, fewSlots, 0),
      ...contender(4, fewSlots, 0),
    });
    return Object.entries(runs).flatMap(([name, rounds]) =>
      rounds[0].map(({ label, unit, target }, index) =>
        median(
          label.startsWith(' ') ? label : `${name}: ${label}`,
          rounds.map((round) => round[index].value),
          unit,
          target,
        ),
      ),
    );
  },
};
