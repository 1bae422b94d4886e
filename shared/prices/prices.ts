import type { Sql } from '../platform/database.ts';
import type { Lane } from '../providers/contract.ts';
import type { Services } from '../services.ts';
import type { RateCard } from './catalogue.ts';
import { parseRates, type RatesView } from './rates.ts';

export interface PriceRow extends Record<Lane, RatesView> {
  id: string;
  provider: string;
  model: string;
  updated_by: string;
  updated_at: Date;
}

export type PriceList = (provider: string, model: string) => RateCard | undefined;

/**
 * How long an instance goes by its copy of the list, which spares each intake and settlement a query. Whoever changes
 * a price waits as long before saying that it is done, so that no instance can still hold the old one.
 */
export const priceListMs = 500;

const copies = new WeakMap<object, { readAt: number; list: PriceList }>();

/** The prices that admins have set. `sql` is the caller's connection: asking the pool for a second could starve it. */
export async function loadPriceList({ db }: Pick<Services, 'db'>, sql: Sql): Promise<PriceList> {
  const readAt = performance.now();
  const copy = copies.get(db);
  if (copy && readAt - copy.readAt < priceListMs) return copy.list;

  const rows = await sql.query<PriceRow>('select * from prices order by provider, model');
  const cards = new Map(
    rows.map((row): [string, RateCard] => {
      const rates = { sync: parseRates(row.sync), batch: parseRates(row.batch) };
      return [`${row.provider}/${row.model}`, () => rates];
    }),
  );
  const list: PriceList = (provider, model) => cards.get(`${provider}/${model}`);
  copies.set(db, { readAt, list });
  return list;
}
