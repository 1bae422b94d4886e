import type { Sql } from '../platform/database.ts';
import type { Services } from '../services.ts';
import { loadCatalogue, type RateCard } from './catalogue.ts';
import { loadPriceList } from './prices.ts';

/** Null where no price is known. */
export type FindRateCard = (provider: string, model: string) => RateCard | null;

/** The rates that work would be charged from now on: an admin's, or else the catalogue's. */
export async function loadRateCards(services: Services, sql: Sql): Promise<FindRateCard> {
  const catalogue = await loadCatalogue();
  const adminsCard = await loadPriceList(services, sql);
  return (name, model) => {
    const provider = services.providers.find(name);
    const vendor = provider?.catalogue;
    const card = adminsCard(name, model) ?? (vendor ? catalogue.rateCard(vendor, model, null) : null);
    return card && !provider?.settings.batch ? withoutDiscount(card) : card;
  };
}

/** With no batch lane, a job in batch mode is served, and charged, as any other. */
function withoutDiscount(card: RateCard): RateCard {
  return (inputTokens) => {
    const { sync } = card(inputTokens);
    return { sync, batch: sync };
  };
}
