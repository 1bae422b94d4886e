import { only, type Database } from '../platform/database.ts';
import { orRefusal, Refusal } from '../platform/errors.ts';
import { newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import { once } from '../platform/once.ts';
import { recordChange } from '../platform/record-change.ts';
import type { SignInSettings } from '../platform/sign-in-settings.ts';
import { authenticate, type User } from './authenticate.ts';
import { readDefaults } from './sign-in-defaults.ts';
import { endAllKeys } from './stored-keys.ts';
import { invalidToken, type Identity } from './token-claims.ts';

/** Who sent this key or access token. */
export type Identify = (credential: string) => Promise<User | Refusal>;

/** A JWT starts with the base64 of `{"`. */
const isToken = (credential: string): boolean => /^eyJ[^.]*\./.test(credential);

export function createIdentify(db: Database, settings: SignInSettings | undefined): Identify {
  const verifier = settings && once(async () => (await import('./verify-token.ts')).createVerifier(settings));
  return async (credential) => {
    if (!isToken(credential)) return authenticate(db, credential);
    if (verifier) return orRefusal(async () => userOf(db, await (await verifier())(credential)));
    const user = await authenticate(db, credential);
    const problem = 'cannot be used, since TWOLANE_OIDC_ISSUER is not set. Use a key that this Twolane issued.';
    return user instanceof Refusal ? invalidToken(problem) : user;
  };
}

interface Stored extends Omit<User, 'keyId' | 'expiresAt'> {
  disabled: boolean;
  roleAsOf: Date | null;
}

/** Asks the database every time, so that disabling a user holds from their next request. */
async function userOf(db: Database, identity: Identity): Promise<User> {
  const { realm, subject, role, issuedAt, expiresAt } = identity;
  const find = () =>
    db.preparedQuery<Stored>(
      `select id, name, role, disabled, role_as_of as "roleAsOf" from users
       where sign_in_realm = $realm and sign_in_subject = $subject`,
      { realm, subject },
    );
  const found = await find();
  if (!role) {
    if (found[0]) await noteRole(db, found[0], identity);
    const message =
      'You have neither of the roles Twolane.Member and Twolane.Admin. Ask an admin of your directory for one, and then sign in again.';
    throw new Refusal(403, 'missing_role', message);
  }
  const { disabled, roleAsOf, ...user } = only(found.length > 0 ? found : await addUser(db, identity).then(find));
  if (disabled) throw invalidToken('is that of a user who is disabled in Twolane. Ask an admin.');
  const isNews = !issuedAt || !roleAsOf || issuedAt >= roleAsOf;
  if (isNews && (role !== user.role || issuedAt?.getTime() !== roleAsOf?.getTime())) await noteRole(db, user, identity);
  return { ...user, role, keyId: null, expiresAt };
}

/** Of first requests that come together, one makes the user and the others find them. */
function addUser(db: Database, { realm, subject, name, role, issuedAt }: Identity): Promise<void> {
  return db.transaction(async (tx) => {
    const id = newId('user_');
    const terms = { name, role, ...(await readDefaults(tx)), sign_in_realm: realm, sign_in_subject: subject };
    const made = await tx.query(
      `insert into users (id, name, role, role_as_of, monthly_budget_usd, allowed_models, sign_in_realm, sign_in_subject)
       values ($id, $name, $role, $issuedAt, $monthly_budget_usd, $allowed_models, $sign_in_realm, $sign_in_subject)
       on conflict (sign_in_realm, sign_in_subject) do nothing returning id`,
      { ...terms, id, issuedAt },
    );
    if (made.length === 0) return;
    await recordChange(tx, { id }, { action: 'user.created', subject: { id, name }, userId: id, after: terms });
    log('info', 'user.created', { subject_id: id, role, budget_usd: terms.monthly_budget_usd });
  });
}

/**
 * The stored role is the newest token's. It is what admins see, and the most that the user's keys may do.
 * So a token with no role ends the keys, and leaves a member.
 */
function noteRole(db: Database, user: { id: string; name: string }, identity: Identity): Promise<void> {
  return db.transaction(async (tx) => {
    const [{ id }, { issuedAt }, role] = [user, identity, identity.role ?? 'member'];
    const [before] = await tx.query<{ role: string }>(
      'select role from users where id = $id and (role_as_of > $issuedAt) is not true for no key update',
      { id, issuedAt },
    );
    if (!before) return;
    await tx.query('update users set role = $role, role_as_of = $issuedAt where id = $id', { id, role, issuedAt });
    if (!identity.role) await endAllKeys(tx, id, 'their token has no role');
    if (before.role === role) return;
    const after = { role, source: 'their token' };
    await recordChange(tx, user, { action: 'user.changed', subject: user, userId: id, before, after });
  });
}
