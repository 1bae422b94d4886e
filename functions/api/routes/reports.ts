import * as z from 'zod';
import { idempotencyHeader } from '../../../shared/platform/idempotency.ts';
import { pageOf, pageQuery } from '../../../shared/platform/views.ts';
import {
  benchmarkDetailView,
  benchmarkView,
  cancelBenchmark,
  listBenchmarks,
  readBenchmark,
  runBenchmark,
} from '../../../shared/reports/benchmarks/benchmarks.ts';
import { benchmarkRequest, planBenchmark, planView } from '../../../shared/reports/benchmarks/plan-benchmark.ts';
import { metricsQuery, metricsView, readMetrics } from '../../../shared/reports/metrics/metrics.ts';
import { problemsView, readProblems } from '../../../shared/reports/metrics/problems.ts';
import { checkProviders, checksView } from '../../../shared/reports/provider-checks.ts';
import { selfCheck, selfCheckView } from '../../../shared/reports/self-check.ts';
import { reportUsage, usageCsv, usageQuery, usageView } from '../../../shared/reports/usage.ts';
import { route } from '../http/route.ts';

export const reportRoutes = [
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

  route('GET /v1/problems', 'Get what has gone wrong with your work, or holds it up', {
    query: metricsQuery,
    returns: problemsView,
    handle: ({ services, user, query }) => readProblems(services.db, user.id, query.range),
  }),
  route('GET /v1/admin/problems', "Get what has gone wrong with every user's work", {
    query: metricsQuery,
    returns: problemsView,
    handle: ({ services, query }) => readProblems(services.db, null, query.range),
  }),
  route('GET /v1/admin/metrics', 'Get the state of both lanes, spend, and what needs a person', {
    query: metricsQuery,
    returns: metricsView,
    handle: ({ services, query }) => readMetrics(services, query),
  }),
  route(
    'POST /v1/admin/self-check',
    'Wake each queue, and see when the timer, the task hub and each listener last ran',
    {
      returns: selfCheckView,
      handle: ({ services }) => selfCheck(services),
    },
  ),

  route('GET /v1/admin/providers/checks', "Try each provider's key, and check the profiles' models, at no cost", {
    returns: checksView,
    handle: ({ services }) => checkProviders(services),
  }),

  route('POST /v1/admin/benchmarks/estimate', 'Estimate a benchmark run, and spend nothing', {
    body: benchmarkRequest,
    returns: planView,
    handle: async ({ services, user, body }) => (await planBenchmark(services, user.id, body)).view,
  }),
  route('POST /v1/admin/benchmarks', 'Run the same work of a profile on both lanes', {
    body: benchmarkRequest,
    headers: idempotencyHeader,
    returns: benchmarkDetailView,
    handle: async ({ services, user, body, request }) =>
      readBenchmark(services.db, await runBenchmark(services, user.id, body, request.header('idempotency-key'))),
  }),
  route('GET /v1/admin/benchmarks', 'List benchmark runs, newest first', {
    query: z.strictObject(pageQuery.shape),
    returns: pageOf(benchmarkView),
    handle: ({ services, query }) => listBenchmarks(services.db, query),
  }),
  route('GET /v1/admin/benchmarks/{id}', "Get a benchmark run, with each job's latency and cost", {
    returns: benchmarkDetailView,
    handle: ({ services, id }) => readBenchmark(services.db, id),
  }),
  route('POST /v1/admin/benchmarks/{id}/cancel', "Cancel a benchmark run's unfinished jobs", {
    returns: benchmarkDetailView,
    handle: ({ services, id }) => cancelBenchmark(services, id).then(() => readBenchmark(services.db, id)),
  }),
];
