import { only, type Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import type { Settings } from '../platform/settings.ts';
import { formatMoney, parseMoney, type Money } from '../prices/money.ts';

export interface Budget {
  /** Null: no limit. */
  monthly_budget_usd: string | null;
  /** In this calendar month, in UTC. */
  spent_usd: string;
  /** Estimates, for work that is not costed yet or whose cost is unknown. */
  reserved_usd: string;
  remaining_usd: string | null;
}

/** One statement, so that work on its way from the queue to the ledger is counted once. */
function budgetSql(owner: string): string {
  const thisMonth = `owner_id = ${owner} and day >= date_trunc('month', now())::date`;
  return `select trim_scale(monthly_budget_usd) as monthly_budget_usd, trim_scale(spent) as spent_usd,
      trim_scale(reserved) as reserved_usd,
      case when monthly_budget_usd is not null
        then trim_scale(greatest(0, monthly_budget_usd - spent - reserved)) end as remaining_usd
    from users,
      (select coalesce(sum(usd), 0) as spent from usage_tallies where state = 'costed' and ${thisMonth}) s,
      (select coalesce(sum(usd), 0) as reserved from (
         select estimate_usd as usd from job_tallies where owner_id = ${owner} and status in ('queued', 'waiting')
         union all select estimate_usd from usage_tallies where owner_id = ${owner} and state = 'running'
         union all select estimate_usd from usage_tallies where state = 'unknown' and ${thisMonth}
         union all select usd from reservations where owner_id = ${owner}
       ) parts) r
    where id = ${owner}`;
}

export async function readBudget(db: Sql, ownerId: string): Promise<Budget> {
  return only(await db.query<Budget>(budgetSql('$ownerId'), { ownerId }));
}

/** Users with no more than this share of their budget left. A null owner is anyone who has been given some. */
export function listTightBudgets(
  db: Sql,
  ownerId: string | null,
  share: number,
): Promise<Record<'id' | 'name' | 'monthly_budget_usd' | 'remaining_usd', string>[]> {
  return db.query(
    `select u.id, u.name, b.monthly_budget_usd, b.remaining_usd from users u, lateral (${budgetSql('u.id')}) b
     where coalesce(u.id = $ownerId, u.monthly_budget_usd > 0 and not u.disabled)
       and b.remaining_usd <= b.monthly_budget_usd * $share
     order by b.remaining_usd, u.id limit 50`,
    { ownerId, share },
  );
}

/** What a user may still add, within one transaction. */
export interface Allowance {
  /** Takes an estimate out of what is left of the budget, or says why it cannot be. */
  spend(usd: Money | null, model?: string): Refusal | undefined;
}

/** Further from the queue limit than this, requests that race cannot between them pass it, and need not take turns. */
const queueHeadroom = 100_000;

/** Makes the owner's other intakes wait until this transaction ends. */
export async function lockOwner(tx: Sql, ownerId: string): Promise<void> {
  await tx.query('select from users where id = $ownerId for no key update', { ownerId });
}

/** Refuses `jobs` more jobs if they would pass the owner's queue limit. */
export async function openAllowance(settings: Settings, tx: Sql, ownerId: string, jobs: number): Promise<Allowance> {
  const limit = settings.maxQueuedJobs;
  let { limited, queued } = await readQueue(tx, ownerId);
  if (limited || jobs > 1000 || queued + jobs > limit - queueHeadroom) {
    await lockOwner(tx, ownerId);
    ({ limited, queued } = await readQueue(tx, ownerId));
  }
  if (queued + jobs > limit) {
    const message = `You have ${queued} unfinished jobs, and ${jobs} more would pass the limit of ${limit}.`;
    const remedy =
      jobs > limit
        ? 'Split the work, or ask an admin to raise TWOLANE_MAX_QUEUED_JOBS.'
        : 'Wait for some to end, or cancel them.';
    throw new Refusal(429, 'queue_limit_exceeded', `${message} ${remedy}`);
  }
  return allowanceOf(limited ? await readBudget(tx, ownerId) : undefined);
}

async function readQueue(tx: Sql, ownerId: string): Promise<{ limited: boolean; queued: number }> {
  return only(
    await tx.query<{ limited: boolean; queued: number }>(
      `select monthly_budget_usd is not null as limited,
         (select coalesce(sum(jobs), 0) from job_tallies
          where owner_id = $ownerId and status in ('queued', 'processing', 'batched', 'waiting'))::bigint
         + (select coalesce(sum(jobs), 0) from reservations where owner_id = $ownerId) as queued
       from users where id = $ownerId`,
      { ownerId },
    ),
  );
}

function allowanceOf(budget: Budget | undefined): Allowance {
  if (budget?.remaining_usd == null) return { spend: () => undefined };
  let left = parseMoney(budget.remaining_usd);
  return {
    spend(usd, model) {
      if (usd === null) {
        const message = `${model ? `The model ${model}` : 'A model that it uses'} has no known price, so it cannot be held to your budget.`;
        return new Refusal(400, 'model_not_priced', `${message} An admin can set one at /v1/admin/prices.`, 'model');
      }
      if (usd <= left) return void (left -= usd);
      const message = `This may cost $${formatMoney(usd)}, and $${formatMoney(left)} is left of your monthly budget of $${budget.monthly_budget_usd}.`;
      return new Refusal(402, 'insufficient_credits', `${message} Lower the output limit, or ask an admin for more.`);
    },
  };
}

/** Sets money and room in the queue aside for jobs that do not exist yet, in place of what the holder had before. */
export async function reserve(
  settings: Settings,
  tx: Sql,
  ownerId: string,
  holderId: string,
  { usd, jobs }: { usd: Money | null; jobs: number },
): Promise<void> {
  await releaseReservation(tx, holderId);
  const refusal = (await openAllowance(settings, tx, ownerId, jobs)).spend(usd);
  if (refusal) throw refusal;
  await tx.query(
    'insert into reservations (holder_id, owner_id, usd, jobs) values ($holderId, $ownerId, $usd, $jobs)',
    { holderId, ownerId, usd: formatMoney(usd ?? 0n), jobs },
  );
}

/** Jobs that now exist hold their own estimates. */
export async function drawReservation(tx: Sql, holderId: string, usd: Money, jobs: number): Promise<void> {
  await tx.query(
    `update reservations set usd = greatest(0, usd - $usd), jobs = greatest(0, jobs - $jobs)
     where holder_id = $holderId`,
    { holderId, usd: formatMoney(usd), jobs },
  );
}

export async function releaseReservation(tx: Sql, holderId: string): Promise<void> {
  await tx.query('delete from reservations where holder_id = $holderId', { holderId });
}
