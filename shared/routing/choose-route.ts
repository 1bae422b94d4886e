import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { discounts, type Discount, type Lane } from '../platform/usage.ts';
import { flexPatience, marginsOf, type MarginRules, type Margins } from './margins.ts';
import type { Route, RouteReason } from './route.ts';
import { chanceWithin, type BatchTime } from './turnaround.ts';

/** What the caller asked for, and what has happened to the job so far. */
export interface Terms {
  mode: Lane;
  createdAt: Date;
  deadline: Date | null;
  /** Whether the deadline may cost money. */
  escalates: boolean;
  /** Why it has left the batch lane for good, if it has. */
  leftBatch?: RouteReason | null;
  /** The caller has named a tier, or a discounted one has just failed. */
  noDiscount?: boolean;
  /** How long the batch that it is in has run. */
  batchSeconds?: number;
  /** How long the sync lane would need for it and the jobs that are due with it. */
  drainSeconds?: number;
}

/** How things stand with a model, for one owner. */
export interface Outlook {
  /** The price of each route that the model has, as a share of the full price. */
  prices: Partial<Record<'batch' | Discount, number>>;
  batchesHeld: boolean;
  batchTimes: BatchTime[];
  slowestCallSeconds: number;
}

const windowSeconds = { window_2h: 2 * 3600, window_8h: 8 * 3600 };

/** The cheapest route that keeps the terms: a provider batch, a discounted tier, or full price. */
export function chooseRoute(terms: Terms, outlook: Outlook, now: Date, rules: MarginRules): Route {
  const { deadline } = terms;
  const left = deadline ? secondsBetween(now, deadline) : Infinity;
  const urgent = terms.escalates && left <= rules.deadlineMarginSeconds;
  const plain = { discount: null, discountUntil: null, reason: null, urgent };
  if (terms.mode === 'sync') return { ...plain, lane: 'sync' };

  const margins = marginsOf(
    deadline ? secondsBetween(terms.createdAt, deadline) : Infinity,
    outlook.slowestCallSeconds,
    rules,
  );
  const fits = (discount: Discount) =>
    discount === 'flex'
      ? left > Math.max(margins.lastFlex, (terms.drainSeconds ?? 0) / (1 - flexPatience))
      : !terms.leftBatch && left >= windowSeconds[discount] + margins.stop;
  const priceOf = (discount: Discount) => outlook.prices[discount] ?? 1;
  const [discount = null] = discounts
    .filter((each) => !terms.noDiscount && priceOf(each) < 1 && fits(each))
    .sort((a, b) => priceOf(a) - priceOf(b));

  const other = discount ? priceOf(discount) : 1;
  const reason = terms.leftBatch ?? whyNoBatch(terms, outlook, { left, margins, other }, rules);
  if (!reason) return { ...plain, lane: 'batch', urgent: false };
  if (discount !== 'flex') return { ...plain, lane: discount ? 'batch' : 'sync', discount, reason };
  return { lane: 'sync', discount, discountUntil: deadline && addSeconds(deadline, -margins.lastFlex), reason, urgent };
}

interface Choice {
  left: number;
  margins: Margins;
  /** The price of the best route but a batch. */
  other: number;
}

function whyNoBatch(
  terms: Terms,
  outlook: Outlook,
  { left, margins, other }: Choice,
  rules: MarginRules,
): RouteReason | null {
  const price = outlook.prices.batch;
  if (price === undefined) return 'no_batch_api';
  if (!terms.escalates) return null;
  const seconds = left - margins.stop;
  // With a near deadline there is no waiting for a late batch to stop, so most of what it has done is paid for twice.
  const isNear = margins.stop < rules.deadlineMarginSeconds;
  if (seconds <= 0 || (isNear && (seconds < rules.deadlineMarginSeconds / 10 || other <= price)))
    return 'short_deadline';
  if (other < price) return 'dearer_batches';
  if (isNear && outlook.batchesHeld) return 'batches_held';

  const chance = chanceWithin(outlook.batchTimes, seconds + (terms.batchSeconds ?? 0), isNear ? 0.6 : 1);
  // Against full price, a batch pays if it ends in time often enough to make up for the lines that are billed twice.
  const needed = other < 1 ? 0.5 : isNear ? 0.4 : 0.2;
  return chance < needed ? 'slow_batches' : null;
}
