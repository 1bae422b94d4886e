import { Hono } from 'hono';
import { getPathNoStrict } from 'hono/utils/url';
import { Refusal } from '../../shared/platform/errors.ts';
import { newId } from '../../shared/platform/ids.ts';
import { RawJson } from '../../shared/platform/json-text.ts';
import { withLogFields } from '../../shared/platform/logging.ts';
import { onBehalfOf } from '../../shared/platform/share-database.ts';
import { withTraceparent } from '../../shared/platform/tracing.ts';
import { checkReady, healthDetail } from '../../shared/reports/health.ts';
import { getServices } from '../invocation.ts';
import { inAnthropicsShape } from './http/anthropic.ts';
import { asOurPath } from './http/azure-urls.ts';
import { withoutBatchPrefix } from './http/batch-prefix.ts';
import { errorResponse } from './http/errors.ts';
import { callerOf, guard } from './http/guard.ts';
import { json } from './http/route.ts';
import { wrongTurn } from './http/wrong-turn.ts';
import { describeApi, openRoutes } from './openapi/document.ts';
import { routes } from './routes/all.ts';

export const api = new Hono({ getPath: (request) => asOurPath(withoutBatchPrefix(getPathNoStrict(request))) });

api.use(inAnthropicsShape);
api.use(async (context, next) => {
  const requestId = newId('req_');
  await withLogFields({ request_id: requestId }, next);
  // Not `context.header`, which copies the whole response for each.
  const { headers } = context.res;
  headers.set('x-request-id', requestId);
  headers.set('x-content-type-options', 'nosniff');
  headers.set('cache-control', 'no-store');
});
api.onError(errorResponse);

api.get('/health', async ({ req }) => {
  const services = await getServices();
  await checkReady(services);
  const caller = await callerOf(services, req);
  const isAdmin = !(caller instanceof Refusal) && caller.role === 'admin';
  const detail = isAdmin ? await healthDetail(services) : undefined;
  return json({ status: 'ok', simulated: services.settings.simulated, detail });
});

let openApi: string | undefined;
api.get('/v1/openapi.json', () => json(new RawJson((openApi ??= JSON.stringify(describeApi(routes))))));

for (const route of routes) {
  const pattern = route.path.replaceAll(/\{(\w+)\}/g, route.idSpansSegments ? ':$1{.+}' : ':$1');
  api.on(route.method, pattern, async ({ req }) => {
    const services = await getServices();
    const user = await guard(services, req, route);
    const run = () =>
      withLogFields({ user_id: user.id }, () =>
        route.run({ services: onBehalfOf(services, user.id), user, request: req, id: req.param('id') ?? '' }),
      );
    return services.trace ? withTraceparent(req.header('traceparent'), run) : run();
  });
}

api.all('*', async (context) => {
  const { req } = context;
  if (req.path === '/' && req.header('accept')?.includes('text/html')) return context.redirect('/console');
  // Whoever has not found the API yet needs no key to be told where it is.
  if (req.path.startsWith('/v1/')) await guard(await getServices(), req);
  throw wrongTurn([...routes, ...openRoutes], req);
});
