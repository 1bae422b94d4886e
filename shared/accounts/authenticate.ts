import { createHash } from 'node:crypto';
import type { Database, Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import type { Role } from './users.ts';

/** Who is calling, and with what. */
export interface User {
  id: string;
  name: string;
  role: Role;
  /** Null for a caller who signed in, and so has a token and no key. */
  keyId: string | null;
  /** When the key or the token of this request ends. */
  expiresAt: Date | null;
}

interface FoundKey extends User {
  keyId: string;
  revoked: boolean | null;
  expired: boolean | null;
  disabled: boolean;
  idle: boolean;
}

/** Keys are long and random, so a fast hash guards them as well as a slow one would. */
export function hashKey(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}

/** Asks the database every time, so that a revocation holds on every instance from its next request. */
export async function authenticate(db: Database, key: string): Promise<User | Refusal> {
  const [found] = await db.preparedQuery<FoundKey>(
    `select u.id, u.name, case when k.member_only then 'member' else u.role end as role, k.id as "keyId",
       k.expires_at as "expiresAt", k.revoked_at <= now() as revoked, k.expires_at <= now() as expired, u.disabled,
       coalesce(k.last_used_at < now() - interval '1 minute', true) as idle
     from api_keys k join users u on u.id = k.owner_id where k.sha256 = $sha256`,
    { sha256: hashKey(key) },
  );
  if (!found) return refuse("The key is not valid. Use a key that this Twolane issued, not a provider's.");
  const { revoked, expired, disabled, idle, ...user } = found;
  if (revoked) {
    return refuse('The key has been revoked or rotated, or the one that it was made with has. Ask for a new one.');
  }
  if (expired) return refuse(`The key expired at ${user.expiresAt?.toISOString()}. Ask for a new one.`);
  if (disabled) return refuse("The key's user is disabled. Ask an admin.");
  if (idle) await noteUse(db, user.keyId);
  return user;
}

function refuse(message: string): Refusal {
  return new Refusal(401, 'invalid_api_key', message);
}

/** Of requests that come together, one writes and the others do not wait for it. */
async function noteUse(db: Sql, keyId: string): Promise<void> {
  await db.query(
    `update api_keys set last_used_at = now()
     where id = (select id from api_keys where id = $keyId for no key update skip locked)`,
    { keyId },
  );
}
