import * as z from 'zod';
import { batchView } from '../../../shared/batches/lifecycle/show-batch.ts';
import { jobView } from '../../../shared/jobs/views/job-view.ts';
import { payloadView } from '../../../shared/webhooks/payloads.ts';
import { anthropicErrorView } from '../http/anthropic.ts';
import { errorView } from '../http/errors.ts';
import { describeRoute, describeWebhook, type Described } from './describe-route.ts';
import { createSchemaBook } from './schema-book.ts';

/** The two routes that need no key. Neither says anything of a user. */
export const openRoutes: Described[] = [
  {
    method: 'GET',
    path: '/health',
    summary: 'Check that the service is ready',
    returns: z.object({
      status: z.literal('ok'),
      simulated: z.boolean().describe('Whether answers come from the simulator.'),
      detail: z.looseObject({}).optional().describe("With an admin's key: what may need a person."),
    }),
  },
  { method: 'GET', path: '/v1/openapi.json', summary: 'Get this document', returns: z.looseObject({}) },
];

/** The OpenAPI document, from the schemas that the routes validate with. */
export function describeApi(routes: Described[]): object {
  const book = createSchemaBook();
  const paths: Record<string, Record<string, object>> = {};
  for (const route of [...routes, ...openRoutes]) {
    const operation = { ...describeRoute(book, route), security: openRoutes.includes(route) ? [] : undefined };
    (paths[route.path] ??= {})[route.method.toLowerCase()] = operation;
  }
  const error = (shape: z.ZodType) => ({
    description: 'A refusal (4xx) or a failure (5xx).',
    content: { 'application/json': { schema: book.convert(shape, 'output') } },
  });
  const responses = { Error: error(z.object({ error: errorView })), AnthropicError: error(anthropicErrorView) };
  return {
    openapi: '3.1.0',
    info: { title: 'Twolane', version: '1', description: 'Runs AI jobs now, or in pooled provider batches.' },
    servers: [{ url: '/' }],
    security: [{ key: [] }],
    paths,
    webhooks: {
      jobEnded: describeWebhook(book, 'A job has ended', payloadView('job', jobView)),
      batchEnded: describeWebhook(book, 'A batch has ended', payloadView('batch', batchView)),
    },
    components: {
      securitySchemes: { key: { type: 'http', scheme: 'bearer' } },
      responses,
      schemas: book.named,
    },
  };
}
