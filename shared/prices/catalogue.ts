import type { ModelPrice, PriceCalculation } from '@pydantic/genai-prices';
import { once } from '../platform/once.ts';
import type { Lane } from '../platform/usage.ts';
import { moneyOf, type Money } from './money.ts';
import { newestModels } from './newest-models.ts';
import type { Rates } from './rates.ts';

/** A model's rates for a request of a given size: past a threshold, the whole request is dearer. */
export type RateCard = (inputTokens: number) => Record<Lane, Rates>;

export interface Catalogue {
  /** Null for a model or a service tier that the catalogue does not price. */
  rateCard(vendor: string, model: string, tier: string | null): RateCard | null;
  contextWindow(vendor: string, model: string): number | undefined;
}

/**
 * Only the catalogue's sync figures are used. Asked for a batch price it silently gives the full one for Azure and for
 * embeddings, some of its batch rates are rounded, and its totals are floats. So the halving and the sums are done here.
 */
export const loadCatalogue: () => Promise<Catalogue> = once(async () => {
  const { calcPrice } = await import('@pydantic/genai-prices');
  const cards = new Map<string, RateCard | null>();
  let day = 0;

  function lookUp(providerId: string, model: string, tier: string | null): PriceCalculation | null {
    const priceContext = tier ? { service_tier: tier } : undefined;
    const provider = { id: providerId, name: providerId, api_pattern: '', models: newestModels[providerId] ?? [] };
    const found =
      calcPrice({}, model, { provider, priceContext }) ?? calcPrice({}, model, { providerId, priceContext });
    const pricesTier = !tier || found?.model.price_variants?.some(({ when }) => when.service_tier === tier);
    return pricesTier && found?.model_price.input_mtok !== undefined ? found : null;
  }

  return {
    rateCard(vendor, model, tier) {
      // Prices have starting dates, and callers may make up any number of model names.
      const today = Math.floor(Date.now() / 86_400_000);
      if (today !== day || cards.size > 1000) cards.clear();
      day = today;

      const key = `${vendor} ${tier} ${model}`;
      if (!cards.has(key)) {
        const found = lookUp(vendor, model, tier);
        cards.set(key, found && toRateCard(found));
      }
      return cards.get(key) ?? null;
    },
    contextWindow: (vendor, model) => lookUp(vendor, model, null)?.model.context_window,
  };
});

function toRateCard({ model, model_price: prices }: PriceCalculation): RateCard {
  // Where a vendor publishes a model's batch rates, a kind of token that they leave out has no discount.
  const published = model.price_variants?.findLast(({ when }) => when.processing === 'batch')?.prices;
  const isHalvedInBatch = (name: string) => name.endsWith('_mtok') && (!published || name in published);
  const thresholds = Object.values(prices).flatMap((price) =>
    typeof price === 'object' ? price.tiers.map(({ start }) => start) : [],
  );
  const bands = [...new Set([-1, ...thresholds])]
    .sort((a, b) => b - a)
    .map((above) => ({
      above,
      sync: ratesAbove(prices, above, () => false),
      batch: ratesAbove(prices, above, isHalvedInBatch),
    }));
  return (inputTokens) => bands.reduceRight((band, next) => (inputTokens > next.above ? next : band));
}

function ratesAbove(prices: ModelPrice, threshold: number, isHalved: (name: string) => boolean): Rates {
  const rate = (name: string): Money | null => {
    const price = prices[name];
    if (price === undefined) return null;
    const full =
      typeof price === 'number'
        ? price
        : (price.tiers.findLast(({ start }) => start <= threshold)?.price ?? price.base);
    return moneyOf(full) / (isHalved(name) ? 2n : 1n);
  };
  const input = rate('input_mtok') ?? 0n;
  return {
    source: 'catalogue',
    input,
    cachedInput: rate('cache_read_mtok') ?? input,
    cacheWrite: rate('cache_write_mtok') ?? input,
    cacheWriteHour: rate('cache_write_1h_mtok'),
    // Where an image model has a rate for text as well, it is pictures that it was asked for.
    output: rate('output_image_mtok') ?? rate('output_mtok'),
    webSearch: rate('web_searches_kcount'),
  };
}
