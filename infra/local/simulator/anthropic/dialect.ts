import { models } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { Dialect, Route } from '../http/dialect.ts';
import { batchRoutes } from './batch-routes.ts';
import { errorBody } from './errors.ts';
import { apiVersion } from './message-request.ts';
import { answerMessage, countTokens } from './messages.ts';

const callRoute: Route = {
  method: 'POST',
  pattern: /^\/v1\/messages$/,
  operation: 'call',
  handle: async ({ sim, account, headers, bytes, padToBytes }) => ({
    answer: await answerMessage({ sim, account, lane: 'sync', padToBytes }, apiVersion(headers), parseJson(bytes)),
  }),
};

const countRoute: Route = {
  method: 'POST',
  pattern: /^\/v1\/messages\/count_tokens$/,
  operation: 'inspect',
  handle: async ({ headers, bytes }) => ({ json: await countTokens(apiVersion(headers), parseJson(bytes)) }),
};

const data = models
  .filter(({ provider }) => provider === 'anthropic')
  .map(({ name, snapshot }) => ({
    type: 'model',
    id: snapshot,
    display_name: name,
    created_at: '2025-10-01T00:00:00Z',
    lifecycle: 'active',
    deprecated_at: null,
    retires_at: null,
  }));

const modelRoute: Route = {
  method: 'GET',
  pattern: /^\/v1\/models$/,
  operation: 'inspect',
  handle: () => ({ json: { data, has_more: false, first_id: data[0]?.id, last_id: data.at(-1)?.id } }),
};

export const anthropicDialect: Dialect = {
  provider: 'anthropic',
  prefix: '/anthropic',
  requestIdHeader: 'request-id',
  routes: [callRoute, countRoute, modelRoute, ...batchRoutes],
  maxRequestBytes: 32e6,
  errorBody,
  authenticate(headers) {
    const key = headers['x-api-key'] || /^Bearer (.+)$/.exec(headers.authorization ?? '')?.[1];
    if (typeof key !== 'string') throw new ApiError(401, 'An API key is required.');
    apiVersion(headers);
    return key;
  },
};
