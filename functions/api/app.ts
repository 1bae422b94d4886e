import { Hono } from 'hono';
import { quote, Refusal } from '../../shared/platform/errors.ts';
import { newId } from '../../shared/platform/ids.ts';
import { RawJson } from '../../shared/platform/json-text.ts';
import { withLogFields } from '../../shared/platform/logging.ts';
import { onBehalfOf } from '../../shared/platform/share-database.ts';
import { checkReady, healthDetail } from '../../shared/reports/health.ts';
import { getServices } from '../invocation.ts';
import { inAnthropicsShape } from './http/anthropic.ts';
import { errorResponse } from './http/errors.ts';
import { callerOf, guard } from './http/guard.ts';
import { json } from './http/route.ts';
import { describeApi } from './openapi/document.ts';
import { routes } from './routes/all.ts';

export const api = new Hono({ strict: false });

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
  const caller = await callerOf(services.db, req);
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
    return withLogFields({ user_id: user.id }, () =>
      route.run({ services: onBehalfOf(services, user.id), user, request: req, id: req.param('id') ?? '' }),
    );
  });
}

api.all('*', async ({ req }) => {
  await guard(await getServices(), req);
  const message = `There is no route ${req.method} ${quote(req.path)}.`;
  const others = routes.filter(({ path }) => new RegExp(`^${path.replaceAll(/\{\w+\}/g, '[^/]+')}$`).test(req.path));
  if (others.length === 0) throw new Refusal(404, 'unknown_route', message);
  const allow = [...new Set(others.map(({ method }) => method))].join(', ');
  throw new Refusal(405, 'method_not_allowed', `${message} It takes ${allow}.`).withHeaders({ allow });
});
