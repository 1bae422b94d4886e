import * as z from 'zod';
import {
  currentPriceQuery,
  currentPriceView,
  deletePrice,
  listPrices,
  priceRequest,
  priceView,
  readCurrentPrice,
  setPrice,
} from '../../../shared/prices/admin-prices.ts';
import { appliedView, applyPrices, applyQuery } from '../../../shared/settlement/apply-prices.ts';
import { usageCsv } from '../../../shared/reports/usage-csv.ts';
import { readUsage, usageQuery, usageView } from '../../../shared/reports/usage.ts';
import { pageOf, pageQuery } from '../../../shared/platform/pages.ts';
import { route, type Route } from '../http/route.ts';

export const costRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/v1/usage',
    summary: 'Report spend and saving, as JSON or CSV',
    query: usageQuery,
    returns: [usageView, 'text/csv'],
    async handle({ services, user, query }) {
      const report = await readUsage(services.db, user, query);
      if (query.format === 'json') return report;
      const headers = {
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': `attachment; filename="usage-${report.from}-to-${report.to}.csv"`,
      };
      return new Response(await usageCsv(report), { headers });
    },
  }),
  route({
    method: 'GET',
    path: '/v1/admin/prices',
    summary: 'List the prices that admins have set',
    query: z.strictObject(pageQuery.shape),
    returns: pageOf(priceView),
    handle: ({ services, query }) => listPrices(services.db, query),
  }),
  route({
    method: 'PUT',
    path: '/v1/admin/prices',
    summary: "Set a model's price, in place of the catalogue's",
    body: priceRequest,
    returns: priceView,
    handle: ({ services, user, body }) => setPrice(services, user.id, body),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/prices/current',
    summary: "Get the rates in force for a model, an admin's or the catalogue's",
    query: currentPriceQuery,
    returns: currentPriceView,
    handle: ({ services, query }) => readCurrentPrice(services, query),
  }),
  route({
    method: 'POST',
    path: '/v1/admin/prices/apply',
    summary: 'Price the past attempts that had no price',
    query: applyQuery,
    returns: appliedView,
    handle: ({ services, query }) => applyPrices(services, query),
  }),
  route({
    method: 'DELETE',
    path: '/v1/admin/prices/{id}',
    summary: 'Delete a price, so that the catalogue applies again',
    returns: z.object({ id: z.string(), object: z.literal('price'), deleted: z.literal(true) }),
    handle: ({ services, id }) => deletePrice(services.db, id).then(() => ({ id, object: 'price', deleted: true })),
  }),
];
