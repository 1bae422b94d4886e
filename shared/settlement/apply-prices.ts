import * as z from 'zod';
import { priceAttempts } from '../jobs/attempts.ts';
import type { AttemptKey } from '../jobs/open-attempts.ts';
import { listUnpricedModels, unpricedModelView, type UnpricedModel } from '../ledger/spend.ts';
import type { Database, Sql } from '../platform/database.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import type { Usage } from '../platform/usage.ts';
import { label } from '../platform/validate.ts';
import { dollars } from '../platform/views.ts';
import { formatMoney, parseMoney } from '../prices/money.ts';
import type { Cost, PricedCall } from '../prices/price-list.ts';
import type { Prices } from '../prices/prices.ts';

const attemptsAtOnce = 5000;
/** Azure cuts a request off at 230 s. */
const longestMs = 150_000;

export const applyQuery = z.strictObject({
  provider: label(200).toLowerCase().optional(),
  model: label(200).optional(),
});

export const appliedView = z.object({
  object: z.literal('applied_prices'),
  attempts: z.int().describe('How many were priced.'),
  usd: dollars.describe('What they cost.'),
  unpriced_models: z.array(unpricedModelView).describe('What is left.'),
  missing_multipliers: z.array(z.string()).describe('What the prices of those models lack a multiplier for.'),
  has_more: z.boolean().describe('Time ran out. Ask again for the rest.'),
});

interface UnpricedAttempt extends AttemptKey, PricedCall {
  reported_model: string | null;
  unpriced: Usage;
}

/** Gives today's prices to the attempts that had none. An attempt that has a cost is never touched. */
export async function applyPrices(
  { db, prices }: { db: Database; prices: Prices },
  admin: Actor,
  filter: z.output<typeof applyQuery>,
): Promise<z.output<typeof appliedView>> {
  const stopAt = Date.now() + longestMs;
  const chosen = async () =>
    (await listUnpricedModels(db)).filter(
      ({ provider, model }) => provider === (filter.provider ?? provider) && model === (filter.model ?? model),
    );
  const list = await prices.load(db);
  let [attempts, usd, hasMore] = [0, 0n, false];
  const missing = new Set<string>();
  for await (const page of unpricedPages(db, await chosen())) {
    hasMore = Date.now() > stopAt;
    if (hasMore) break;
    const costed = page.map((row) => ({
      ...row,
      cost: list.costOf(row, row.reported_model ?? undefined, row.unpriced),
    }));
    for (const row of costed.filter(({ cost }) => cost.usd === null && missing.size < 100)) {
      for (const name of list.unpricedConditions(row, row.reported_model ?? undefined, row.unpriced)) missing.add(name);
    }
    const priced = costed.filter(({ cost }) => cost.usd !== null);
    const written = await db.transaction((tx) => writeCosts(tx, admin, priced));
    attempts += written.attempts;
    usd += written.usd;
  }
  const left = await chosen();
  return {
    object: 'applied_prices',
    attempts,
    usd: formatMoney(usd),
    unpriced_models: left,
    missing_multipliers: [...missing],
    has_more: hasMore,
  };
}

/** The attempts are all of one model. */
async function writeCosts(
  tx: Sql,
  admin: Actor,
  priced: (UnpricedAttempt & { cost: Cost })[],
): Promise<{ attempts: number; usd: bigint }> {
  const written = await priceAttempts(tx, priced);
  const [attempts, usd] = [written.length, written.reduce((sum, row) => sum + parseMoney(row.usd), 0n)];
  const [first] = priced;
  if (first && attempts > 0) {
    const subject = { id: 'past_attempts', name: `past attempts at ${first.provider}/${first.model}` };
    await recordChange(tx, admin, { action: 'price.set', subject, after: { attempts, cost_usd: formatMoney(usd) } });
  }
  return { attempts, usd };
}

async function* unpricedPages(db: Sql, models: UnpricedModel[]): AsyncGenerator<UnpricedAttempt[]> {
  for (const { provider, model } of models) {
    for (let last: UnpricedAttempt | undefined; ;) {
      const page: UnpricedAttempt[] = await db.query<UnpricedAttempt>(
        `select job_id as "jobId", number as attempt, provider, model, lane, reported_model, unpriced from attempts
         where unpriced is not null and provider = $provider and model = $model and (job_id, number) > ($jobId, $attempt)
         order by job_id, number limit ${attemptsAtOnce}`,
        { jobId: '', attempt: 0, ...last, provider, model },
      );
      last = page.at(-1);
      if (!last) break;
      yield page;
    }
  }
}
