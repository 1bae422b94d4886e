import { randomInt } from 'node:crypto';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { startServices } from '../../../shared/services.ts';
import { jobFilters, seedHistory } from '../../support/seed-history.ts';
import { seededId, seedJobs } from '../../support/seed-jobs.ts';
import { median, millisecondsOf, ratio } from '../figures.ts';
import type { Rig } from '../rig.ts';
import type { Scenario } from '../scenario.ts';

const never = '0 0 0 1 1 *';
const [warmUp, rounds] = [20, 60];
/** How many of the console's lists of jobs are timed in full, after each has been tried. */
const slowestKept = 3;
const [busy, quiet] = ['user_busy', 'user_quiet'];
const job = {
  mode: 'batch',
  endpoint: '/v1/chat/completions',
  body: { model: 'gpt-4o-mini', messages: [{ role: 'user', content: 'Hello' }] },
};

/** A service with `count` jobs of 20 users, most of them the admin's and one in twenty still queued, and what is timed on it. */
async function filledWith(rig: Rig, count: number, started: AsyncDisposableStack) {
  const twolane = started.use(
    await rig.startTwolane({
      TWOLANE_BATCH_SCHEDULE: never,
      TWOLANE_HOUSEKEEPING_SCHEDULE: never,
      TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '10000',
    }),
  );
  const services = await startServices(parseSettings(twolane.settings));
  started.defer(() => services.db.close());
  const { db } = services;
  await db.query("insert into users (id, name, role) select 'user_' || n, n, 'member' from generate_series(1, 19) n");
  const owners = (await db.query<{ id: string }>("select id from users order by role = 'member'")).map(({ id }) => id);
  const ids = { [busy]: owners[0], [quiet]: owners[1] };
  const history = count - Math.ceil(count / 20);
  const lastKept = await seedHistory(db, history, { busy: ids[busy], quiet: ids[quiet], others: owners.slice(2) });
  await seedJobs(db, { first: history + 1, last: count, owners: owners.slice(2), unfinished: 'queued' });
  // What housekeeping and autovacuum would have done in the week that this stands for.
  await foldTallies(db);
  await db.query('vacuum analyze');
  await db.query('checkpoint');

  async function call(path: string, body?: object) {
    const headers = { authorization: `Bearer ${twolane.adminKey}` };
    const response = await fetch(twolane.url + path, {
      method: body ? 'POST' : 'GET',
      headers,
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path}: ${text}`);
  }
  const get = (path: string) => () => call(path);
  const lists = jobFilters({ busy, quiet }).map((filter) => {
    const query = new URLSearchParams({ ...filter, limit: 25 }).toString();
    const path = `/v1/admin/jobs?${query.replace(/user_\w+/, (name) => ids[name])}`;
    return [decodeURIComponent(new URLSearchParams(filter).toString()), get(path)] as const;
  });
  const operations = {
    create: () => call('/v1/jobs', job),
    get: () => call(`/v1/admin/jobs/${seededId(randomInt(1, lastKept))}`),
    list: () => call('/v1/jobs'),
    'list of failed jobs': () => call('/v1/admin/jobs?status=failed'),
    async claim() {
      if ((await claimDueJobs(services, 1)).length !== 1) throw new Error('There was no job to claim.');
    },
    overview: get('/v1/admin/metrics'),
    batches: get('/v1/batches?limit=25'),
    "a table's rows": get('/v1/batches/batch_table/rows?limit=25&after=1000'),
    "a table's failed rows": get('/v1/batches/batch_table/rows?limit=25&status=failed'),
    "a table's causes of failure": get('/v1/batches/batch_table/failures'),
    windows: get('/v1/admin/windows?limit=5'),
    'failed windows': get('/v1/admin/windows?status=failed'),
    'held windows': get('/v1/admin/windows?held=true'),
  };
  return { operations, lists: Object.fromEntries(lists) };
}

/** By the quicker of two calls, since the first may have had to read the disk. */
async function slowestOf(lists: Record<string, () => Promise<void>>): Promise<string[]> {
  const times: [string, number][] = [];
  for (const [name, list] of Object.entries(lists)) {
    times.push([name, Math.min(await millisecondsOf(list), await millisecondsOf(list))]);
  }
  return times
    .sort(([, a], [, b]) => b - a)
    .slice(0, slowestKept)
    .map(([name]) => name);
}

export const storedJobs: Scenario = {
  name: 'stored',
  title: '1,000,000 stored jobs against 10,000',
  repeats: 1,
  async run({ rig, repeats, sized, say }) {
    await using started = new AsyncDisposableStack();
    const counts = [10_000, Math.max(10_000, sized(1_000_000))];
    const services = [];
    for (const count of counts) {
      say(`storing ${count} jobs`);
      services.push(await filledWith(await rig(), count, started));
    }

    say(`trying ${Object.keys(services[1].lists).length} lists of jobs`);
    const findings = [];
    for (const name of [...Object.keys(services[0].operations), ...(await slowestOf(services[1].lists))]) {
      const times: number[][] = [[], []];
      for (let round = -warmUp; round < rounds * Math.min(repeats, 5); round++) {
        for (const [index, { operations, lists }] of services.entries()) {
          const ms = await millisecondsOf(operations[name] ?? lists[name]);
          if (round >= 0) times[index].push(ms);
        }
      }
      const [few, many] = counts.map((count, index) =>
        median(`${name}, ${count.toLocaleString('en')}`, times[index], 'ms'),
      );
      findings.push(few, many, ratio(`${name}, ratio`, many, few, { atMost: 2 }));
    }
    return findings;
  },
};
