import * as z from 'zod';
import { idempotencyHeader } from '../../../shared/platform/idempotency.ts';
import { pageOf, pageQuery } from '../../../shared/platform/pages.ts';
import { benchmarkRequest, planBenchmark, planView } from '../../../shared/reports/benchmarks/plan-benchmark.ts';
import {
  benchmarkDetailView,
  benchmarkView,
  listBenchmarks,
  readBenchmark,
} from '../../../shared/reports/benchmarks/read-benchmarks.ts';
import { cancelBenchmark, runBenchmark } from '../../../shared/reports/benchmarks/run-benchmark.ts';
import { route, type Route } from '../http/route.ts';

export const benchmarkRoutes: Route[] = [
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
