import { lock, type Database, type Sql } from '../platform/database.ts';

interface Tally {
  table: string;
  keys: string[];
  sums: string[];
}

const words = (text: string): string[] => text.split(/\s+/);

const totals: Tally[] = [
  { table: 'job_tallies', keys: words('owner_id status lane batch_id'), sums: words('jobs estimate_usd') },
  {
    table: 'usage_tallies',
    keys: words('owner_id state day provider model profile lane batch_id'),
    sums: words(`attempts estimate_usd input_tokens cached_input_tokens cache_write_tokens output_tokens
      reasoning_tokens usd sync_usd unpriced`),
  },
];

const series: Tally[] = [
  {
    table: 'ending_tallies',
    keys: words('at lane status'),
    sums: words('jobs deadlines_kept deadlines_missed escalated'),
  },
  { table: 'latency_tallies', keys: words('at lane bucket'), sums: words('jobs total_ms') },
];

/** The metrics show an hour by the minute, a day by the hour, and a week in steps of six hours. */
const coarsenings = [
  { after: '1 hour', to: '1 hour' },
  { after: '24 hours', to: '6 hours' },
];
const keptFor = '8 days';

/** Merges each connection's rows of the tallies into one, so that reading them stays cheap. No total changes. */
export async function foldTallies(db: Database): Promise<void> {
  for (const tally of totals) await alone(db, (tx) => fold(tx, tally, 'writer <> 0'));
  for (const tally of series) {
    await alone(db, async (tx) => {
      await tx.query(`delete from ${tally.table} where at < now() - interval '${keptFor}' and writer = 0`);
      for (const { after, to } of coarsenings) {
        const at = `date_bin('${to}', at, 'epoch')`;
        await fold(tx, tally, `at < now() - interval '${after}' and at <> ${at}`, { at });
      }
      await fold(tx, tally, 'writer <> 0');
    });
  }
}

/** Keeps the totals of batches that are gone, under no batch, so that the tallies do not grow with each one. */
export async function foldBatches(tx: Sql, batchIds: string[]): Promise<void> {
  await lock(tx, 'foldTallies');
  for (const tally of totals)
    await fold(tx, tally, 'batch_id = any($batchIds)', { batch_id: "''::text" }, { batchIds });
}

/** A transaction for each table: a writer that waits for this one may hold rows of another. */
function alone(db: Database, work: (tx: Sql) => Promise<void>): Promise<void> {
  return db.transaction(async (tx) => {
    await lock(tx, 'foldTallies');
    await work(tx);
  });
}

/** Rows that a writer holds are left for next time, so a fold waits for nobody and cannot deadlock. */
async function fold(
  tx: Sql,
  tally: Tally,
  where: string,
  newKeys: Record<string, string> = {},
  values: object = {},
): Promise<void> {
  const { table, keys, sums } = tally;
  const groups = keys.map((key) => newKeys[key] ?? key).join(', ');
  const emptied = await tx.query<{ ctid: string }>(
    `with taken as (
       delete from ${table} where ctid = any(array(select ctid from ${table} where ${where} for update skip locked))
       returning *
     ), folded as (
       insert into ${table} as t (${keys.join(', ')}, writer, ${sums.join(', ')})
       select ${groups}, 0, ${sums.map((sum) => `sum(${sum})`).join(', ')} from taken group by ${groups}
       on conflict on constraint ${table}_pkey
       do update set ${sums.map((sum) => `${sum} = t.${sum} + excluded.${sum}`).join(', ')}
       returning ctid, ${sums.map((sum) => `${sum} = 0`).join(' and ')} as is_empty
     )
     select ctid from folded where is_empty`,
    values,
  );
  if (emptied.length === 0) return;
  await tx.query(`delete from ${table} where ctid = any($ctids::tid[])`, { ctids: emptied.map(({ ctid }) => ctid) });
}
