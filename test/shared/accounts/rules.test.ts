import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { adoptAdminKey } from '../../../shared/accounts/admin-key.ts';
import { authenticate } from '../../../shared/accounts/authenticate.ts';
import { issueKey, makeOwnKey, revokeKey, rotateKey } from '../../../shared/accounts/keys.ts';
import { createRateLimit } from '../../../shared/accounts/rate-limit.ts';
import { changeUser, createUser } from '../../../shared/accounts/users.ts';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { migrate } from '../../../shared/platform/migrate.ts';
import { createResources } from '../../support/stack.ts';

let db;

beforeAll(async () => {
  db = connectDatabase({ url: (await createResources()).databaseUrl, poolSize: 5 });
  await migrate(db);
});
afterAll(() => db?.close());
beforeEach(async () => {
  await db.query('delete from api_keys; delete from users; delete from request_allowances; delete from changes');
  await adoptAdminKey(db, 'first key');
});

const roleWith = async (key) => (await authenticate(db, key)).role;
const actor = { id: 'user_admin' };
const newUser = async (role, terms = {}) =>
  issueKey(db, actor, (await createUser(db, actor, { name: 'Operations', role })).id, terms);
const inDays = (days) => new Date(Date.now() + days * 86_400_000);
const make = async ({ key }, terms = {}) => makeOwnKey(db, await authenticate(db, key), terms);
const rotate = async ({ key }, grace = 0) => rotateKey(db, await authenticate(db, key), grace);
const working = (...keys) => Promise.all(keys.map(async ({ key }) => (await roleWith(key)) !== undefined));

describe("a key's life", () => {
  test('ends at its expiry, which neither a rotation nor a key made with it passes', async () => {
    const expires_at = inDays(2);
    const next = await rotate(await newUser('member', { expires_at }));
    const made = await make(next, { expires_at: null });
    expect([next.expires_at, made.expires_at]).toEqual([expires_at, expires_at]);
    await expect(make(next, { expires_at: inDays(3) })).rejects.toMatchObject({ param: 'expires_at' });
    await db.query('update api_keys set expires_at = now() where id = $1', [made.id]);
    expect(await authenticate(db, made.key)).toMatchObject({
      status: 401,
      message: expect.stringContaining('expired'),
    });
  });

  test('ends with the key that it was made with, at any remove, and also after a rotation of its own', async () => {
    const root = await newUser('member');
    const [child, sibling] = [await make(root), await make(root)];
    const grandchild = await rotate(await make(child));
    await revokeKey(db, actor, root.owner_id, child.id);
    expect(await working(root, sibling, child, grandchild)).toEqual([true, true, false, false]);
  });

  test('ends with the grace of the key that it was made with, and leaves no other behind', async () => {
    const root = await newUser('member');
    const child = await make(root);
    const next = await rotate(root, 3600);
    for (const key of [root, child]) await expect(make(key)).rejects.toMatchObject({ code: 'key_already_rotated' });
    expect(await working(root, child, next)).toEqual([true, true, true]);
    await db.query("update api_keys set revoked_at = revoked_at - interval '1 hour'");
    expect(await working(root, child, next)).toEqual([false, false, true]);
  });

  test('does not begin while the key that makes it is revoked', async () => {
    const root = await newUser('member');
    const user = await authenticate(db, root.key);
    const making = () => Array.from({ length: 4 }, () => makeOwnKey(db, user, {}));
    await Promise.allSettled([...making(), revokeKey(db, actor, user.id, root.id), ...making()]);
    expect(await db.query('select from api_keys where owner_id = $1 and revoked_at is null', [user.id])).toEqual([]);
  });

  test("is a week with a member's rights where an admin who signed in makes it, by either route", async () => {
    const user = { ...(await createUser(db, actor, { name: 'Ada', role: 'admin' })), keyId: null };
    for (const own of [await makeOwnKey(db, user, {}), await issueKey(db, user, user.id, {})]) {
      const last = await make(await rotate(own));
      expect(await roleWith(last.key)).toBe('member');
      expect(Math.round((last.expires_at - Date.now()) / 86_400_000)).toBe(7);
    }
    await expect(makeOwnKey(db, user, { expires_at: inDays(8) })).rejects.toMatchObject({ param: 'expires_at' });
    await expect(rotateKey(db, user, 0)).rejects.toMatchObject({ code: 'no_key_to_rotate' });
  });

  test('outlasts the key of the admin who issued it to themselves, to replace that', async () => {
    const admin = await authenticate(db, 'first key');
    const next = await issueKey(db, admin, admin.id, {});
    await revokeKey(db, admin, admin.id, admin.keyId);
    expect(await roleWith(next.key)).toBe('admin');
  });

  test('does not begin where a member has a hundred', async () => {
    const root = await newUser('member');
    const user = await authenticate(db, root.key);
    for (let count = 1; count < 100; count++) await makeOwnKey(db, user, {});
    await expect(make(root)).rejects.toMatchObject({ code: 'too_many_keys' });
  });
});

describe('the last admin', () => {
  const removals = {
    disabled: ({ owner_id }) => changeUser(db, actor, owner_id, { disabled: true }),
    demoted: ({ owner_id }) => changeUser(db, actor, owner_id, { role: 'member' }),
    'left without a key': ({ owner_id, id }) => revokeKey(db, actor, owner_id, id),
  };
  const first = { owner_id: 'user_admin', id: 'key_settings', key: 'first key' };

  test.each(Object.keys(removals))('cannot be %s, while no other admin has a lasting key', async (how) => {
    await createUser(db, actor, { name: 'Keyless', role: 'admin' });
    await newUser('member');
    await newUser('admin', { expires_at: inDays(1) });
    await make(first);
    await db.query("update api_keys set revoked_at = now() + '1 hour' where id = $1", [(await newUser('admin')).id]);
    await expect(removals[how](first)).rejects.toMatchObject({ status: 409, code: 'last_admin' });
    expect(await roleWith(first.key)).toBe('admin');
    expect(await db.query("select from changes where action in ('user.changed', 'key.revoked')")).toEqual([]);
  });

  test.each(Object.keys(removals))('remains when all admins are %s at the same moment', async (how) => {
    const admins = [first, await newUser('admin'), await newUser('admin'), await newUser('admin')];
    await Promise.allSettled(admins.map(removals[how]));
    const roles = await Promise.all(admins.map(({ key }) => roleWith(key)));
    expect(roles.filter((role) => role === 'admin')).toHaveLength(1);
  });
});

describe('the key in the settings', () => {
  test('stays revoked after a restart, and a new value is the way back in', async () => {
    await newUser('admin');
    await revokeKey(db, actor, 'user_admin', 'key_settings');
    await changeUser(db, actor, 'user_admin', { role: 'member', disabled: true });
    await adoptAdminKey(db, 'first key');
    expect(await roleWith('first key')).toBeUndefined();
    await Promise.all([1, 2, 3].map(() => adoptAdminKey(db, 'second key')));
    expect([await roleWith('first key'), await roleWith('second key')]).toEqual([undefined, 'admin']);
  });

  test('takes the keys that were made with it along when it is replaced', async () => {
    const made = await make({ key: 'first key' });
    await adoptAdminKey(db, 'second key');
    expect(await working(made, { key: 'second key' })).toEqual([false, true]);
  });

  test("may be set to its own successor, but not to another user's key", async () => {
    const { key } = await rotateKey(db, await authenticate(db, 'first key'), 0);
    await adoptAdminKey(db, key);
    expect(await roleWith(key)).toBe('admin');
    await expect(adoptAdminKey(db, (await newUser('member')).key)).rejects.toThrow('TWOLANE_ADMIN_KEY is a key that');
  });
});

describe('the rate limit', () => {
  /** How many requests in a row are let through. */
  function drain(limit, userId = 'user_a', most = Infinity) {
    for (let count = 0; ; count++) {
      try {
        if (count === most) return count;
        limit.take(userId);
      } catch {
        return count;
      }
    }
  }

  test("allows a minute's requests at once, refills evenly, and saves up no more", async () => {
    let now = 0;
    const limit = createRateLimit(db, 60, () => now);
    const counts = [0, 10_500, 3_600_000].map((time) => ((now = time), drain(limit)));
    expect(counts).toEqual([60, 10, 60]);
    expect(drain(limit, 'user_b')).toBe(60);
    await limit.share();
  });

  test('holds across instances, and makes a user wait off what they took from both', async () => {
    const [one, two] = [1, 2].map(() => createRateLimit(db, 60, () => 0));
    expect([drain(one, 'user_a', 50), drain(two, 'user_a', 50)]).toEqual([50, 50]);
    await one.share();
    // However long this test takes, the allowance does not refill.
    await db.query("update request_allowances set counted_at = now() + '1 hour'");
    await two.share();
    expect(() => two.take('user_a')).toThrow(
      expect.objectContaining({ status: 429, headers: { 'retry-after': '41' } }),
    );
  });

  test('goes on counting by itself while the database is away', async () => {
    const limit = createRateLimit({ query: () => Promise.reject(new Error('away')) }, 60, () => 0);
    drain(limit, 'user_a', 45);
    await limit.share();
    expect(drain(limit)).toBe(15);
    await limit.share();
  });
});
