import * as z from 'zod';
import { pageOf } from '../../../shared/platform/views.ts';
import {
  listWebhooks,
  readWebhook,
  redeliverFailing,
  redeliverWebhook,
  webhooksQuery,
  webhookView,
} from '../../../shared/webhooks/webhooks.ts';
import { route } from '../http/route.ts';

export const webhookRoutes = [
  route('GET /v1/webhooks', 'List your webhooks, newest first', {
    query: webhooksQuery,
    returns: pageOf(webhookView),
    handle: ({ services, user, query }) => listWebhooks(services.db, user.id, query),
  }),
  route('POST /v1/webhooks/redeliver', 'Send now all your webhooks that have failed or wait for a retry', {
    returns: z.object({ webhooks: z.int().describe('How many.') }),
    handle: ({ services, user }) => redeliverFailing(services, user.id),
  }),
  route('GET /v1/webhooks/{id}', 'Get a webhook, with its delivery log', {
    returns: webhookView,
    handle: ({ services, user, id }) => readWebhook(services.db, user.id, id),
  }),
  route('POST /v1/webhooks/{id}/redeliver', 'Send a webhook again', {
    returns: webhookView,
    handle: ({ services, user, id }) => redeliverWebhook(services, user.id, id),
  }),
];
