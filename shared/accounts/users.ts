import * as z from 'zod';
import { only, type Database, type Sql } from '../platform/database.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { asId, newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import { assignments } from '../platform/sql-values.ts';
import { label } from '../platform/validate.ts';
import { toPage, type Page, type PageQuery } from '../platform/views.ts';

const role = z.enum(['member', 'admin']);
export type Role = z.output<typeof role>;

const amountProblem = 'must be an amount in dollars, such as "250" or "12.50", or null for no limit';
const budget = z
  .union([z.string(), z.number()], amountProblem)
  .transform((amount) => (typeof amount === 'number' && amount > 0 && amount < 1e-6 ? amount.toFixed(18) : `${amount}`))
  .refine((amount) => /^\d{1,12}(\.\d{1,18})?$/.test(amount), amountProblem)
  .nullable()
  .describe('Dollars for each calendar month, in UTC. Null: no limit.');

export const newUser = z.strictObject({
  name: label(200).trim().min(1),
  role: role.default('member'),
  monthly_budget_usd: budget.optional(),
  allowed_models: z
    .array(label(200).trim().min(1))
    .max(200)
    .nullish()
    .describe('The only models that they may use, named as in a request. Null: all.'),
});

export const userChanges = z.strictObject({ ...newUser.shape, role, disabled: z.boolean() }).partial();

export const userView = z
  .object({
    id: z.string(),
    object: z.literal('user'),
    name: z.string(),
    role,
    monthly_budget_usd: z.string().nullable(),
    allowed_models: z.array(z.string()).nullable().describe('Null: all.'),
    disabled: z.boolean(),
    sign_in: z
      .object({ realm: z.string(), subject: z.string() })
      .nullable()
      .describe("For one who signs in: Entra's tenant and object id, or another issuer and its subject."),
    created_at: z.date(),
  })
  .meta({ id: 'User' });
type UserView = z.output<typeof userView>;

const shown = `id, 'user' as object, name, role, trim_scale(monthly_budget_usd) as monthly_budget_usd, disabled,
  allowed_models, created_at,
  case when sign_in_subject is not null then json_build_object('realm', sign_in_realm, 'subject', sign_in_subject) end as sign_in`;

/** What the record of changes keeps of a user. */
const termsOf = ({ name, role, monthly_budget_usd, allowed_models, disabled }: UserView) => {
  return { name, role, monthly_budget_usd, allowed_models, disabled };
};

export async function createUser(db: Database, actor: Actor, fields: z.output<typeof newUser>): Promise<UserView> {
  const user = await db.transaction(async (tx) => {
    const made = only(
      await tx.query<UserView>(
        `insert into users (id, name, role, monthly_budget_usd, allowed_models)
         values ($id, $name, $role, $usd, $models) returning ${shown}`,
        { ...fields, id: newId('user_'), usd: fields.monthly_budget_usd, models: fields.allowed_models },
      ),
    );
    const after = { ...termsOf(made), disabled: null };
    await recordChange(tx, actor, { action: 'user.created', subject: made, userId: made.id, after });
    return made;
  });
  log('info', 'user.created', { subject_id: user.id, role: user.role, budget_usd: user.monthly_budget_usd });
  return user;
}

export async function readUser(db: Sql, id: string): Promise<UserView> {
  const [user] = await db.query<UserView>(`select ${shown} from users where id = $id`, { id: asId(id) });
  if (!user) throw notFound('user', id);
  return user;
}

export async function listUsers(db: Sql, { limit, after }: PageQuery): Promise<Page<UserView>> {
  const users = await db.query<UserView>(
    `select ${shown} from users
     where $after::text is null or (created_at, id) < (select created_at, id from users where id = $after)
     order by created_at desc, id desc limit $limit`,
    { limit: limit + 1, after },
  );
  return toPage(users, limit);
}

export async function changeUser(
  db: Database,
  actor: Actor,
  id: string,
  changes: z.output<typeof userChanges>,
): Promise<UserView> {
  const { role, disabled, monthly_budget_usd: usd } = changes;
  const user = await keepingAnAdmin(db, async (tx) => {
    await tx.query('select from users where id = $id for no key update', { id: asId(id) });
    const stored = await readUser(tx, id);
    if (stored.sign_in && role && role !== stored.role) {
      const message =
        'This user signs in, so their role comes from your directory. Change it there, or disable the user.';
      throw new Refusal(409, 'role_from_directory', message, 'role');
    }
    const before = termsOf(stored);
    const changed = only(
      await tx.query<UserView>(`update users set ${assignments(before)} where id = $id returning ${shown}`, {
        ...before,
        ...changes,
        id,
      }),
    );
    const after = termsOf(changed);
    await recordChange(tx, actor, { action: 'user.changed', subject: changed, userId: id, before, after });
    return changed;
  });
  log('info', 'user.changed', { subject_id: id, role, disabled, budget_usd: usd });
  return user;
}

export async function rotateWebhookSecret(
  db: Database,
  user: Actor & { name: string },
  graceSeconds: number,
): Promise<void> {
  await db.transaction(async (tx) => {
    await tx.query(
      `update users set webhook_secret = default, old_webhook_secret = webhook_secret,
         old_webhook_secret_until = now() + make_interval(secs => $graceSeconds)
       where id = $id`,
      { id: user.id, graceSeconds },
    );
    await recordChange(tx, user, { action: 'user.webhook_secret_rotated', subject: user, userId: user.id });
  });
  log('info', 'webhook_secret.rotated');
}

/** Runs a change to users or keys, and undoes it if it would leave nobody who can administer. */
export function keepingAnAdmin<T>(db: Database, change: (tx: Sql) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    // Two admins who remove each other at the same moment would otherwise each see the other remain.
    await tx.query("select from users where role = 'admin' order by id for no key update");
    const admins = () =>
      tx.query(
        `select from users u join api_keys k on k.owner_id = u.id
       where u.role = 'admin' and not u.disabled and k.revoked_at is null and k.expires_at is null
         and not k.member_only limit 1`,
      );
    // The directory may have demoted the last one, and a leaked key must still be revocable then.
    const hadAdmin = (await admins()).length > 0;
    const result = await change(tx);
    if (!hadAdmin || (await admins()).length > 0) return result;
    const message =
      'This would leave no admin with a key that never expires. First issue one to an admin who is to remain.';
    throw new Refusal(409, 'last_admin', message);
  });
}
