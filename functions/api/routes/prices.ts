import * as z from 'zod';
import { download } from '../../../shared/documents/fetch-document.ts';
import { pageOf, pageQuery } from '../../../shared/platform/views.ts';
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
import {
  catalogueView,
  readCatalogue,
  refreshCatalogue,
  refreshRequest,
  resetCatalogue,
} from '../../../shared/prices/refresh-prices.ts';
import { appliedView, applyPrices, applyQuery } from '../../../shared/settlement/apply-prices.ts';
import { route } from '../http/route.ts';

export const priceRoutes = [
  route('GET /v1/admin/prices', 'List the prices that admins have set', {
    query: z.strictObject(pageQuery.shape),
    returns: pageOf(priceView),
    handle: ({ services, query }) => listPrices(services.db, query),
  }),
  route('PUT /v1/admin/prices', "Set a model's price, in place of the catalogue's", {
    body: priceRequest,
    returns: priceView,
    handle: ({ services, user, body }) => setPrice(services, user, body),
  }),
  route('GET /v1/admin/prices/current', "Get the rates in force for a model, an admin's or the catalogue's", {
    query: currentPriceQuery,
    returns: currentPriceView,
    handle: ({ services, query }) => readCurrentPrice(services, query),
  }),
  route('POST /v1/admin/prices/apply', 'Price the past attempts that had no price', {
    query: applyQuery,
    returns: appliedView,
    handle: ({ services, user, query }) => applyPrices(services, user, query),
  }),
  route('GET /v1/admin/prices/catalogue', 'Get the price file that was loaded last', {
    returns: catalogueView,
    handle: ({ services }) => readCatalogue(services.db),
  }),
  route('PUT /v1/admin/prices/catalogue', 'Refresh the catalogue from a price file, or from its URL', {
    uncheckedBody: refreshRequest,
    returns: catalogueView,
    handle: ({ services, user, body }) =>
      refreshCatalogue(services.db, user, body, (url) => download(services.outbound, url, 'url')),
  }),
  route('DELETE /v1/admin/prices/catalogue', 'Drop the price file, so that the built-in prices apply again', {
    returns: catalogueView,
    handle: ({ services, user }) => resetCatalogue(services.db, user),
  }),
  route('DELETE /v1/admin/prices/{id}', 'Delete a price, so that the catalogue applies again', {
    returns: z.object({ id: z.string(), object: z.literal('price'), deleted: z.literal(true) }),
    handle: ({ services, user, id }) =>
      deletePrice(services.db, user, id).then(() => ({ id, object: 'price', deleted: true })),
  }),
];
