import type { Discount, Lane } from '../platform/usage.ts';

/** Why a batch job is not simply in a provider batch. */
const causes = {
  no_batch_api: 'Its model has no batches',
  short_deadline: 'Its deadline is too near for a batch',
  slow_batches: "The provider's batches are slow today",
  batches_held: 'The provider is not taking its batches now',
  dearer_batches: 'A batch would cost more',
  late: 'No batch answered it in time',
  batch_failed: "The provider's batches could not run it",
};
export type RouteReason = keyof typeof causes;

export interface Route {
  lane: Lane;
  discount: Discount | null;
  /** No flex call starts later than this. It stays once the job has moved on to full price. */
  discountUntil: Date | null;
  reason: RouteReason | null;
  /** Its deadline is within the margin, so on the sync lane it goes ahead of other jobs. */
  urgent: boolean;
}

const taken: Record<Discount, string> = {
  flex: 'so it takes the flex tier, with full price in reserve',
  window_2h: 'so it takes a completion window of 2 hours',
  window_8h: 'so it takes a completion window of 8 hours',
};

export function describeRoute({ lane, discount, discountUntil, reason }: Omit<Route, 'urgent'>): string {
  if (!reason)
    return lane === 'sync' ? 'It was asked to run now.' : 'It can wait, and a provider batch is the cheapest.';
  if (discount) return `${causes[reason]}, ${taken[discount]}.`;
  return `${causes[reason]}, and ${discountUntil ? 'flex did not answer it' : 'no discounted tier fits'}, so it pays full price.`;
}
