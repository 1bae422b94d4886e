import type { ConditionalPrice, ModelInfo, ModelPrice } from '@pydantic/genai-prices';
import { moneyOf, type Money } from './money.ts';
import { halved, scaled, type Band, type Bands, type Rates } from './rates.ts';

/** What a vendor asks for a model today. */
export interface Listing {
  id: string;
  contextWindow: number | undefined;
  bands: Bands;
  /** The service tiers that have rates of their own. */
  tiers: Map<string, Bands>;
}

interface Sale {
  vendor: string;
  /** The vendor sells another's model, with tools of its own at other prices. */
  resold: boolean;
}

const applies = ({ constraint }: ConditionalPrice) =>
  !constraint || ('start_date' in constraint && new Date(constraint.start_date) <= new Date());

/** Empty where they change with the time of day, since a batch does not tell when a line ran. */
export function pricesNow({ prices }: ModelInfo): ModelPrice {
  if (!Array.isArray(prices)) return prices;
  if (prices.some(({ constraint }) => constraint && 'start_time' in constraint)) return {};
  return (prices.findLast(applies) ?? prices[0])?.prices ?? {};
}

/** Null for a model that is not priced by its tokens alone. */
export function listingOf(model: ModelInfo, sale: Sale): Listing | null {
  const prices = pricesNow(model);
  if (prices.input_mtok === undefined || prices.requests_kcount) return null;
  // Unlike its prices, a model's variants are listed with the newest first.
  const variant = (name: string, value: string) =>
    model.price_variants?.find(
      (each) => applies(each) && Object.keys(each.when).length === 1 && each.when[name] === value,
    )?.prices;

  const tiers = new Map<string, Bands>();
  for (const { service_tier: tier } of model.price_variants?.map(({ when }) => when) ?? []) {
    const own = tier && variant('service_tier', tier);
    if (own) tiers.set(tier, bandsOf(prices, own, own, sale));
  }
  const bands = bandsOf(prices, {}, variant('processing', 'batch'), sale);
  return { id: model.id, contextWindow: model.context_window, bands, tiers };
}

/** `sync` and `batch` hold the rates that differ from the plain ones. Where no batch rates are listed, they are half. */
function bandsOf(prices: ModelPrice, sync: ModelPrice, batch: ModelPrice | undefined, sale: Sale): Bands {
  const band = (above: number): Band => {
    const plain = ratesAbove(prices, above, sale);
    // A rate that is about half was only rounded for print.
    const varied = (own: ModelPrice) =>
      scaled(ratesAbove({ ...prices, ...own }, above, sale), (rate, kind) => {
        const half = (plain[kind] ?? 0n) / 2n;
        return rate * 100n >= half * 92n && rate * 100n <= half * 108n ? half : rate;
      });
    return { above, sync: varied(sync), batch: batch ? varied(batch) : halved(plain, sale.vendor) };
  };
  const thresholds = [prices, sync, batch ?? {}]
    .flatMap((each) => Object.values(each))
    .flatMap((price) => (typeof price === 'object' ? price.tiers.map(({ start }) => start) : []));
  return [band(-1), ...[...new Set(thresholds)].sort((a, b) => a - b).map(band)];
}

function ratesAbove(prices: ModelPrice, threshold: number, { vendor, resold }: Sale): Rates {
  const rate = (name: string): Money | null => {
    const price = prices[name];
    if (typeof price !== 'object') return price === undefined ? null : moneyOf(price);
    const passed = price.tiers.filter(({ start }) => start <= threshold).sort((a, b) => b.start - a.start);
    return moneyOf(passed[0]?.price ?? price.base);
  };
  const input = rate('input_mtok') ?? 0n;
  // The GPT models that charge for writing to the cache take 2.5 times the input rate to keep it for twelve hours.
  const keepsHalfADay = vendor !== 'anthropic' && prices.cache_write_mtok !== undefined;
  return {
    source: 'catalogue',
    input,
    cachedInput: rate('cache_read_mtok') ?? input,
    cacheWrite: rate('cache_write_mtok') ?? input,
    cacheWriteHour: rate('cache_write_1h_mtok'),
    cacheWriteHalfDay: rate('cache_write_12h_mtok') ?? (keepsHalfADay ? (input * 5n) / 2n : null),
    // Where an image model has a rate for text as well, it is pictures that it was asked for.
    output: rate('output_image_mtok') ?? rate('output_mtok'),
    webSearch: resold ? null : rate('web_searches_kcount'),
    fileSearch: resold ? null : rate('storage_searches_kcount'),
  };
}
