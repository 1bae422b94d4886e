import { fieldsOf } from '../answers/walk-schema.ts';
import { parseJson } from '../http/check-shape.ts';
import type { Dialect, Route } from '../http/dialect.ts';
import { backgroundRoutes, createInBackground } from './background-routes.ts';
import { batchRoutes } from './batch-routes.ts';
import { endpointNames, endpoints } from './endpoints.ts';
import { fileRoutes } from './file-routes.ts';
import { asPlainRequest, hosts, type Host } from './hosts.ts';
import { shutdownOf } from './model-rules.ts';

/** Azure's chat streams open with the prompt's filter results, in a chunk with no id and no choice. */
const azureOpening = { data: { choices: [], created: 0, id: '', model: '', object: '', prompt_filter_results: [] } };

function callRoutes(host: Host): Route[] {
  return endpointNames.map((endpoint) => ({
    method: 'POST',
    pattern: new RegExp(`^${endpoint}$`),
    operation: 'call',
    async handle(request) {
      const { sim, account, bytes, padToBytes } = request;
      const body = asPlainRequest(host, parseJson(bytes), 'sync');
      if (endpoint === '/v1/responses' && fieldsOf(body).background === true)
        return createInBackground(host, request, body);
      const answer = await endpoints[endpoint]({ sim, account, lane: 'sync', padToBytes }, body);
      const { toEvents } = answer;
      if (toEvents && host.name === 'azure' && endpoint === '/v1/chat/completions')
        answer.toEvents = (whole) => [azureOpening, ...toEvents(whole)];
      return { answer: host.reword?.(answer) ?? answer };
    },
  }));
}

function modelRoute({ listed }: Host): Route {
  const data = listed.map((id) => ({
    id,
    object: 'model',
    created: 1_700_000_000,
    owned_by: 'system',
    shutdown_date: shutdownOf(id),
  }));
  return {
    method: 'GET',
    pattern: /^\/v1\/models$/,
    operation: 'inspect',
    handle: () => ({ json: { object: 'list', data } }),
  };
}

export const openaiDialects: Dialect[] = Object.values(hosts).map((host) => ({
  ...host,
  provider: 'openai',
  requestIdHeader: 'x-request-id',
  routes: [
    ...callRoutes(host),
    modelRoute(host),
    ...backgroundRoutes,
    ...(host.hasBatches ? [...fileRoutes(host), ...batchRoutes(host)] : []),
  ],
  maxRequestBytes: 50e6,
}));
