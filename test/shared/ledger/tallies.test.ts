import { afterAll, beforeAll, expect, test } from 'vitest';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { foldTallies } from '../../../shared/ledger/fold-tallies.ts';
import { priceRequest, setPrice } from '../../../shared/prices/admin-prices.ts';
import { applyPrices } from '../../../shared/settlement/apply-prices.ts';
import { adminId, answer, failure, startLedger } from '../../support/ledger.ts';

let ledger;
beforeAll(async () => void (ledger = await startLedger()));
afterAll(() => ledger.stop());

const sums = (columns, of = (column) => column) =>
  columns.map((column) => `coalesce(sum(${of(column)}), 0)`).join(', ');
const usage = [
  'estimate_usd',
  'input_tokens',
  'cached_input_tokens',
  'cache_write_tokens',
  'output_tokens',
  'reasoning_tokens',
  'usd',
];

/** Each tally, and the same figures counted from the rows. */
const pairs = {
  job_tallies: [
    `select owner_id, status, lane, batch_id, sum(jobs), sum(estimate_usd) from job_tallies
     group by 1, 2, 3, 4 having sum(jobs) <> 0 or sum(estimate_usd) <> 0`,
    `select owner_id, status, lane, coalesce(batch_id, ''), count(*), ${sums(['estimate_usd'])} from jobs group by 1, 2, 3, 4`,
  ],
  usage_tallies: [
    `select owner_id, state, day, provider, model, lane, batch_id, ${sums(['attempts', 'unpriced', 'sync_usd', ...usage])}
     from usage_tallies group by 1, 2, 3, 4, 5, 6, 7 having sum(attempts) <> 0 or sum(usd) <> 0 or sum(estimate_usd) <> 0`,
    `select owner_id, case when status = 'running' then 'running' when usd is null then 'unknown' else 'costed' end,
       coalesce(finished_at, started_at)::date, provider, model, lane, coalesce(batch_id, ''),
       count(*), count(unpriced), ${sums(['sync_usd', ...usage])}
     from attempts group by 1, 2, 3, 4, 5, 6, 7`,
  ],
  ending_tallies: [
    "select date_trunc('hour', at), lane, status, sum(jobs) from ending_tallies group by 1, 2, 3 having sum(jobs) <> 0",
    `select date_trunc('hour', finished_at), lane, status, count(*) from jobs
     where finished_at is not null and reused_from is null group by 1, 2, 3`,
  ],
  latency_tallies: [
    "select date_trunc('hour', at), lane, sum(jobs) from latency_tallies group by 1, 2 having sum(jobs) <> 0",
    "select date_trunc('hour', finished_at), lane, count(*) from jobs where status = 'completed' and attempt > 0 group by 1, 2",
  ],
};

/** One statement for each, so that it holds while others write. */
async function expectTalliesTrue() {
  for (const [table, [tallied, counted]] of Object.entries(pairs)) {
    const differences = await ledger.db.query(
      `select to_json(d)::text from (((${tallied}) except (${counted})) union all ((${counted}) except (${tallied}))) d`,
    );
    expect(differences, table).toEqual([]);
  }
}

const count = async (rows) => (await ledger.db.query(`select count(*) from ${rows}`))[0].count;

test('the tallies equal the rows that they count at every moment, while writers and folds race', async () => {
  const { services, db } = ledger;
  await db.query("insert into users (id, name, role) values ('user_other', 'other', 'member')");
  const outcomes = [
    answer({ input: 900, cachedInput: 100, cacheWrite: 50, output: 70, reasoning: 20 }),
    failure('request'),
    failure('transient', { unclear: true }),
  ];
  async function write(writer) {
    for (let round = 0; round < 6; round++) {
      const model = round % 2 ? 'gpt-4o-mini' : 'local/unlisted';
      const draft = { model, owner: writer % 2 ? adminId : 'user_other', batchId: writer < 2 ? undefined : 'batch_1' };
      const [cancelled, running, ...others] = await ledger.admit(5, draft);
      await cancelJobs(services, { ids: [cancelled] });
      await ledger.lease([running]);
      const claimed = await ledger.lease(others);
      await ledger.settle(claimed, outcomes[round % 3]);
      // The answer to a call that was given up for lost may still come.
      await ledger.settle(claimed.slice(1), outcomes[0]);
      await ledger.admit(1, { ...draft, reuse: true });
    }
  }
  let writing = true;
  const meanwhile = async (work) => {
    while (writing) await work();
  };
  await Promise.all([
    Promise.all([0, 1, 2, 3].map(write)).finally(() => (writing = false)),
    meanwhile(() => foldTallies(db)),
    meanwhile(expectTalliesTrue),
  ]);
  expect(await count('jobs')).toBe(144);
  expect(await count('attempts where unpriced is not null')).toBe(20);
  await expectTalliesTrue();

  await setPrice(
    services,
    { id: adminId },
    priceRequest.parse({ provider: 'local', model: 'unlisted', sync: { input: 1, output: 3 } }),
  );
  expect(await applyPrices(services, { id: adminId }, {})).toMatchObject({ attempts: 20, unpriced_models: [] });
  await expectTalliesTrue();
});

test('a fold leaves one row for each total, and none for a total of nothing', async () => {
  await ledger.run(3, answer(), { batchId: 'batch_2' });
  await foldTallies(ledger.db);
  await expectTalliesTrue();
  for (const table of Object.keys(pairs)) expect(await count(`${table} where writer <> 0`), table).toBe(0);
  expect(await count("job_tallies where batch_id = 'batch_2'")).toBe(1);
  expect(await count("usage_tallies where batch_id = 'batch_2'")).toBe(1);
});

test('a fold does not wait for a writer that is in the middle of a transaction', async () => {
  const ids = await ledger.admit(2, { batchId: 'batch_3' });
  await ledger.db.transaction(async (tx) => {
    await tx.query("select from job_tallies where batch_id = 'batch_3' for update");
    await tx.query("update jobs set lane = 'batch' where id = any($1)", [ids]);
    await foldTallies(ledger.db);
  });
  await expectTalliesTrue();
});

test('a fold merges old minutes into hours, and drops what the metrics no longer show', async () => {
  const ids = await ledger.run(3, answer());
  const backdate = (id, by) =>
    ledger.db.query("update jobs set finished_at = date_trunc('hour', now()) - $2::interval where id = $1", [id, by]);
  await backdate(ids[0], '3 hours 10 minutes');
  await backdate(ids[1], '3 hours 40 minutes');
  await foldTallies(ledger.db);
  await expectTalliesTrue();
  const old = "ending_tallies where at < now() - interval '2 hours'";
  expect(await ledger.db.query(`select jobs from ${old}`)).toEqual([{ jobs: 2 }]);

  await backdate(ids[2], '3 days');
  await foldTallies(ledger.db);
  const days =
    "select extract(hour from at)::integer % 6 as hour from ending_tallies where at < now() - interval '2 days'";
  expect(await ledger.db.query(days)).toEqual([{ hour: 0 }]);

  await ledger.db.query("update ending_tallies set at = at - interval '6 days' where at < now() - interval '2 days'");
  await foldTallies(ledger.db);
  expect(await count(old)).toBe(1);
});
