import type { HonoRequest } from 'hono';
import { authenticate, type User } from '../../../shared/accounts/authenticate.ts';
import { createRateLimit, type RateLimit } from '../../../shared/accounts/rate-limit.ts';
import type { Database } from '../../../shared/platform/database.ts';
import { Refusal } from '../../../shared/platform/errors.ts';
import type { Services } from '../../../shared/services.ts';
import { speaksAnthropic } from './anthropic.ts';

let rateLimit: RateLimit | undefined;

interface Guarded {
  path: string;
  adminOnly?: boolean;
}

export function needsAdmin({ path, adminOnly = false }: Guarded): boolean {
  return adminOnly || path.startsWith('/v1/admin/');
}

/**
 * Only `Authorization` is read. HTTP clients drop it when they follow a redirect to another host, as a download's to
 * Blob storage is, but they would carry `x-api-key` or `api-key` along. Anthropic's routes never send them there.
 */
export async function callerOf(db: Database, request: HonoRequest): Promise<User | Refusal> {
  const header = request.header('authorization');
  const key = /^Bearer +(\S+)$/i.exec(header ?? '')?.[1] ?? (speaksAnthropic(request) && request.header('x-api-key'));
  if (key) return authenticate(db, key);
  const remedy = 'Send it as "Authorization: Bearer <key>".';
  if (header) return new Refusal(401, 'invalid_api_key', `The Authorization header does not hold a key. ${remedy}`);
  const other = ['x-api-key', 'api-key'].find((name) => request.header(name));
  return new Refusal(
    401,
    'missing_api_key',
    `A key is required${other ? `, and ${other} is not read` : ''}. ${remedy}`,
  );
}

/** What every request passes before its query or body is looked at. */
export async function guard(services: Services, request: HonoRequest, route?: Guarded): Promise<User> {
  const user = await callerOf(services.db, request);
  if (user instanceof Refusal) throw user;
  (rateLimit ??= createRateLimit(services.db, services.settings.requestsPerMinute)).take(user.id);
  if (route && needsAdmin(route) && user.role !== 'admin') {
    throw new Refusal(403, 'admin_only', "This route needs an admin's key.");
  }
  return user;
}
