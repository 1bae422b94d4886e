import { cp } from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import OpenAI from 'openai';
import { bundleOptions } from '../../../infra/local/build/build-app.ts';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { connect, untilRow } from '../database.ts';
import { difference, figure, millisecondsOf } from '../figures.ts';
import { watchMemory } from '../resources.ts';
import type { Rig, Twolane } from '../rig.ts';
import type { Scenario } from '../scenario.ts';
import { chatBody } from '../workload.ts';

const watchedSeconds = 15;

const clientOf = ({ url, adminKey }: Twolane) =>
  new OpenAI({ baseURL: `${url}/batch/v1`, apiKey: adminKey, maxRetries: 5 });

/** Starts the calls 250 at a time. `arrival` waits until so many are held. */
async function startCalls(sdk: OpenAI, calls: number, arrival: (count: number) => Promise<unknown>) {
  const answers = [];
  while (answers.length < calls) {
    answers.push(sdk.chat.completions.create(chatBody(answers.length)));
    if (answers.length % 250 === 0 || answers.length === calls) await arrival(answers.length);
  }
  return answers;
}

/** Holds so many calls, watches the database meanwhile, and then lets their window go. */
async function holdInTwolane(rig: Rig, calls: number) {
  const memory = watchMemory(rig.dataDir);
  await using twolane = await rig.startTwolane();
  await twolane.app.start({ TWOLANE_WINDOW_STRATEGY: 'count_only', TWOLANE_WINDOW_SIZE: '50000', ...memory.settings });
  await using db = await connect(twolane.databaseUrl);
  const sdk = clientOf(twolane);
  const answers = await startCalls(sdk, calls, (count) =>
    untilRow(db, 'select from jobs having count(*) >= $1', [count]),
  );

  const ofOurs = 'where datname = current_database()';
  const read = async (query: string) => Number((await db.query(query)).rows[0].count);
  const transactions = () => read(`select xact_commit as count from pg_stat_database ${ofOurs}`);
  // The pool closes its idle connections meanwhile, and PostgreSQL brings its counts up to date.
  await sleep(watchedSeconds * 1000);
  const before = await transactions();
  await sleep(watchedSeconds * 1000);
  const perSecond = ((await transactions()) - before) / watchedSeconds;
  const connections = await read(`select count(*) from pg_stat_activity ${ofOurs} and application_name = 'twolane'`);

  const answerMs = await millisecondsOf(async () => {
    await sdk.post('/admin/windows/flush');
    const distinct = new Set((await Promise.all(answers)).map(({ id }) => id)).size;
    const attempts = await read('select count(*) from attempts');
    if (distinct !== calls || attempts !== calls) throw new Error(`${attempts} attempts gave ${distinct} answers.`);
  });
  await twolane.app.stop();
  return { perSecond, connections, answerMs, peakMb: memory.peakMb() };
}

/** What the requests cost before any code of ours: it reads each, and answers all when told to. */
const emptyApp = `
  import { app } from '@azure/functions';
  import './functions/setup.ts';
  const { promise: released, resolve: release } = Promise.withResolvers();
  let held = 0;
  app.http('hold', { route: '{*path}', methods: ['GET', 'POST'], authLevel: 'anonymous', async handler(request) {
    if (request.url.endsWith('/completions')) await request.text().then(() => (held++, released));
    if (request.url.endsWith('/release')) release();
    return { jsonBody: { status: 'ok', held } };
  } });`;

async function holdInEmptyApp(rig: Rig, calls: number): Promise<number> {
  const appDir = path.join(rig.dataDir, 'empty');
  await cp(rig.appDir, appDir, { recursive: true });
  await build({
    ...bundleOptions,
    stdin: { contents: emptyApp, resolveDir: projectRoot },
    outdir: path.join(appDir, 'dist/app'),
    entryNames: 'index',
    target: 'node24',
    external: ['@azure/functions-core'],
  });
  const memory = watchMemory(rig.dataDir);
  await using empty = await rig.startTwolane({}, undefined, appDir);
  await empty.app.start(memory.settings);
  const sdk = clientOf(empty);
  const answers = await startCalls(sdk, calls, async (count) => {
    while ((await sdk.get<{ held: number }>('/count')).held < count) await sleep(25);
  });
  await Promise.all([sdk.get('/release'), ...answers]);
  await empty.app.stop();
  return memory.peakMb();
}

export const heldCalls: Scenario = {
  name: 'held-calls',
  title: '5,000 calls under /batch, held at once',
  repeats: 1,
  async run(bench) {
    const [rig, calls] = [await bench.rig(), bench.sized(5000)];
    const emptyMb = (await holdInEmptyApp(rig, calls)) - (await holdInEmptyApp(rig, 1));
    const [one, all] = [await holdInTwolane(rig, 1), await holdInTwolane(rig, calls)];
    const added = figure('Added by all of them', all.peakMb - one.peakMb, 'MB', { under: 200 });
    const floor = figure('  Added in an empty app on this host', emptyMb, 'MB');
    return [
      figure('Peak memory with one call', one.peakMb, 'MB'),
      added,
      floor,
      difference("  Twolane's own part", added, floor),
      figure('Queries while one waits', one.perSecond, '/s'),
      figure('Queries while all wait', all.perSecond, '/s', { atMost: Math.ceil(one.perSecond * 1.5) }),
      figure('Connections while all wait', all.connections, '', { atMost: 11 }),
      figure('From the flush to the last answer', all.answerMs / 1000, 's'),
    ];
  },
};
