import { randomInt } from 'node:crypto';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { startServices } from '../../../shared/services.ts';
import { seededId, seedJobs } from '../../support/seed-jobs.ts';
import { median, millisecondsOf, ratio } from '../figures.ts';
import type { Rig } from '../rig.ts';
import type { Scenario } from '../scenario.ts';

const never = '0 0 0 1 1 *';
const [warmUp, rounds] = [20, 60];
const job = {
  mode: 'batch',
  endpoint: '/v1/chat/completions',
  body: { model: 'gpt-4o-mini', messages: [{ role: 'user', content: 'Hello' }] },
};

/** A service with `count` jobs of 20 users, of which one in twenty is still queued, and what is timed on it. */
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
  const ended = count - Math.ceil(count / 20);
  await seedJobs(db, { first: 1, last: ended, owners });
  await seedJobs(db, { first: ended + 1, last: count, owners, unfinished: 'queued' });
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
  return {
    create: () => call('/v1/jobs', job),
    get: () => call(`/v1/admin/jobs/${seededId(randomInt(1, ended))}`),
    list: () => call('/v1/jobs'),
    'list of failed jobs': () => call('/v1/admin/jobs?status=failed'),
    async claim() {
      if ((await claimDueJobs(services, 1)).length !== 1) throw new Error('There was no job to claim.');
    },
    overview: () => call('/v1/admin/metrics'),
  };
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

    const findings = [];
    for (const name of Object.keys(services[0])) {
      const times: number[][] = [[], []];
      for (let round = -warmUp; round < rounds * Math.min(repeats, 5); round++) {
        for (const [index, operations] of services.entries()) {
          const ms = await millisecondsOf(operations[name]);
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
