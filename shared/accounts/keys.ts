import * as z from 'zod';
import { addSeconds } from '../platform/backoff.ts';
import type { Database, Sql } from '../platform/database.ts';
import { invalid, notFound, Refusal } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import { label } from '../platform/validate.ts';
import { settingsKeyId } from './admin-key.ts';
import type { User } from './authenticate.ts';
import {
  endKey,
  insertKey,
  lockKeys,
  readKey,
  stillWorks,
  type IssuedKey,
  type KeyTerms,
  type KeyView,
} from './stored-keys.ts';
import { keepingAnAdmin, readUser } from './users.ts';

const expiry = z.iso
  .datetime({ offset: true, error: 'must be a time with its zone, such as 2030-01-31T18:00:00Z' })
  .transform((text) => new Date(text))
  .refine((time) => time > new Date(), 'must be in the future')
  .describe('By default never, or for a key of your own, as late as your own access allows.');

export const newKey = z
  .strictObject({ name: label(200).optional().describe('What the key is for.'), expires_at: expiry.nullish() })
  .prefault({});
type NewKey = z.output<typeof newKey>;

export const rotation = z
  .strictObject({ grace_seconds: z.int().min(0).max(86_400).default(0).describe('How long the old one still works.') })
  .prefault({});

/** Someone whom the company removes may never show a token again, so this is how long a key of theirs may outlast that. */
const signedInKeyDays = 7;
const mostOwnKeys = 100;

/** As an admin. A key of one's own stands beside the caller's, so that it can replace that, but does not outlast it. */
export async function issueKey(db: Database, admin: User, ownerId: string, request: NewKey): Promise<IssuedKey> {
  if (ownerId === admin.id) return makeKey(db, admin, request, 'parent_id');
  const { id: owner_id } = await readUser(db, ownerId);
  const { name = null, expires_at = null } = request;
  const terms = { owner_id, name, expires_at, parent_id: null, member_only: false };
  return db.transaction((tx) => insertKey(tx, admin, terms));
}

/** A key that gives no more than the caller's own key or sign-in does. */
export const makeOwnKey = (db: Database, user: User, request: NewKey): Promise<IssuedKey> =>
  makeKey(db, user, request, 'id');

/** `endsWith` is the field of the caller's key that names the new one's parent. */
function makeKey(db: Database, user: User, request: NewKey, endsWith: 'id' | 'parent_id'): Promise<IssuedKey> {
  return db.transaction(async (tx) => {
    await lockKeys(tx, user.id);
    if (user.role !== 'admin') await checkRoom(tx, user.id);
    const used = await callersKey(tx, user);
    const latest = used ? used.expires_at : addSeconds(new Date(), signedInKeyDays * 86_400);
    const { name = null, expires_at } = request;
    if (latest && expires_at && expires_at > latest) {
      const reason = used ? 'when the key that you call with expires' : `${signedInKeyDays} days from now`;
      const problem = `must be no later than ${latest.toISOString()}, ${reason}.`;
      throw invalid('expires_at', 'invalid_value', `${problem} An admin can issue you a key that lasts longer.`);
    }
    const bounds = { parent_id: used?.[endsWith] ?? null, member_only: used?.member_only ?? true };
    return insertKey(tx, user, { owner_id: user.id, name, expires_at: expires_at ?? latest, ...bounds });
  });
}

async function checkRoom(tx: Sql, ownerId: string): Promise<void> {
  const working = await tx.query(`select from api_keys where owner_id = $ownerId and ${stillWorks}`, { ownerId });
  if (working.length < mostOwnKeys) return;
  throw new Refusal(409, 'too_many_keys', `You have the limit of ${mostOwnKeys} working keys. Revoke one first.`);
}

/** Undefined for a caller who signed in. A key in its grace can leave no other behind. */
async function callersKey(tx: Sql, { id, keyId }: User): Promise<KeyView | undefined> {
  if (keyId === null) return undefined;
  const key = await readKey(tx, id, keyId);
  if (key && !key.revoked_at) return key;
  const message = 'This key has been rotated already, or the one that it was made with has.';
  throw new Refusal(409, 'key_already_rotated', `${message} Use the replacement, or ask an admin for a new key.`);
}

export async function revokeKey(db: Database, actor: User, ownerId: string, id: string): Promise<KeyView> {
  const key = await keepingAnAdmin(db, async (tx) => {
    await lockKeys(tx, ownerId);
    const found = await readKey(tx, ownerId, asId(id));
    if (found) await endKey(tx, actor, found);
    return found && readKey(tx, ownerId, id);
  });
  if (!key) throw notFound('key', id);
  log('info', 'key.revoked', { subject_id: id, owner_id: ownerId });
  return key;
}

/** Replaces the caller's key. Keys that were made with it end too, since whoever had stolen it may have made them. */
export function rotateKey(db: Database, user: User, graceSeconds: number): Promise<IssuedKey> {
  return db.transaction(async (tx) => {
    await lockKeys(tx, user.id);
    const old = await callersKey(tx, user);
    if (!old) throw new Refusal(409, 'no_key_to_rotate', 'You called with a token. Make a key with POST /v1/me/keys.');
    await endKey(tx, user, old, { graceSeconds });
    const terms: KeyTerms = { ...old, name: old.id === settingsKeyId ? null : old.name };
    return insertKey(tx, user, terms);
  });
}
