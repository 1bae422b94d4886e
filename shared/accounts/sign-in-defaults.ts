import * as z from 'zod';
import { only, type Database, type Sql } from '../platform/database.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import { assignments } from '../platform/sql-values.ts';
import { newUser, userView } from './users.ts';

const limits = { monthly_budget_usd: true, allowed_models: true } as const;
export const defaultsChanges = newUser.pick(limits);
export const defaultsView = userView.pick(limits).meta({ id: 'SignInDefaults' });
type Defaults = z.output<typeof defaultsView>;

const select = 'select trim_scale(monthly_budget_usd) as monthly_budget_usd, allowed_models from sign_in_defaults';

/** The limits that a user starts with, whom a token makes. */
export async function readDefaults(db: Sql): Promise<Defaults> {
  return only(await db.query<Defaults>(select));
}

/** Users who exist keep what they have. */
export function changeDefaults(
  db: Database,
  actor: Actor,
  changes: z.output<typeof defaultsChanges>,
): Promise<Defaults> {
  return db.transaction(async (tx) => {
    const before = only(await tx.query<Defaults>(`${select} for update`));
    await tx.query(`update sign_in_defaults set ${assignments(before)}`, { ...before, ...changes });
    const after = await readDefaults(tx);
    const subject = { id: 'sign_in_defaults', name: 'defaults for sign-in' };
    await recordChange(tx, actor, { action: 'user.defaults_changed', subject, before, after });
    return after;
  });
}
