import type { Sql } from '../platform/database.ts';
import { storable } from '../platform/sql-values.ts';
import type { Lane, Outcome, Usage } from '../providers/contract.ts';
import type { Services } from '../services.ts';
import { loadCatalogue, type RateCard } from './catalogue.ts';
import { formatMoney } from './money.ts';
import { loadPriceList } from './prices.ts';
import { costOf, describeRates } from './rates.ts';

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

interface Attempt {
  provider: string;
  model: string;
  lane: Lane;
}

export type PriceAttempt = (attempt: Attempt, outcome: Outcome) => Cost;
export type PriceUsage = (attempt: Attempt, reportedModel: string | undefined, usage: Usage) => Cost;

const unknown: Cost = { usd: null, syncUsd: null, price: null };
const unbilled: Cost = { usd: '0', syncUsd: '0', price: null };

export async function loadPrices(services: Services, sql: Sql): Promise<PriceAttempt> {
  const price = await loadUsagePrices(services, sql);
  return (attempt, outcome) => {
    if (outcome.status === 'unrun') return unbilled;
    if (outcome.status === 'failed') return outcome.failure.unclear ? unknown : unbilled;
    return outcome.usage ? price(attempt, outcome.model, outcome.usage) : unknown;
  };
}

export async function loadUsagePrices(services: Services, sql: Sql): Promise<PriceUsage> {
  const catalogue = await loadCatalogue();
  const adminsCard = await loadPriceList(services, sql);

  function findCard({ provider, model }: Attempt, reported: string, tier: string | null): RateCard | null {
    // An admin prices the name that jobs use, which is also the one that their estimates went by.
    const admins = adminsCard(provider, model) ?? adminsCard(provider, reported);
    const vendor = services.providers.find(provider)?.catalogue;
    if (admins || !vendor) return admins ?? null;
    // In the catalogue the provider's own name is the surer one: an alias moves, and a deployment's says nothing.
    return catalogue.rateCard(vendor, reported, tier) ?? catalogue.rateCard(vendor, model, tier);
  }

  return (attempt, reportedModel, usage) => {
    if (usage.unmetered) return unknown;
    const { lane, model } = attempt;
    const rates = findCard(attempt, reportedModel ?? model, lane === 'sync' ? usage.tier : null)?.(usage.input);
    const [usd, syncUsd] = rates ? [costOf(usage, rates[lane]), costOf(usage, rates.sync)] : [null, null];
    if (!rates || usd === null || syncUsd === null) return { ...unknown, unpriced: keep(usage) };
    return { usd: formatMoney(usd), syncUsd: formatMoney(syncUsd), price: describeRates(rates[lane]) };
  };
}

/** The tier is the provider's own word, and PostgreSQL's JSON functions refuse a NUL in it. */
function keep(usage: Usage): string {
  return JSON.stringify({ ...usage, tier: usage.tier && storable(usage.tier, 100) });
}
