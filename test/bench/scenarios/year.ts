import path from 'node:path';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { withLogSink } from '../../../shared/platform/logging.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { applyCutoffs } from '../../../shared/retention/apply-retention.ts';
import { archiveOldJobs } from '../../../shared/retention/archive/archive-old-jobs.ts';
import { startServices } from '../../../shared/services.ts';
import { untilRow, connect } from '../database.ts';
import { figure, millisecondsOf, ratio, type Finding } from '../figures.ts';
import { outputOf, startBatch } from '../run-file.ts';
import type { Bench, Scenario } from '../scenario.ts';
import { chatBody, sdkFor, writeInputFile } from '../workload.ts';

const monthsUntil = { erased: 1, archived: 2 };
const reported = [3, 6, 9, 12];

/**
 * Each month is one real batch and a few direct calls. Then housekeeping runs, with the ends of earlier months for its
 * cutoffs, and a plain vacuum stands for autovacuum.
 */
async function runYear({ rig, sized, say }: Bench, name: string, archives: boolean) {
  const shared = await rig();
  await using twolane = await shared.startTwolane({ TWOLANE_HOUSEKEEPING_SCHEDULE: '0 0 0 1 1 *' });
  await using client = await connect(twolane.settings.TWOLANE_DATABASE_URL);
  await using started = new AsyncDisposableStack();
  const services = await startServices(parseSettings(twolane.settings));
  const db = started.adopt(services.db, (it) => it.close());
  const sdk = sdkFor(twolane);
  const input = await writeInputFile({
    path: path.join(shared.dataDir, 'month.jsonl'),
    endpoint: '/v1/chat/completions',
    lines: sized(2000),
    lineBytes: 1000,
  });
  const numberOf = async (sql: string) => Number((await db.query<{ n: string }>(`select (${sql}) as n`))[0].n);

  const ends: Date[] = [];
  const sizes: Finding[] = [];
  for (let month = 1; month <= 12; month++) {
    const calls = Array.from({ length: 10 }, (_, call) => sdk.chat.completions.create(chatBody(month * 10 + call)));
    await Promise.all([outputOf(sdk, await startBatch(sdk, input)), ...calls]);
    await untilRow(client, 'select where not exists (select from windows where next_step_at is not null)');
    ends.push(new Date());
    const ago = (months: number) => ends.at(-1 - months) ?? new Date(0);
    await applyCutoffs(services, {
      erase: ago(monthsUntil.erased),
      archive: archives ? ago(monthsUntil.archived) : null,
    });
    await foldTallies(db);
    await db.query('vacuum analyze');
    if (!reported.includes(month)) continue;
    say(`${name}, month ${month}`);
    sizes.push(figure(`${name}, month ${month}`, (await numberOf('pg_database_size(current_database())')) / 1e6, 'MB'));
  }
  if (archives) return [...sizes, ratio(`${name}, month 12 against 6`, sizes[3], sizes[1], { atMost: 1.1 })];

  // The year's backlog, as if the setting were turned on now.
  const spentSql = 'select sum(usd) from usage_tallies';
  const spent = await numberOf(spentSql);
  const ms = await millisecondsOf(() => archiveOldJobs(services, new Date(), Infinity));
  const jobs = await numberOf('select sum(jobs) from archives');
  if (jobs !== (12 - monthsUntil.erased) * (input.lines + 10) || spent !== (await numberOf(spentSql))) {
    throw new Error(`The archive has ${jobs} jobs, which are not those erased, or the spend has changed.`);
  }
  return [
    ...sizes,
    figure('archiving a backlog', jobs / (ms / 1000), 'jobs/s'),
    figure('a job in the archive', (await numberOf('select sum(bytes) from archives')) / jobs, 'bytes'),
  ];
}

export const year: Scenario = {
  name: 'year',
  title: "The database's size over a simulated year, with and without the archive",
  repeats: 1,
  run: (bench) =>
    withLogSink({ ...console, info: () => undefined }, async () => [
      ...(await runYear(bench, 'archived', true)),
      ...(await runYear(bench, 'kept', false)),
    ]),
};
