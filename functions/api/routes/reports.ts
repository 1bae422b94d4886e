import { metricsQuery, metricsView, readMetrics } from '../../../shared/reports/metrics/metrics.ts';
import { route, type Route } from '../http/route.ts';

export const metricRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/v1/admin/metrics',
    summary: 'Get the state of both lanes, spend, and what needs a person',
    query: metricsQuery,
    returns: metricsView,
    handle: ({ services, query }) => readMetrics(services, query),
  }),
];
