import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { only, type Sql } from '../platform/database.ts';
import { newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import { toPage, type Page, type PageQuery } from '../platform/views.ts';
import { hashKey } from './authenticate.ts';

export const keyView = z
  .object({
    id: z.string(),
    object: z.literal('key'),
    owner_id: z.string(),
    name: z.string().nullable(),
    hint: z.string().nullable().describe("The key's last four characters."),
    created_at: z.date(),
    last_used_at: z.date().nullable().describe('To within a minute.'),
    revoked_at: z.date().nullable().describe("In the future, during a rotation's grace."),
    expires_at: z.date().nullable().describe('Null: never.'),
    parent_id: z.string().nullable().describe('The key that it was made with, and ends with.'),
    member_only: z.boolean().describe("It has a member's rights, even if its user is an admin."),
  })
  .meta({ id: 'Key' });
export type KeyView = z.output<typeof keyView>;

export const issuedKey = keyView.extend({ key: z.string().describe('Shown only here.') }).meta({ id: 'IssuedKey' });
export type IssuedKey = z.output<typeof issuedKey>;

/** What a key passes on to the one that replaces it. */
export type KeyTerms = Pick<KeyView, 'owner_id' | 'name' | 'expires_at' | 'parent_id' | 'member_only'>;

export const shown = `id, 'key' as object, owner_id, name, hint, created_at, last_used_at, revoked_at, expires_at,
  parent_id, member_only`;

export const stillWorks = 'coalesce(least(revoked_at, expires_at) > now(), true)';

export async function readKey(db: Sql, ownerId: string, id: string): Promise<KeyView | undefined> {
  const where = 'id = $id and owner_id = $ownerId';
  return (await db.query<KeyView>(`select ${shown} from api_keys where ${where}`, { id, ownerId }))[0];
}

export async function listKeys(db: Sql, ownerId: string, { limit, after }: PageQuery): Promise<Page<KeyView>> {
  const keys = await db.query<KeyView>(
    `select ${shown} from api_keys
     where owner_id = $ownerId
       and ($after::text is null
         or (created_at, id) < (select created_at, id from api_keys where id = $after and owner_id = $ownerId))
     order by created_at desc, id desc limit $limit`,
    { ownerId, limit: limit + 1, after },
  );
  return toPage(keys, limit);
}

/** Changes to one user's keys take turns, so that none is made with a key that is being revoked. */
export async function lockKeys(tx: Sql, ownerId: string): Promise<void> {
  await tx.query('select from users where id = $ownerId for no key update', { ownerId });
}

export async function insertKey(tx: Sql, actor: Actor, terms: KeyTerms): Promise<IssuedKey> {
  const key = `twl_${randomBytes(32).toString('hex')}`;
  const stored = only(
    await tx.query<KeyView>(
      `insert into api_keys (id, owner_id, sha256, name, hint, expires_at, parent_id, member_only)
       values ($id, $owner_id, $sha256, $name, $hint, $expires_at, $parent_id, $member_only) returning ${shown}`,
      { ...terms, id: newId('key_'), sha256: hashKey(key), hint: key.slice(-4) },
    ),
  );
  const { owner_id, expires_at, parent_id, member_only } = stored;
  const after = { expires_at, parent_id, member_only: member_only || null };
  await recordChange(tx, actor, { action: 'key.issued', subject: stored, userId: owner_id, after });
  log('info', 'key.issued', { subject_id: stored.id, owner_id });
  return { ...stored, key };
}

/** Ends a key after the grace, and with it each key that was made with it, at any remove. */
export async function endKey(
  tx: Sql,
  actor: Actor,
  key: Pick<KeyView, 'id' | 'owner_id'>,
  rotation?: { graceSeconds: number },
): Promise<void> {
  const ended = await tx.query<KeyView>(
    `with recursive family (id) as (
       select id from api_keys where id = $id
       union select k.id from api_keys k join family on k.parent_id = family.id where k.owner_id = $owner_id
     )
     update api_keys set revoked_at = now() + make_interval(secs => $graceSeconds)
     where id in (select id from family) and coalesce(revoked_at > now() + make_interval(secs => $graceSeconds), true)
     returning ${shown}`,
    { ...key, graceSeconds: rotation?.graceSeconds ?? 0 },
  );
  for (const each of ended) {
    const isNamed = each.id === key.id;
    const action = isNamed && rotation ? 'key.rotated' : 'key.revoked';
    const after = { revoked_at: each.revoked_at, ended_with: isNamed ? null : key.id };
    await recordChange(tx, actor, { action, subject: each, userId: each.owner_id, after });
  }
}

/** As the service itself, with a reason for the record. */
export async function endAllKeys(tx: Sql, ownerId: string, reason: string): Promise<void> {
  const ended = await tx.query<KeyView>(
    `update api_keys set revoked_at = now() where owner_id = $ownerId and ${stillWorks} returning ${shown}`,
    { ownerId },
  );
  for (const key of ended) {
    const after = { revoked_at: key.revoked_at, reason };
    await recordChange(tx, null, { action: 'key.revoked', subject: key, userId: ownerId, after });
    log('info', 'key.revoked', { subject_id: key.id, owner_id: ownerId });
  }
}
