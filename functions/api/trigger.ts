import {
  app,
  type HttpMethod,
  type HttpRequest,
  type HttpResponseInit,
  type InvocationContext,
} from '@azure/functions';
import { withLogSink } from '../../shared/platform/logging.ts';
import { once } from '../../shared/platform/once.ts';

// Azure starts instances for each kind of trigger, and only those for HTTP need the routes.
const loadApi = once(() => import('./app.ts'));

async function handler(request: HttpRequest, context: InvocationContext): Promise<HttpResponseInit> {
  const { api } = await loadApi();
  // It has all that the routes read of a `Request`. A real one would be a second copy, kept for as long as a call is held.
  const response = await withLogSink(context, () => api.fetch(request as unknown as Request));
  return { status: response.status, headers: [...response.headers], body: response.body };
}

const methods: HttpMethod[] = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];

// Keys are ours to check, so the host lets every request through.
app.http('api', { route: 'v1/{*path}', methods, authLevel: 'anonymous', handler });
app.http('health', { route: 'health', methods: ['GET', 'HEAD'], authLevel: 'anonymous', handler });
// Where routes overlap, the host takes the function whose name sorts first. So this name has to sort last.
app.http('otherPaths', { route: '{*path}', methods: [...methods, 'OPTIONS'], authLevel: 'anonymous', handler });
