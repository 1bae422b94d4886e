import type { ProviderSettings } from '../platform/provider-settings.ts';
import { storable } from '../platform/sql-values.ts';
import type { CacheTtl, Discount, Lane, Serving, Usage } from '../platform/usage.ts';
import type { Catalogue } from './catalogue.ts';
import { addMoney, formatMoney, parseMoney, type Money } from './money.ts';
import { rateCardOf, type AdminPrice, type RateCard } from './rate-card.ts';
import { costOf, describeRates, parseRates, type RatesView } from './rates.ts';
import { assumedMultiplier, namesOf, publishedMultiplier } from './surcharges.ts';

/** A provider, as far as its prices go. */
export interface PricedProvider {
  settings: ProviderSettings;
  /** The catalogue's name for whoever sets its prices. */
  catalogue: string | null;
  modelNamed(name: string): string;
}

/** The prices in force: an admin's, or else the catalogue's. */
export interface PriceList {
  /** The rates that work would be charged from now on. Null where no price is known. */
  rateCard(provider: string, model: string, asked?: Serving): RateCard | null;
  /** Undefined where it is not known. */
  contextWindow(provider: string, model: string): number | undefined;
  /** The multipliers that a model with a price lacks for this usage. */
  unpricedConditions(call: PricedCall, reportedModel: string | undefined, usage: Usage): string[];
  costOf(call: PricedCall, reportedModel: string | undefined, usage: Usage): Cost;
}

export interface PricedCall {
  provider: string;
  model: string;
  lane: Lane;
  cacheTtl?: CacheTtl | null;
  discount?: Discount | null;
}

export interface Cost {
  /** Null is unknown. */
  usd: string | null;
  /** What the same usage costs on the sync lane. */
  syncUsd: string | null;
  /** The rates used, as JSON text. */
  price: string | null;
  /** The usage as JSON text, where a rate is all that its cost lacks. It is kept, to be priced afterwards. */
  unpriced?: string;
}

export interface PriceRow extends Record<Lane, RatesView> {
  id: string;
  provider: string;
  model: string;
  multipliers: Record<string, string>;
  updated_by: string;
  updated_at: Date;
}

export const unknownCost: Cost = { usd: null, syncUsd: null, price: null };

export function priceListOf(rows: PriceRow[], catalogue: Catalogue, providers: PricedProvider[]): PriceList {
  const named = new Map(providers.map((provider) => [provider.settings.name, provider]));
  const admins = new Map(
    rows.map(({ provider, model, sync, batch, multipliers }): [string, AdminPrice] => [
      `${provider}/${model}`,
      { sync: parseRates(sync), batch: parseRates(batch), multipliers: new Map(Object.entries(multipliers)) },
    ]),
  );
  const cards = new Map<string, RateCard | null>();

  function findCard(provider: string, model: string, reported: string, conditions: string[], assume = false) {
    const key = `${assume} ${provider} ${model} ${reported} ${conditions.join()}`;
    const known = cards.get(key);
    if (known !== undefined) return known;
    // An admin prices the name that jobs use, which is also the one that their estimates went by.
    const own = admins.get(`${provider}/${model}`) ?? admins.get(`${provider}/${reported}`);
    const vendor = named.get(provider)?.catalogue ?? null;
    // In the catalogue the provider's own name is the surer one: an alias moves, and a deployment's says nothing.
    const listing = vendor ? (catalogue(vendor, reported) ?? catalogue(vendor, model)) : null;
    const multiplierOf = (name: string) =>
      publishedMultiplier(vendor, listing?.id ?? reported, name) ?? (assume ? assumedMultiplier(name) : undefined);
    const card = rateCardOf(own, listing, conditions, multiplierOf);
    cards.set(key, card);
    return card;
  }

  /** A batch is a tier of its own, whatever its results say. */
  const conditionsOn = (lane: Lane, usage: Usage) =>
    namesOf(lane === 'sync' || usage.discounted ? usage : { ...usage, tier: null });

  function ratesOf({ provider, model, lane }: PricedCall, reported: string | undefined, usage: Usage) {
    return findCard(provider, model, reported ?? model, conditionsOn(lane, usage))?.(usage.input);
  }

  /** What the call costs at the rates of one lane. */
  function sumAt(lane: Lane, call: PricedCall, reported: string | undefined, whole: Usage): Money | null {
    const costs = (whole.calls ?? [{ usage: whole }]).map(({ model, usage }) => {
      const rates = ratesOf({ ...call, model: model ?? call.model }, model ?? reported, usage);
      return rates ? costOf(usage, rates[lane]) : null;
    });
    return costs.reduce(addMoney, 0n);
  }

  return {
    rateCard(provider, model, asked: Serving = {}) {
      const { settings, catalogue: vendor } = named.get(provider) ?? {};
      // Anthropic sells no tier by the request, and a chat request's is dropped on the way there.
      const sync = findCard(
        provider,
        model,
        model,
        namesOf(vendor === 'anthropic' ? { ...asked, tier: null } : asked),
        true,
      );
      const batch = asked.tier ? findCard(provider, model, model, namesOf({ ...asked, tier: null }), true) : sync;
      if (!sync || !batch) return null;
      // With no batch lane, a job in batch mode is served, and charged, as any other.
      return (tokens) => ({
        sync: sync(tokens).sync,
        batch: settings?.batch ? batch(tokens).batch : sync(tokens).sync,
      });
    },

    contextWindow(provider, model) {
      const { settings, catalogue: vendor } = named.get(provider) ?? {};
      return settings?.contextTokens ?? (vendor ? catalogue(vendor, model)?.contextWindow : undefined);
    },

    unpricedConditions: ({ provider, model, lane }, reported, usage) =>
      findCard(provider, model, reported ?? model, [])
        ? conditionsOn(lane, usage).filter((name) => !findCard(provider, model, reported ?? model, [name]))
        : [],

    costOf(call, reported, told) {
      const usage = withDiscount(withTtl(told, call.cacheTtl), call.discount);
      // A discount is a share of the full price, whichever lane waits for it.
      const lane = usage.discounted ? 'sync' : call.lane;
      if (usage.waived) return { usd: '0', syncUsd: '0', price: null };
      const full = usage.unmetered
        ? null
        : sumAt('sync', call, reported, usage.discounted ? { ...usage, tier: null } : usage);
      if (usage.reportedUsd !== undefined) {
        const usd = parseMoney(usage.reportedUsd);
        // Without a price of our own, nothing shows that a batch saved anything.
        const syncUsd = (call.lane === 'batch' || usage.discounted) && full !== null && full > usd ? full : usd;
        return { usd: formatMoney(usd), syncUsd: formatMoney(syncUsd), price: '{"source":"provider"}' };
      }
      if (usage.unmetered) return unknownCost;
      const usd = lane === 'sync' && !usage.discounted ? full : sumAt(lane, call, reported, usage);
      const rates = ratesOf(call, reported, usage.calls?.[0]?.usage ?? usage)?.[lane];
      if (rates && usd !== null && full !== null) {
        return { usd: formatMoney(usd), syncUsd: formatMoney(full), price: describeRates(rates) };
      }
      // Its words are the provider's own, and PostgreSQL's JSON functions refuse a NUL in them.
      const unpriced = JSON.stringify(usage, (_, value: unknown) =>
        typeof value === 'string' ? storable(value, 100) : value,
      );
      return { ...unknownCost, unpriced };
    },
  };
}

/** Where a reply does not say how long its cache writes are kept, the request did. */
function withTtl(usage: Usage, ttl: CacheTtl | null | undefined): Usage {
  if (!usage.ttlUntold || !ttl) return usage;
  if (ttl === 'mixed') return { ...usage, unmetered: true };
  return { ...usage, [ttl === '1h' ? 'cacheWriteHour' : 'cacheWriteHalfDay']: usage.cacheWrite };
}

/** A reply says whether flex served it, and says nothing of a completion window. */
function withDiscount(usage: Usage, discount: Discount | null | undefined): Usage {
  return discount ? { ...usage, discounted: true, tier: discount === 'flex' ? usage.tier : discount } : usage;
}
