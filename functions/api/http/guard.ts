import type { HonoRequest } from 'hono';
import type { User } from '../../../shared/accounts/authenticate.ts';
import { createRateLimit, type RateLimit } from '../../../shared/accounts/rate-limit.ts';
import { createIdentify, type Identify } from '../../../shared/accounts/sign-in.ts';

import { Refusal } from '../../../shared/platform/errors.ts';
import type { Services } from '../../../shared/services.ts';

let identify: Identify | undefined;
let rateLimit: RateLimit | undefined;

interface Guarded {
  path: string;
  adminOnly?: boolean;
}

export function needsAdmin({ path, adminOnly = false }: Guarded): boolean {
  return adminOnly || path.startsWith('/v1/admin/');
}

/** Anthropic's older clients send the key or the token in `x-api-key`, and Azure's in `api-key`. */
export async function callerOf({ db, settings }: Services, request: HonoRequest): Promise<User | Refusal> {
  const header = request.header('authorization');
  const key = /^Bearer +(\S+)$/i.exec(header ?? '')?.[1] || request.header('x-api-key') || request.header('api-key');
  if (key) return (identify ??= createIdentify(db, settings.signIn))(key);
  const remedy = 'Send it as "Authorization: Bearer <key>".';
  if (header) return new Refusal(401, 'invalid_api_key', `The Authorization header does not hold a key. ${remedy}`);
  return new Refusal(401, 'missing_api_key', `A key is required. ${remedy}`);
}

/** What every request passes before its query or body is looked at. */
export async function guard(services: Services, request: HonoRequest, route?: Guarded): Promise<User> {
  const user = await callerOf(services, request);
  if (user instanceof Refusal) throw user;
  (rateLimit ??= createRateLimit(services.db, services.settings.requestsPerMinute)).take(user.id);
  if (route && needsAdmin(route) && user.role !== 'admin') {
    const needed = user.keyId ? "an admin's key" : 'a token with the role Twolane.Admin';
    throw new Refusal(403, 'admin_only', `This route needs ${needed}.`);
  }
  return user;
}
