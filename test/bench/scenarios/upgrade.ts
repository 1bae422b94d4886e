import { execFileSync } from 'node:child_process';
import { mkdtemp, symlink, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import type pg from 'pg';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { simulatedSettings } from '../../../infra/local/simulator/start-simulator.ts';
import { startApp } from '../../../infra/local/stack/start-app.ts';
import { connect, untilRow } from '../database.ts';
import { figure, millisecondsOf } from '../figures.ts';
import type { Rig } from '../rig.ts';
import { outputOf, startBatch } from '../run-file.ts';
import type { Scenario } from '../scenario.ts';
import { steadyLoad } from '../steady-load.ts';
import { chatBody, checkOutputFile, sdkFor, writeInputFile } from '../workload.ts';
import { runJob } from './sync-jobs.ts';

const release1 = '13d987b';

/** Release 1 from this repository's history, built with today's packages, and its own way to store jobs quickly. */
async function buildRelease1({ dataDir }: Rig) {
  const source = await mkdtemp(path.join(dataDir, 'release-'));
  const archive = path.join(dataDir, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, release1], { cwd: projectRoot });
  execFileSync('tar', ['-xf', archive], { cwd: source });
  await symlink(path.join(projectRoot, 'node_modules'), path.join(source, 'node_modules'), 'junction');
  const load = (file: string) => import(pathToFileURL(path.join(source, file)).href);
  const appDir = path.join(source, 'app');
  await (await load('infra/local/stage-app.ts')).stageApp(appDir);
  return { appDir, ...(await load('test/support/seed-jobs.ts')) };
}

async function untilMigrated(db: pg.Client): Promise<void> {
  for (; ; await sleep(100)) {
    const [step] = (await db.query('select migration, error from migration_steps order by id limit 1')).rows;
    if (!step) return;
    if (step.error) throw new Error(`${step.migration} failed: ${step.error}`);
  }
}

export const upgrade: Scenario = {
  name: 'upgrade',
  title: 'An upgrade from release 1 with 1,000,000 jobs stored, under load',
  repeats: 1,
  async run(bench) {
    const { sized, say } = bench;
    const rig = await bench.rig();
    const { appDir, seedJobs, seededId } = await buildRelease1(rig);
    const laterProviders = Object.keys(simulatedSettings('')).filter((name) =>
      /PROVIDER_(?!OPENAI|ANTHROPIC)/.test(name),
    );
    const settings = {
      ...Object.fromEntries(laterProviders.map((name) => [name, ''])),
      TWOLANE_HOUSEKEEPING_SCHEDULE: '*/5 * * * * *',
    };
    await using old = await rig.startTwolane(settings, undefined, appDir);
    await using db = await connect(old.databaseUrl);
    const stored = sized(1_000_000);
    say(`storing ${stored} jobs`);
    const owners = (await db.query('select id from users')).rows.map(({ id }) => id);
    await seedJobs(db, { first: 1, last: stored, owners });
    await db.query('vacuum analyze');
    await db.query('checkpoint');

    const sdk = sdkFor(old);
    await rig.simulator.configure({ batchSeconds: 3600 });
    const file = { path: path.join(rig.dataDir, 'input.jsonl'), lines: sized(5000), lineBytes: 1000 };
    const input = await writeInputFile({ ...file, endpoint: '/v1/chat/completions' });
    const batchId = await startBatch(sdk, input);
    await untilRow(db, "select from windows having count(*) > 0 and every(status = 'submitted')");

    await using load = steadyLoad([
      (number) => runJob(sdk, { endpoint: '/v1/chat/completions', body: chatBody(2 * number) }),
      (number) => sdk.chat.completions.create(chatBody(2 * number + 1)),
      (number) => sdk.get(`/jobs/${seededId(1 + ((number * 7919) % stored))}`),
      () => sdk.get('/jobs'),
      () => sdk.batches.retrieve(batchId),
    ]);
    await load.during('warming up', () => sleep(3000));
    await load.during('on release 1', () => sleep(5000));

    say('upgrading');
    await using started = new AsyncDisposableStack();
    await load.during('across the restart', () =>
      load.holding(async () => {
        await old.app.stop();
        const port = Number(new URL(old.url).port);
        const app = await startApp({ host: 'local', appDir: rig.appDir, port, settings: old.settings });
        started.defer(() => app.stop());
      }),
    );
    const { rowCount: steps } = await db.query('select from migration_steps');
    const overview = () => millisecondsOf(() => sdk.get('/admin/problems'));
    const [overviewMs, onlineMs] = await Promise.all([
      overview(),
      millisecondsOf(async () => {
        await load.during('catching up', () => load.settled());
        await load.during('during the long migrations', () => untilMigrated(db));
      }),
    ]);
    await load.during('afterwards', () => sleep(5000));
    const { sent, failures, longestMs } = await load.end();
    for (const failure of new Set(failures)) say(`failed: ${failure}`);

    await rig.simulator.configure({ batchSeconds: 0 });
    await rig.simulator.finish();
    const output = await sdk.files.content(await outputOf(sdk, batchId));
    await writeFile(`${input.path}.output`, output.body);
    await checkOutputFile(`${input.path}.output`, input);
    const bought = (await rig.simulator.batches()).flatMap(({ custom_ids: ids }) => ids).length;
    if (bought !== input.lines) throw new Error(`${bought} lines were bought for a batch of ${input.lines}.`);

    return [
      figure('requests', sent, ''),
      figure('failed', failures.length, '', { atMost: 0 }),
      figure('long statements', steps, ''),
      figure('until the last had run', onlineMs / 1000, 's'),
      figure('overview just after the restart', overviewMs, 'ms'),
      figure('overview at the end', await overview(), 'ms'),
      ...[...longestMs].map(([phase, ms]) => figure(`slowest request ${phase}`, ms, 'ms')),
    ];
  },
};
