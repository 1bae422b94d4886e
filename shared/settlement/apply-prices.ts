import * as z from 'zod';
import type { Sql } from '../platform/database.ts';
import { relation } from '../platform/sql-values.ts';
import { label } from '../platform/validate.ts';
import type { Lane, Usage } from '../providers/contract.ts';
import type { Services } from '../services.ts';
import { formatMoney, parseMoney } from '../prices/money.ts';
import { loadUsagePrices, type Cost } from '../prices/price-attempt.ts';
import { dollars } from '../ledger/spend.ts';

const attemptsAtOnce = 5000;
/** Azure cuts a request off at 230 s. */
const longestMs = 150_000;

export const unpricedModelView = z.object({ provider: z.string(), model: z.string(), attempts: z.int() });
type UnpricedModel = z.output<typeof unpricedModelView>;

export function listUnpricedModels(db: Sql): Promise<UnpricedModel[]> {
  return db.query<UnpricedModel>(
    `select provider, model, sum(unpriced)::bigint as attempts from usage_tallies where state = 'unknown'
     group by provider, model having sum(unpriced) > 0 order by attempts desc, provider, model`,
  );
}

export const applyQuery = z.strictObject({
  provider: label(200).toLowerCase().optional(),
  model: label(200).optional(),
});

export const appliedView = z.object({
  object: z.literal('applied_prices'),
  attempts: z.int().describe('How many were priced.'),
  usd: dollars.describe('What they cost.'),
  unpriced_models: z.array(unpricedModelView).describe('What is left.'),
  has_more: z.boolean().describe('Time ran out. Ask again for the rest.'),
});

interface UnpricedAttempt {
  job_id: string;
  number: number;
  provider: string;
  model: string;
  lane: Lane;
  reported_model: string | null;
  unpriced: Usage;
}

/** Gives today's prices to the attempts that had none. An attempt that has a cost is never touched. */
export async function applyPrices(
  services: Services,
  filter: z.output<typeof applyQuery>,
): Promise<z.output<typeof appliedView>> {
  const { db } = services;
  const stopAt = Date.now() + longestMs;
  const chosen = async () =>
    (await listUnpricedModels(db)).filter(
      ({ provider, model }) => provider === (filter.provider ?? provider) && model === (filter.model ?? model),
    );
  const price = await loadUsagePrices(services, db);
  let [attempts, usd, hasMore] = [0, 0n, false];
  for await (const page of unpricedPages(db, await chosen())) {
    hasMore = Date.now() > stopAt;
    if (hasMore) break;
    const costed = page.map((row) => ({ ...row, cost: price(row, row.reported_model ?? undefined, row.unpriced) }));
    for (const written of await writeCosts(db, costed)) {
      attempts++;
      usd += parseMoney(written.usd);
    }
  }
  const left = await chosen();
  return { object: 'applied_prices', attempts, usd: formatMoney(usd), unpriced_models: left, has_more: hasMore };
}

async function* unpricedPages(db: Sql, models: UnpricedModel[]): AsyncGenerator<UnpricedAttempt[]> {
  for (const { provider, model } of models) {
    for (let last: UnpricedAttempt | undefined; ;) {
      const page: UnpricedAttempt[] = await db.query<UnpricedAttempt>(
        `select job_id, number, provider, model, lane, reported_model, unpriced from attempts
         where unpriced is not null and provider = $1 and model = $2 and (job_id, number) > ($3, $4)
         order by job_id, number limit ${attemptsAtOnce}`,
        [provider, model, last?.job_id ?? '', last?.number ?? 0],
      );
      last = page.at(-1);
      if (!last) break;
      yield page;
    }
  }
}

/** `unpriced` is tested again, since another admin may be doing the same. */
function writeCosts(db: Sql, attempts: (UnpricedAttempt & { cost: Cost })[]): Promise<{ usd: string }[]> {
  const given = relation(
    attempts.filter(({ cost }) => cost.usd !== null),
    {
      job_id: ['text', (attempt) => attempt.job_id],
      number: ['integer', (attempt) => attempt.number],
      price: ['json', ({ cost }) => cost.price],
      usd: ['numeric', ({ cost }) => cost.usd],
      sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
    },
  );
  return db.query<{ usd: string }>(
    `update attempts a set price = g.price, usd = g.usd, sync_usd = g.sync_usd, unpriced = null
     from ${given.from} g where a.job_id = g.job_id and a.number = g.number and a.unpriced is not null
     returning a.usd`,
    given.values,
  );
}
