import type { Database } from '../platform/database.ts';
import { recordChange } from '../platform/record-change.ts';
import { SettingsError } from '../platform/setting-values.ts';
import { hashKey } from './authenticate.ts';
import { endKey } from './stored-keys.ts';

export const firstAdminId = 'user_admin';
export const settingsKeyId = 'key_settings';
const name = 'TWOLANE_ADMIN_KEY';

/**
 * Makes the key in the settings the first admin's, in place of the one that stood there before. A restart does not
 * undo its revocation, but a new value gives that admin back their rights: it is the way in when every key is lost.
 */
export async function adoptAdminKey(db: Database, key: string): Promise<void> {
  const sha256 = hashKey(key);
  const find = 'select id, owner_id from api_keys where sha256 = $sha256';
  const [known] = await db.query<{ id: string; owner_id: string }>(find, { sha256 });
  if (known?.id === settingsKeyId) return;
  if (known && known.owner_id !== firstAdminId) {
    throw new SettingsError(`${name} is a key that was issued to ${known.owner_id}. Set a new, random one.`);
  }
  await db.transaction(async (tx) => {
    const [before] = await tx.query<object>(
      'select role, disabled from users where id = $firstAdminId for no key update',
      { firstAdminId },
    );
    // This row's lock also makes instances that start together take turns.
    await tx.query(
      `insert into users (id, name, role) values ($firstAdminId, 'admin', 'admin')
       on conflict (id) do update set role = 'admin', disabled = false`,
      { firstAdminId },
    );
    const [adopted] = await tx.query<{ id: string }>(find, { sha256 });
    if (adopted?.id === settingsKeyId) return;
    const [subject, after] = [
      { id: firstAdminId, name: 'admin' },
      { role: 'admin', disabled: false },
    ];
    await recordChange(tx, null, {
      action: before ? 'user.changed' : 'user.created',
      subject,
      userId: firstAdminId,
      before,
      after,
    });
    await endKey(tx, null, { id: settingsKeyId, owner_id: firstAdminId });
    const values = { settingsKeyId, firstAdminId, sha256, name, formerId: adopted?.id };
    await tx.query('delete from api_keys where id = $settingsKeyId or sha256 = $sha256', values);
    await tx.query(
      'insert into api_keys (id, owner_id, sha256, name) values ($settingsKeyId, $firstAdminId, $sha256, $name)',
      values,
    );
    await tx.query(
      'update api_keys set parent_id = $settingsKeyId where owner_id = $firstAdminId and parent_id = $formerId',
      values,
    );
    await recordChange(tx, null, { action: 'key.issued', subject: { id: settingsKeyId, name }, userId: firstAdminId });
  });
}
