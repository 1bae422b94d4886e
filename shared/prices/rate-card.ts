import type { Lane } from '../platform/usage.ts';
import type { Listing } from './listing.ts';
import { parseMoney } from './money.ts';
import { scaled, type Band, type Rates } from './rates.ts';

/** A model's rates for a request of a given size. */
export type RateCard = (inputTokens: number) => Record<Lane, Rates>;

export interface AdminPrice extends Record<Lane, Rates> {
  multipliers: Map<string, string>;
}

const one = parseMoney('1');

/**
 * The rates under the named conditions, or null where the model or one of them has no price. An admin's price stands
 * for the plain list price, so what the vendor adds for a tier or a long input is added to it in proportion.
 */
export function rateCardOf(
  own: AdminPrice | undefined,
  listing: Listing | null,
  conditions: string[],
  multiplierOf: (name: string) => string | undefined,
): RateCard | null {
  const multipliers: string[] = [];
  let listed = listing?.bands;
  for (const name of conditions) {
    const tier = own?.multipliers.has(name) ? undefined : listedTier(listing, name);
    const multiplier = tier ? '1' : (own?.multipliers.get(name) ?? multiplierOf(name));
    if (multiplier === undefined) return null;
    multipliers.push(multiplier);
    listed = tier ?? listed;
  }

  let bands: Band[] | undefined = listed;
  if (own && listing && listed) {
    bands = listed.map((band) => inProportion(own, band, listing.bands[0]));
  } else if (own) bands = [{ above: -1, ...own }];
  const found = bands?.map((band) => multipliers.reduce(times, band));
  return found ? (inputTokens) => found.reduce((band, next) => (inputTokens > next.above ? next : band)) : null;
}

function listedTier(listing: Listing | null, name: string): Listing['bands'] | undefined {
  const [, tier] = /^service_tier\.(.+)/.exec(name) ?? [];
  if (!listing || !tier) return undefined;
  return listing.tiers.get(tier) ?? (tier === 'priority' ? listing.tiers.get('fast') : undefined);
}

function inProportion(own: AdminPrice, band: Band, plain: Band): Band {
  const scale = (rates: Rates) =>
    scaled(rates, (rate, kind) => {
      const [from, to] = plain.sync[kind] ? [plain.sync[kind], band.sync[kind]] : [plain.sync.input, band.sync.input];
      return from && to ? (rate * to) / from : rate;
    });
  return { above: band.above, sync: scale(own.sync), batch: scale(own.batch) };
}

function times({ above, sync, batch }: Band, multiplier: string): Band {
  const scale = (rates: Rates) => scaled(rates, (rate) => (rate * parseMoney(multiplier)) / one);
  return { above, sync: scale(sync), batch: scale(batch) };
}
