import * as z from 'zod';
import type { Sql } from '../platform/statements.ts';
import { dollars } from '../platform/views.ts';

export const spendView = z
  .object({
    attempts: z.int().describe('Attempts that have ended.'),
    unpriced_attempts: z.int().describe('Answered, by a model with no price. They are in none of the amounts.'),
    unknown_attempts: z.int().describe('Of a cost that no price can give, such as a call that was cut off. Likewise.'),
    input_tokens: z.int(),
    cached_input_tokens: z.int(),
    cache_write_tokens: z.int(),
    output_tokens: z.int(),
    reasoning_tokens: z.int(),
    usd: dollars,
    sync_usd: dollars.describe('What the same answers would have cost with no batch lane.'),
    saved_usd: dollars.describe('sync_usd less usd. Negative where more was paid for twice than was saved.'),
  })
  .meta({ id: 'Spend' });
export type Spend = z.output<typeof spendView>;

const count = (sum: string): string => `coalesce(${sum}, 0)::bigint`;
const amount = (sum: string): string => `trim_scale(coalesce(${sum}, 0))::text`;

/** The fields of `Spend`, over rows of `usage_tallies` that are not running. */
export const spendSql: string = Object.entries({
  attempts: count('sum(attempts)'),
  unpriced_attempts: count('sum(unpriced)'),
  unknown_attempts: count("sum(attempts - unpriced) filter (where state = 'unknown')"),
  input_tokens: count('sum(input_tokens)'),
  cached_input_tokens: count('sum(cached_input_tokens)'),
  cache_write_tokens: count('sum(cache_write_tokens)'),
  output_tokens: count('sum(output_tokens)'),
  reasoning_tokens: count('sum(reasoning_tokens)'),
  usd: amount('sum(usd)'),
  sync_usd: amount('sum(sync_usd)'),
  saved_usd: amount('sum(sync_usd - usd)'),
} satisfies Record<keyof Spend, string>)
  .map(([name, sql]) => `${sql} as ${name}`)
  .join(', ');

export const unpricedModelView = z.object({ provider: z.string(), model: z.string(), attempts: z.int() });
export type UnpricedModel = z.output<typeof unpricedModelView>;

export function listUnpricedModels(db: Sql): Promise<UnpricedModel[]> {
  return db.query(
    `select provider, model, sum(unpriced)::bigint as attempts from usage_tallies where state = 'unknown'
     group by provider, model having sum(unpriced) > 0 order by attempts desc, provider, model`,
  );
}
