import type { MatchLogic, ModelInfo } from '@pydantic/genai-prices';
import { once } from '../platform/once.ts';
import { listingOf, pricesNow, type Listing } from './listing.ts';
import { newestModels } from './newest-models.ts';

/** Models in the form of `@pydantic/genai-prices`, by vendor. */
export type VendorModels = Partial<Record<string, ModelInfo[]>>;

/** A model's list prices. Null for one that is not listed. */
export type Catalogue = (vendor: string, model: string) => Listing | null;

const loadPackage = once(() => import('@pydantic/genai-prices'));

/**
 * The models of an admin's file stand before those of this release. Only the package's data is used: its totals are
 * floats, and it silently gives the full price for Azure's tiers and for some batches.
 */
export async function loadCatalogue(refreshed: VendorModels): Promise<Catalogue> {
  const { findProvider } = await loadPackage();
  const listings = new Map<string, Listing | null>();
  let day = 0;

  function lookUp(vendor: string, name: string): Listing | null {
    // Azure also sells other vendors' models, at their prices.
    for (const seller of [vendor, ...(findProvider({ providerId: vendor })?.fallback_model_providers ?? [])]) {
      const shipped = find(newestModels[seller], name) ?? find(findProvider({ providerId: seller })?.models, name);
      const newer = find(refreshed[seller], name);
      const model = newer && shipped ? filledIn(newer, shipped) : (newer ?? shipped);
      if (model) return listingOf(model, { vendor, resold: seller !== vendor });
    }
    return null;
  }

  return (vendor, model) => {
    // Prices have starting dates, and callers may make up any number of model names.
    const today = Math.floor(Date.now() / 86_400_000);
    if (today !== day || listings.size > 1000) listings.clear();
    day = today;

    const key = `${vendor} ${model}`;
    if (!listings.has(key)) listings.set(key, lookUp(vendor, model.toLowerCase().trim()));
    return listings.get(key) ?? null;
  };
}

/** A file may say less than we know. While it agrees on the main rates, the others still hold. */
function filledIn(newer: ModelInfo, shipped: ModelInfo): ModelInfo {
  const [now, before] = [pricesNow(newer), pricesNow(shipped)];
  const agrees = (name: string) => base(now[name]) === base(before[name]);
  const context_window = newer.context_window ?? shipped.context_window;
  if (!agrees('input_mtok') || !agrees('output_mtok')) return { ...newer, context_window };
  const price_variants = [...(newer.price_variants ?? []), ...(shipped.price_variants ?? [])];
  // A flat rate that agrees says nothing against the dearer one for a long input.
  const news = Object.entries(now).filter(
    ([name, price]) => typeof price === 'object' || !agrees(name) || !(name in before),
  );
  return { ...newer, context_window, prices: { ...before, ...Object.fromEntries(news) }, price_variants };
}

const base = (price: number | { base: number } = 0) => (typeof price === 'number' ? price : price.base);

function find(models: ModelInfo[] = [], name: string): ModelInfo | undefined {
  const dashed = name.replace(/-(20\d\d)(\d\d)(\d\d)$/, '-$1-$2-$3');
  return models.find(({ match }) => matches(match, name)) ?? models.find(({ match }) => matches(match, dashed));
}

/** What follows `claude-opus-5` in `claude-opus-5-7`: another model, with a price of its own. */
const laterVersion = /^[-.]\d{1,2}(?![\da-z])/;

function matches(match: MatchLogic, name: string): boolean {
  if ('or' in match) return match.or.some((each) => matches(each, name));
  if ('and' in match) return match.and.every((each) => matches(each, name));
  if ('regex' in match) return new RegExp(match.regex).test(name);
  if ('equals' in match) return name === match.equals.toLowerCase();
  if ('ends_with' in match) return name.endsWith(match.ends_with.toLowerCase());
  const part = ('contains' in match ? match.contains : match.starts_with).toLowerCase();
  const start = name.indexOf(part);
  return ('contains' in match ? start >= 0 : start === 0) && !laterVersion.test(name.slice(start + part.length));
}
