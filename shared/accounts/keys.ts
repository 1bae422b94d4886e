import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { only, type Database, type Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { couldBeId, newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import { SettingsError } from '../platform/setting-values.ts';
import { label } from '../platform/validate.ts';
import { toPage, type Page, type PageQuery } from '../platform/views.ts';
import { hashKey, type User } from './authenticate.ts';
import { keepingAnAdmin } from './users.ts';

export const newKey = z.strictObject({ name: label(200).optional().describe('What the key is for.') }).prefault({});

export const rotation = z
  .strictObject({ grace_seconds: z.int().min(0).max(86_400).default(0).describe('How long the old one still works.') })
  .prefault({});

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
  })
  .meta({ id: 'Key' });
type KeyView = z.output<typeof keyView>;

export const issuedKey = keyView.extend({ key: z.string().describe('Shown only here.') }).meta({ id: 'IssuedKey' });
type IssuedKey = z.output<typeof issuedKey>;

const shown = "id, 'key' as object, owner_id, name, hint, created_at, last_used_at, revoked_at";

export async function issueKey(db: Sql, ownerId: string, name: string | null = null): Promise<IssuedKey> {
  const key = `twl_${randomBytes(32).toString('hex')}`;
  const stored = only(
    await db.query<KeyView>(
      `insert into api_keys (id, owner_id, sha256, name, hint) values ($id, $ownerId, $sha256, $name, $hint)
       returning ${shown}`,
      { id: newId('key_'), ownerId, sha256: hashKey(key), name, hint: key.slice(-4) },
    ),
  );
  log('info', 'key.issued', { subject_id: stored.id, owner_id: ownerId });
  return { ...stored, key };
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

export async function revokeKey(db: Database, ownerId: string, id: string): Promise<KeyView> {
  if (!couldBeId(id)) throw notFound('key', id);
  const [key] = await keepingAnAdmin(db, (tx) =>
    tx.query<KeyView>(
      `update api_keys set revoked_at = least(revoked_at, now())
       where id = $id and owner_id = $ownerId returning ${shown}`,
      { id, ownerId },
    ),
  );
  if (!key) throw notFound('key', id);
  log('info', 'key.revoked', { subject_id: id, owner_id: ownerId });
  return key;
}

/** Replaces the caller's key. A key has one successor, so whoever has stolen it cannot quietly make more. */
export function rotateKey(db: Database, user: User, graceSeconds: number): Promise<IssuedKey> {
  return db.transaction(async (tx) => {
    const [old] = await tx.query<{ name: string | null }>(
      `update api_keys set revoked_at = now() + make_interval(secs => $graceSeconds)
       where id = $id and revoked_at is null returning name`,
      { id: user.keyId, graceSeconds },
    );
    if (old) return issueKey(tx, user.id, user.keyId === settingsKeyId ? null : old.name);
    const message = 'This key has been rotated already. Use its replacement, or ask an admin for a new key.';
    throw new Refusal(409, 'key_already_rotated', message);
  });
}

export const firstAdminId = 'user_admin';
const settingsKeyId = 'key_settings';

/**
 * Makes the key in the settings the first admin's, in place of the one that stood there before. A restart does not
 * undo its revocation, but a new value gives that admin back their rights: it is the way in when every key is lost.
 */
export async function adoptAdminKey(db: Database, key: string): Promise<void> {
  const sha256 = hashKey(key);
  const [known] = await db.query<KeyView>(`select ${shown} from api_keys where sha256 = $sha256`, { sha256 });
  if (known?.id === settingsKeyId) return;
  if (known && known.owner_id !== firstAdminId) {
    throw new SettingsError(`TWOLANE_ADMIN_KEY is a key that was issued to ${known.owner_id}. Set a new, random one.`);
  }
  await db.transaction(async (tx) => {
    // This row's lock also makes instances that start together take turns.
    await tx.query(
      `insert into users (id, name, role) values ($firstAdminId, 'admin', 'admin')
       on conflict (id) do update set role = 'admin', disabled = false`,
      { firstAdminId },
    );
    await tx.query('delete from api_keys where id = $settingsKeyId or sha256 = $sha256', { settingsKeyId, sha256 });
    await tx.query(
      `insert into api_keys (id, owner_id, sha256, name)
       values ($settingsKeyId, $firstAdminId, $sha256, 'TWOLANE_ADMIN_KEY')`,
      { settingsKeyId, firstAdminId, sha256 },
    );
  });
}

export async function rotateWebhookSecret(db: Sql, id: string, graceSeconds: number): Promise<void> {
  await db.query(
    `update users set webhook_secret = default, old_webhook_secret = webhook_secret,
       old_webhook_secret_until = now() + make_interval(secs => $graceSeconds)
     where id = $id`,
    { id, graceSeconds },
  );
  log('info', 'webhook_secret.rotated');
}
