import type { ProviderSettings } from '../platform/provider-settings.ts';
import { storable } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { Lane, Usage } from '../platform/usage.ts';
import { loadCatalogue, type Catalogue, type RateCard } from './catalogue.ts';
import { formatMoney } from './money.ts';
import { costOf, describeRates, parseRates, type RatesView } from './rates.ts';

/** A provider, as far as its prices go. */
export interface PricedProvider {
  settings: ProviderSettings;
  /** The catalogue's name for whoever sets its prices. */
  catalogue: string | null;
  modelNamed(name: string): string;
}

export interface Prices {
  providers: PricedProvider[];
  /** Inside a transaction, pass it as `sql`: asking the pool for a second connection could starve it. */
  load(sql: Sql): Promise<PriceList>;
}

/** The prices in force: an admin's, or else the catalogue's. */
export interface PriceList {
  /** The rates that work would be charged from now on. Null where no price is known. */
  rateCard(provider: string, model: string): RateCard | null;
  costOf(call: PricedCall, reportedModel: string | undefined, usage: Usage): Cost;
}

export interface PricedCall {
  provider: string;
  model: string;
  lane: Lane;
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

export const unknownCost: Cost = { usd: null, syncUsd: null, price: null };

export interface PriceRow extends Record<Lane, RatesView> {
  id: string;
  provider: string;
  model: string;
  updated_by: string;
  updated_at: Date;
}

/**
 * How long an instance goes by its copy of the list, which spares each intake and settlement a query. Whoever changes
 * a price waits as long before saying that it is done, so that no instance can still hold the old one.
 */
export const priceListMs = 500;

export function createPrices(providers: PricedProvider[]): Prices {
  let copy: { readAt: number; list: PriceList } | undefined;
  return {
    providers,
    async load(sql) {
      const catalogue = await loadCatalogue();
      const readAt = performance.now();
      if (copy && readAt - copy.readAt < priceListMs) return copy.list;
      const rows = await sql.query<PriceRow>('select * from prices order by provider, model');
      copy = { readAt, list: priceListOf(rows, catalogue, providers) };
      return copy.list;
    },
  };
}

function priceListOf(rows: PriceRow[], catalogue: Catalogue, providers: PricedProvider[]): PriceList {
  const named = new Map(providers.map((provider) => [provider.settings.name, provider]));
  const admins = new Map(
    rows.map((row): [string, RateCard] => {
      const rates = { sync: parseRates(row.sync), batch: parseRates(row.batch) };
      return [`${row.provider}/${row.model}`, () => rates];
    }),
  );

  function findCard(provider: string, model: string, reported = model, tier: string | null = null): RateCard | null {
    // An admin prices the name that jobs use, which is also the one that their estimates went by.
    const own = admins.get(`${provider}/${model}`) ?? admins.get(`${provider}/${reported}`);
    const vendor = named.get(provider)?.catalogue;
    if (own || !vendor) return own ?? null;
    // In the catalogue the provider's own name is the surer one: an alias moves, and a deployment's says nothing.
    return catalogue.rateCard(vendor, reported, tier) ?? catalogue.rateCard(vendor, model, tier);
  }

  return {
    rateCard(provider, model) {
      const card = findCard(provider, model);
      if (!card || named.get(provider)?.settings.batch) return card;
      // With no batch lane, a job in batch mode is served, and charged, as any other.
      return (inputTokens) => ({ sync: card(inputTokens).sync, batch: card(inputTokens).sync });
    },
    costOf({ provider, model, lane }, reportedModel, usage) {
      if (usage.unmetered) return unknownCost;
      const rates = findCard(provider, model, reportedModel, lane === 'sync' ? usage.tier : null)?.(usage.input);
      const [usd, syncUsd] = rates ? [costOf(usage, rates[lane]), costOf(usage, rates.sync)] : [null, null];
      if (rates && usd !== null && syncUsd !== null) {
        return { usd: formatMoney(usd), syncUsd: formatMoney(syncUsd), price: describeRates(rates[lane]) };
      }
      // The tier is the provider's own word, and PostgreSQL's JSON functions refuse a NUL in it.
      return { ...unknownCost, unpriced: JSON.stringify({ ...usage, tier: usage.tier && storable(usage.tier, 100) }) };
    },
  };
}
