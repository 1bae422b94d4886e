import type pg from 'pg';
import { maxBulkJobs } from '../../../shared/intake/bulk.ts';
import { lock } from '../../../shared/platform/database.ts';
import { defaultMaxConcurrency } from '../../../shared/platform/provider-settings.ts';
import { sqlOn } from '../../../shared/platform/statements.ts';
import { connect, untilRow } from '../database.ts';
import { median, millisecondsOf, ratio } from '../figures.ts';
import { cpuFindings, measureCpu } from '../resources.ts';
import type { Rig } from '../rig.ts';
import { startRival } from '../rivals/start-rival.ts';
import { inTurn, type Scenario } from '../scenario.ts';
import { chatBody, sdkFor } from '../workload.ts';

interface Queue {
  databaseUrl: string;
  /** The table that gets a row for each answer. */
  answers: string;
  /** Queues the requests so that none is started before the transaction of `db` commits. */
  fill(db: pg.Client, bodies: object[]): Promise<void>;
}

/** Drains the queue twice, and times the second: a worker in service has its code compiled and its connections open. */
async function drainTwice(queue: Queue, jobs: number) {
  await using db = await connect(queue.databaseUrl);

  async function drain(from: number, count: number) {
    await db.query('begin');
    await queue.fill(
      db,
      Array.from({ length: count }, (_, index) => chatBody(from + index)),
    );
    const cpuSince = measureCpu();
    const ms = await millisecondsOf(async () => {
      await db.query('commit');
      await untilRow(db, `select from ${queue.answers} offset $1`, [from + count - 1]);
    });
    return { perSecond: (count / ms) * 1000, cpu: cpuSince() };
  }
  const warmUp = Math.ceil(jobs / 5);
  await drain(0, warmUp);
  const run = await drain(warmUp, jobs);
  const { rowCount } = await db.query(`select from ${queue.answers} where body::json->>'object' = 'chat.completion'`);
  if (rowCount !== warmUp + jobs) throw new Error(`${rowCount} answers are stored for ${warmUp + jobs} jobs.`);
  return run;
}

async function drainTwolane(rig: Rig, jobs: number, concurrency: number) {
  await using twolane = await rig.startTwolane({ TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: String(concurrency) });
  const sdk = sdkFor(twolane);
  async function fill(db: pg.Client, bodies: object[]): Promise<void> {
    await lock(sqlOn(db), 'claimJobs');
    const waiting = bodies.map((body) => ({ endpoint: '/v1/chat/completions', body }));
    while (waiting.length > 0) await sdk.post('/jobs/bulk', { body: { jobs: waiting.splice(0, maxBulkJobs) } });
  }
  return await drainTwice({ databaseUrl: twolane.databaseUrl, answers: 'job_responses', fill }, jobs);
}

async function drainGraphileWorker(rig: Rig, jobs: number, concurrency: number) {
  await using rival = await startRival(rig, 'graphile-worker', String(concurrency));
  async function fill(db: pg.Client, bodies: object[]): Promise<void> {
    await db.query(
      `select count(*) from graphile_worker.add_jobs(
         array(select json_populate_recordset(null::graphile_worker.job_spec, $1)))`,
      [JSON.stringify(bodies.map((payload) => ({ identifier: 'chat', payload })))],
    );
  }
  return await drainTwice({ databaseUrl: rival.databaseUrl, answers: 'results', fill }, jobs);
}

export const drain: Scenario = {
  name: 'drain',
  title: `Draining 5,000 sync jobs of 1 KB, ${defaultMaxConcurrency} at a time, at a provider latency of 50 ms`,
  repeats: 3,
  async run(bench) {
    const [rig, jobs] = [await bench.rig(), bench.sized(5000)];
    await rig.simulator.configure({ latencyMs: 50 });
    const runs = await inTurn(bench, {
      Twolane: () => drainTwolane(rig, jobs, defaultMaxConcurrency),
      'graphile-worker': () => drainGraphileWorker(rig, jobs, defaultMaxConcurrency),
    });
    const rateOf = (name: keyof typeof runs) =>
      median(
        name,
        runs[name].map(({ perSecond }) => perSecond),
        'jobs/s',
      );
    const [ours, theirs] = [rateOf('Twolane'), rateOf('graphile-worker')];
    return [
      ...[ours, ...cpuFindings(runs.Twolane)],
      ...[theirs, ...cpuFindings(runs['graphile-worker'])],
      ratio("Twolane's throughput over graphile-worker's", ours, theirs, { atLeast: 1.5 }),
    ];
  },
};
