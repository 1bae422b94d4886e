import type { ModelInfo, ModelPrice } from '@pydantic/genai-prices';
import * as z from 'zod';
import { isObject } from '../platform/json-text.ts';
import { validate } from '../platform/validate.ts';
import { namedModel } from './newest-models.ts';

type Entry = Record<string, unknown>;

export const isLiteLlm = (file: unknown): file is Entry =>
  isObject(file) && Object.values(file).some((entry) => isObject(entry) && 'litellm_provider' in entry);

/** The catalogue's name for each rate, and LiteLLM's. A suffix on the latter names a long input, and then a tier. */
const kinds = Object.entries({
  input_mtok: 'input_cost_per_token',
  output_mtok: 'output_cost_per_token',
  output_image_mtok: 'output_cost_per_image_token',
  cache_read_mtok: 'cache_read_input_token_cost',
  cache_write_mtok: 'cache_creation_input_token_cost',
  cache_write_1h_mtok: 'cache_creation_input_token_cost_above_1hr',
});
const tiers = ['flex', 'priority', 'ultrafast'];

const perUnit = z.number().min(0).max(1).nullish();
const details = z.object({
  max_input_tokens: z.int().min(0).nullish(),
  search_context_cost_per_query: z.object({ search_context_size_medium: perUnit }).nullish(),
});

/** One vendor's models in the catalogue's form. Names with a region or a picture's size in them are left out. */
export function readLiteLlm(file: Entry, vendor: string): ModelInfo[] {
  const provider = vendor === 'google' ? 'gemini' : vendor;
  const models = Object.entries(file).flatMap(([key, entry]) => {
    const id = key.trim().toLowerCase().replace(`${provider}/`, '');
    if (!isObject(entry) || entry.litellm_provider !== provider || id.includes('/')) return [];
    const prices = pricesOf(key, entry, '');
    // A model that is billed by the second or the picture has no rate for tokens, or one of 0.
    if (!prices.input_mtok) return [];
    const { max_input_tokens: window, search_context_cost_per_query: search } = validate(details, entry, key);
    if (search?.search_context_size_medium) prices.web_searches_kcount = search.search_context_size_medium * 1000;
    const price_variants = tiers
      .map((tier) => ({ when: { service_tier: tier }, prices: pricesOf(key, entry, `_${tier}`) }))
      .filter((variant) => variant.prices.input_mtok);
    return { ...namedModel(id, window || undefined, prices), price_variants };
  });
  // A snapshot with a price of its own goes before the name that it would also match.
  return models.sort((a, b) => b.id.length - a.id.length);
}

function pricesOf(key: string, entry: Entry, tier: string): ModelPrice {
  const rate = (name: string) => {
    const perToken = validate(perUnit, entry[name], `${key}.${name}`);
    return perToken == null ? undefined : Number((perToken * 1e6).toFixed(9));
  };
  const prices: ModelPrice = {};
  for (const [ours, theirs] of kinds) {
    const [base, plain] = [rate(theirs + tier), rate(theirs)];
    if (base === undefined) continue;
    const long = Object.keys(entry).flatMap((name) => {
      const thousands = name.startsWith(theirs) && /^_above_(\d{1,6})k_tokens$/.exec(name.slice(theirs.length))?.[1];
      if (!thousands) return [];
      // A tier with no long rate of its own rises as the ordinary one does.
      const price = rate(name + tier) ?? (plain ? (base * (rate(name) ?? plain)) / plain : base);
      return { start: Number(thousands) * 1000, price };
    });
    prices[ours] = long.length > 0 ? { base, tiers: long } : base;
  }
  return prices;
}
