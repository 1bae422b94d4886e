import type { Price, Rates } from '../../api/types.ts';

/** How the batch rates follow from the sync rates. `usual` leaves that to the API, which knows the provider. */
export type BatchTerms = 'usual' | 'half' | 'same' | 'own';

type Typed = Partial<Rates>;

/** A blank rate follows the input rate. */
export interface PriceForm {
  terms: BatchTerms;
  sync: Typed;
  batch: Typed;
}

export const blankForm: PriceForm = { terms: 'usual', sync: {}, batch: {} };

const entriesOf = (rates: Typed) => Object.entries(rates) as [keyof Rates, string][];

/** The discount is on tokens, and not on searches. */
const halfOf = (kind: keyof Rates, rate: string): number => Number(rate) / (kind.endsWith('_search') ? 1 : 2);

/**
 * The API shows a price with every default filled in. Sent back as they are, those would stay behind when the rates
 * that they came from change.
 */
export function formOf({ sync, batch }: Pick<Price, 'sync' | 'batch'>): PriceForm {
  const follows = (expected: (kind: keyof Rates, rate: string) => number) =>
    entriesOf(batch).length === entriesOf(sync).length &&
    entriesOf(sync).every(([kind, rate]) => Number(batch[kind]) === expected(kind, rate));
  const typed = ({ cached_input: cached, cache_write: write, ...rates }: Rates): Typed => ({
    ...rates,
    ...(cached !== rates.input && { cached_input: cached }),
    ...(write !== rates.input && { cache_write: write }),
  });
  const terms = follows((_, rate) => Number(rate)) ? 'same' : follows(halfOf) ? 'half' : 'own';
  return { terms, sync: typed(sync), batch: typed(batch) };
}

/** The `sync` and `batch` of `PUT /v1/admin/prices`. */
export function ratesOf({ terms, sync, batch }: PriceForm): { sync: object; batch?: object } {
  const given = (rates: Typed) =>
    entriesOf(rates).flatMap(([kind, rate]) => (rate.trim() ? [[kind, rate.trim().replace(/^\$/, '')] as const] : []));
  const halved = given(sync).map(([kind, rate]) => [kind, halfOf(kind, rate)] as const);
  const chosen = { usual: undefined, half: halved, same: given(sync), own: given(batch) }[terms];
  return { sync: Object.fromEntries(given(sync)), batch: chosen && Object.fromEntries<string | number>(chosen) };
}

/** From `service_tier.flex=0.5, speed.fast=2`. What is amiss is left for the API to name. */
export function multipliersOf(typed: string): Record<string, string> {
  const pairs = typed.split(',').filter((pair) => pair.trim());
  return Object.fromEntries(
    pairs.map((pair) => pair.split('=')).map(([name = '', ...times]) => [name.trim(), times.join('=').trim()]),
  );
}
