import { metricsQuery, metricsView, readMetrics } from '../../../shared/reports/metrics/metrics.ts';
import { usageCsv } from '../../../shared/reports/usage-csv.ts';
import { reportUsage, usageQuery, usageView } from '../../../shared/reports/usage.ts';
import { route, type Route } from '../http/route.ts';

export const reportRoutes: Route[] = [
  route('GET /v1/usage', 'Report spend and saving, as JSON or CSV', {
    query: usageQuery,
    returns: [usageView, 'text/csv'],
    async handle({ services, user, query }) {
      const report = await reportUsage(services.db, user, query);
      if (query.format === 'json') return report;
      const headers = {
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': `attachment; filename="usage-${report.from}-to-${report.to}.csv"`,
      };
      return new Response(await usageCsv(report), { headers });
    },
  }),

  route('GET /v1/admin/metrics', 'Get the state of both lanes, spend, and what needs a person', {
    query: metricsQuery,
    returns: metricsView,
    handle: ({ services, query }) => readMetrics(services, query),
  }),
];
