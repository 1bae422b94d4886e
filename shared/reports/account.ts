import * as z from 'zod';
import type { User } from '../accounts/authenticate.ts';
import { readUser, userView } from '../accounts/users.ts';
import { readBudget } from '../ledger/budgets.ts';
import { only, type Sql } from '../platform/database.ts';

export const userWithBudget = userView
  .extend({
    spent_usd: z.string().describe('In this calendar month, in UTC.'),
    reserved_usd: z.string().describe('Estimates for work that is not costed yet.'),
    remaining_usd: z.string().nullable(),
  })
  .meta({ id: 'UserWithBudget' });

export const ownAccount = userWithBudget
  .extend({ webhook_secret: z.string().describe('Signs your webhooks. Only you are shown it.') })
  .meta({ id: 'Account' });

export async function readUserWithBudget(db: Sql, id: string): Promise<z.output<typeof userWithBudget>> {
  return { ...(await readUser(db, id)), ...(await readBudget(db, id)) };
}

/** The role is that of this request, which a key may hold below its user's. */
export async function readOwnAccount(db: Sql, { id, role }: User): Promise<z.output<typeof ownAccount>> {
  const secret = only(
    await db.query<{ webhook_secret: string }>('select webhook_secret from users where id = $id', { id }),
  );
  return { ...(await readUserWithBudget(db, id)), role, ...secret };
}
