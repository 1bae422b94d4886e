import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { only, type Database, type Sql } from '../platform/database.ts';
import { invalid, notFound, quote } from '../platform/errors.ts';
import { asId, newId } from '../platform/ids.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import { label } from '../platform/validate.ts';
import { readPage, type Page, type PageQuery } from '../platform/views.ts';
import { formatMoney, parseMoney } from './money.ts';
import type { PricedProvider, PriceRow } from './price-list.ts';
import { priceListMs, type Prices } from './prices.ts';
import { halved, parseRates, ratesView, showRates, type Rates } from './rates.ts';

/** With nine places, a millionth of half a rate is still exact as `Money`. */
const decimal = /^\d{1,7}(\.\d{1,9})?$/;
const asDecimal = (rate: string | number): string =>
  typeof rate === 'number' && Number(rate.toFixed(9)) === rate ? rate.toFixed(9) : String(rate).trim();

const rate = z
  .union([z.string(), z.number()])
  .refine((given) => decimal.test(asDecimal(given)), 'must be dollars as in "0.15": 0 or more, with up to 9 decimals')
  .transform(asDecimal);

const givenRates = z.strictObject({
  input: rate.describe('Dollars for a million tokens, as are the others.'),
  output: rate.describe('0 for a model that gives embeddings.'),
  cached_input: rate.nullish().describe('The input rate by default.'),
  cache_write: rate.nullish().describe('The input rate by default.'),
  cache_write_1h: rate.nullish().describe('Without it, an attempt that writes to the one-hour cache is unpriced.'),
  cache_write_12h: rate.nullish().describe('The same, for the twelve-hour cache.'),
  web_search: rate
    .nullish()
    .describe('Dollars for a thousand searches. Without it, an attempt that searches is unpriced.'),
  file_search: rate.nullish().describe('The same, for searches of files.'),
});

const givenMultipliers = z
  .record(
    label(200).regex(/^(service_tier|inference_geo|speed|usage)\../, {
      error: 'must start with service_tier., inference_geo., speed. or usage.',
    }),
    rate,
  )
  .describe('What every token rate is multiplied by, as in {"service_tier.flex": "0.5"}.');

const providerName = label(200).min(1);
const modelName = label(200).trim().min(1).describe("As jobs name it, without the provider's prefix.");

export const priceRequest = z.strictObject({
  provider: providerName,
  model: modelName,
  sync: givenRates,
  batch: givenRates.nullish().describe('By default half the sync rates, or the same at a compatible host.'),
  multipliers: givenMultipliers.nullish(),
});

export const priceView = z
  .object({
    id: z.string(),
    object: z.literal('price'),
    provider: z.string(),
    model: z.string(),
    sync: ratesView,
    batch: ratesView,
    multipliers: z.record(z.string(), z.string()),
    updated_by: z.string(),
    updated_at: z.date(),
  })
  .meta({ id: 'Price' });
type PriceView = z.output<typeof priceView>;

const showPrice = ({ id, ...row }: PriceRow): PriceView => ({ id, object: 'price', ...row });

/** What the record of changes keeps of a price. */
const subjectOf = ({ id, provider, model }: PriceRow) => ({ id, name: `${provider}/${model}` });
const ratesOf = ({ sync, batch, multipliers }: PriceRow) =>
  Object.fromEntries(
    Object.entries({ sync, batch, multipliers }).flatMap(([group, rates]) =>
      Object.entries(rates).map(([name, rate]) => [`${group}.${name}`, rate]),
    ),
  );

interface PriceServices {
  db: Database;
  prices: Prices;
}

function findProvider({ providers }: Prices, name: string): PricedProvider {
  const provider = providers.find(({ settings }) => settings.name === name.toLowerCase());
  if (provider) return provider;
  const names = providers.map(({ settings }) => settings.name).join(', ');
  throw invalid('provider', 'unknown_provider', `must be a configured provider (${names}), not ${quote(name)}.`);
}

/** Sets a model's price for the attempts that end from now on. */
export async function setPrice(
  { db, prices }: PriceServices,
  admin: NonNullable<Actor>,
  request: z.output<typeof priceRequest>,
): Promise<PriceView> {
  const provider = findProvider(prices, request.provider);
  const prefix = `${provider.settings.name}/`;
  // A host of many vendors' models may well have one whose own name begins with the host's.
  if (provider.catalogue && provider.catalogue !== 'groq' && request.model.toLowerCase().startsWith(prefix)) {
    throw invalid('model', 'invalid_value', `must be written without ${quote(prefix)}.`);
  }
  const sync = parseRates(request.sync);
  const batch = batchRates(provider, sync, request.batch && parseRates(request.batch));
  const priced = { provider: provider.settings.name, model: provider.modelNamed(request.model) };
  const given = Object.entries(request.multipliers ?? {});
  const multipliers = Object.fromEntries(given.map(([name, times]) => [name, formatMoney(parseMoney(times))]));
  const saved = await db.transaction(async (tx) => {
    const [old] = await tx.query<PriceRow>(
      'select * from prices where provider = $provider and model = $model for update',
      priced,
    );
    const row = only(
      await tx.query<PriceRow>(
        `insert into prices (id, provider, model, sync, batch, multipliers, updated_by)
     values ($id, $provider, $model, $sync, $batch, $multipliers, $adminId)
     on conflict (provider, model) do update
       set sync = $sync, batch = $batch, multipliers = $multipliers, updated_by = $adminId, updated_at = now()
     returning *`,
        {
          id: newId('price_'),
          ...priced,
          sync: showRates(sync),
          batch: showRates(batch),
          multipliers,
          adminId: admin.id,
        },
      ),
    );
    const [before, after] = [old && ratesOf(old), ratesOf(row)];
    await recordChange(tx, admin, { action: 'price.set', subject: subjectOf(row), before, after });
    return row;
  });
  await sleep(priceListMs);
  return showPrice(saved);
}

function batchRates({ settings, catalogue }: PricedProvider, sync: Rates, given: Rates | null | undefined): Rates {
  if (given && !settings.batch) {
    throw invalid('batch', 'no_batch_lane', `cannot be set: ${settings.name} has no batch lane. Leave it out.`);
  }
  // The vendors in the catalogue all take half. What any other host takes is for the admin to say.
  return given ?? (settings.batch && catalogue ? halved(sync, catalogue) : sync);
}

export async function listPrices(db: Sql, query: PageQuery): Promise<Page<PriceView>> {
  const page = await readPage<PriceRow>(db, 'select * from prices', query);
  return { ...page, data: page.data.map(showPrice) };
}

export async function deletePrice(db: Database, admin: Actor, id: string): Promise<void> {
  await db.transaction(async (tx) => {
    const [old] = await tx.query<PriceRow>('delete from prices where id = $id returning *', { id: asId(id) });
    if (!old) throw notFound('price', id);
    await recordChange(tx, admin, { action: 'price.deleted', subject: subjectOf(old), before: ratesOf(old) });
  });
  await sleep(priceListMs);
}

export const currentPriceQuery = z.strictObject({
  provider: providerName,
  model: modelName,
  input_tokens: z.coerce.number().int().min(0).default(0).describe('Some models charge more for a long request.'),
});

export const currentPriceView = z.object({
  object: z.literal('current_price'),
  provider: z.string(),
  model: z.string(),
  source: z.enum(['admin', 'catalogue']).nullable().describe('Null: the model has no price.'),
  sync: ratesView.nullable(),
  batch: ratesView.nullable(),
});

export async function readCurrentPrice(
  { db, prices }: PriceServices,
  query: z.output<typeof currentPriceQuery>,
): Promise<z.output<typeof currentPriceView>> {
  const found = findProvider(prices, query.provider);
  const [provider, model] = [found.settings.name, found.modelNamed(query.model)];
  const rates = (await prices.load(db)).rateCard(provider, model)?.(query.input_tokens);
  return {
    object: 'current_price',
    provider,
    model,
    source: rates?.sync.source ?? null,
    sync: rates ? showRates(rates.sync) : null,
    batch: rates ? showRates(rates.batch) : null,
  };
}
