import * as z from 'zod';
import { pageOf } from '../../../shared/platform/pages.ts';
import { listWebhooks, readWebhook, webhooksQuery } from '../../../shared/webhooks/read-webhooks.ts';
import { redeliverFailing, redeliverWebhook } from '../../../shared/webhooks/redeliver-webhooks.ts';
import { webhookView } from '../../../shared/webhooks/webhook.ts';
import { route, type Route } from '../http/route.ts';

export const webhookRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/v1/webhooks',
    summary: 'List your webhooks, newest first',
    query: webhooksQuery,
    returns: pageOf(webhookView),
    handle: ({ services, user, query }) => listWebhooks(services.db, user.id, query),
  }),
  route({
    method: 'POST',
    path: '/v1/webhooks/redeliver',
    summary: 'Send now all your webhooks that have failed or wait for a retry',
    returns: z.object({ webhooks: z.int().describe('How many.') }),
    handle: ({ services, user }) => redeliverFailing(services, user.id),
  }),
  route({
    method: 'GET',
    path: '/v1/webhooks/{id}',
    summary: 'Get a webhook, with its delivery log',
    returns: webhookView,
    handle: ({ services, user, id }) => readWebhook(services.db, user.id, id),
  }),
  route({
    method: 'POST',
    path: '/v1/webhooks/{id}/redeliver',
    summary: 'Send a webhook again',
    returns: webhookView,
    handle: ({ services, user, id }) => redeliverWebhook(services, user.id, id),
  }),
];
