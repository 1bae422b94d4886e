// An attempt is opened by the transition that sends its job. These are the statements that end or change one.
import { relation, storable, type Columns } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { Cost } from '../prices/price-list.ts';
import { billedIn, failureIn, type Outcome } from '../providers/contract.ts';
import type { AttemptKey, OpenAttempt } from './open-attempts.ts';
import { openedColumns, unwrittenSql } from './window-attempts.ts';

export interface ClosedAttempt {
  open: OpenAttempt;
  outcome: Outcome;
  latencyMs: number | undefined;
  cost: Cost;
  /** A batch answer that came after its job had gone again. */
  superseded: boolean;
}

export const attemptStatusOf = (outcome: Outcome): string =>
  failureIn(outcome)?.unclear && !billedIn(outcome) ? 'lost' : outcome.status;

/** The tier that answered a sync call, which need not be the one that was asked for. */
export function servedTier(open: OpenAttempt, outcome: Outcome): string | undefined {
  const usage = billedIn(outcome)?.usage;
  return usage && open.attempt_lane === 'sync' ? (usage.tier ?? 'default') : undefined;
}

const said = (text: string | undefined, maxLength?: number) => text && storable(text, maxLength);

const closingColumns: Columns<ClosedAttempt> = {
  address: ['tid', ({ open }) => open.address],
  status: ['text', ({ outcome }) => attemptStatusOf(outcome)],
  reported_model: ['text', ({ outcome }) => said(billedIn(outcome)?.model, 200)],
  service_tier: ['text', ({ open, outcome }) => said(servedTier(open, outcome), 100)],
  provider_request_id: [
    'text',
    ({ outcome }) => (outcome.status === 'succeeded' ? said(outcome.requestId, 200) : null),
  ],
  fault: ['text', ({ outcome }) => failureIn(outcome)?.fault],
  error_code: ['text', ({ outcome }) => said(failureIn(outcome)?.code, 100)],
  error_message: ['text', ({ outcome }) => said(failureIn(outcome)?.message)],
  input_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.input],
  cached_input_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.cachedInput],
  cache_write_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.cacheWrite],
  output_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.output],
  reasoning_tokens: ['integer', ({ outcome }) => billedIn(outcome)?.usage?.reasoning],
  latency_ms: ['integer', ({ latencyMs }) => latencyMs],
  price: ['json', ({ cost }) => cost.price],
  unpriced: ['json', ({ cost }) => cost.unpriced],
  usd: ['numeric', ({ cost }) => cost.usd],
  sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
  superseded: ['boolean', ({ superseded }) => superseded],
};

/** What an attempt `a` is closed with, from its result `g`. */
const closing = Object.entries({
  ...Object.fromEntries(
    Object.keys(closingColumns)
      .filter((name) => name !== 'address')
      .map((name) => [name, `g.${name}`]),
  ),
  service_tier: 'coalesce(g.service_tier, a.service_tier)',
  latency_ms: "coalesce(g.latency_ms, least(date_part('epoch', now() - a.started_at) * 1000, 2e9))",
  finished_at: 'now()',
});
const [closedNames, closedValues] = [closing.map(([name]) => name).join(), closing.map(([, value]) => value).join()];
const keptNames = openedColumns.replace(' service_tier,', '');

/** running or lost → succeeded, failed, unrun or lost, with its usage and cost. Its job is to be moved next. */
export async function closeAttempts(tx: Sql, closed: ClosedAttempt[]): Promise<void> {
  for (const [isWritten, some] of Map.groupBy(closed, ({ open }) => open.written)) {
    await tx.execute(
      isWritten
        ? `update attempts a set (${closedNames}) = (${closedValues}) from $given g where a.ctid = g.address`
        : `insert into attempts (${keptNames}, ${closedNames})
           select ${keptNames}, ${closedValues} from $given g, lateral ${unwrittenSql('ctid = g.address')} a`,
      { given: relation(some, closingColumns) },
    );
  }
}

/** Closed → running, for a window whose batch has turned up after its attempts were written off as unbilled. */
export async function reopenAttempts(tx: Sql, windowId: string): Promise<void> {
  await tx.query(
    `update attempts set status = 'running', fault = null, error_code = null, error_message = null,
       usd = null, sync_usd = null, finished_at = null
     where window_id = $windowId and sent`,
    { windowId },
  );
}

/** For jobs that are left out of their window's input file. */
export async function markUnsent(tx: Sql, windowId: string, keys: AttemptKey[]): Promise<void> {
  const ids = keys.map(({ jobId }) => jobId);
  await tx.query('update attempts set sent = false where window_id = $windowId and job_id = any($ids)', {
    windowId,
    ids,
  });
}

/** A direct call that waits outside its provider's line is not `sent`, and does not count as in flight. */
export function setInLine(tx: Sql, jobIds: string[], sent: boolean): Promise<void> {
  return tx.execute("update attempts set sent = $sent where job_id = any($jobIds) and lane = 'sync'", { jobIds, sent });
}

/** Costs attempts that had no price, and returns those costs. One that another admin has just priced is left alone. */
export function priceAttempts(db: Sql, priced: (AttemptKey & { cost: Cost })[]): Promise<{ usd: string }[]> {
  const given = relation(priced, {
    job_id: ['text', ({ jobId }) => jobId],
    number: ['integer', ({ attempt }) => attempt],
    price: ['json', ({ cost }) => cost.price],
    usd: ['numeric', ({ cost }) => cost.usd],
    sync_usd: ['numeric', ({ cost }) => cost.syncUsd],
  });
  return db.query(
    `update attempts a set price = g.price, usd = g.usd, sync_usd = g.sync_usd, unpriced = null
     from $given g where a.job_id = g.job_id and a.number = g.number and a.unpriced is not null
     returning a.usd`,
    { given },
  );
}
