import type { Sql } from '../platform/statements.ts';
import { loadCatalogue, type Catalogue, type VendorModels } from './catalogue.ts';
import { priceListOf, type PricedProvider, type PriceList, type PriceRow } from './price-list.ts';

export interface Prices {
  providers: PricedProvider[];
  /** Inside a transaction, pass it as `sql`: asking the pool for a second connection could starve it. */
  load(sql: Sql): Promise<PriceList>;
}

/**
 * How long an instance goes by its copy of the list, which spares each intake and settlement a query. Whoever changes
 * a price waits as long before saying that it is done, so that no instance can still hold the old one.
 */
export const priceListMs = 500;

export function createPrices(providers: PricedProvider[]): Prices {
  let copy: { readAt: number; list: PriceList; version: string | null; catalogue: Catalogue } | undefined;
  return {
    providers,
    async load(sql) {
      const [last, readAt] = [copy, performance.now()];
      if (last && readAt - last.readAt < priceListMs) return last.list;
      const rows = await sql.query<PriceRow>('select * from prices order by provider, model');
      const [file] = await sql.query<{ version: string; models: string | null }>(
        'select version, case when version is distinct from $known then models end as models from price_file',
        { known: last?.version ?? null },
      );
      const version = file?.version ?? null;
      const catalogue =
        last?.version === version
          ? last.catalogue
          : await loadCatalogue(JSON.parse(file?.models ?? '{}') as VendorModels);
      copy = { readAt, list: priceListOf(rows, catalogue, providers), version, catalogue };
      return copy.list;
    },
  };
}
