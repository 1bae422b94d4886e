/** An order for a sweep: each owner's longest overdue first, then each owner's second, and so on. */
export const ownersInTurn = (dueSince: string): string =>
  `row_number() over (partition by owner_id order by ${dueSince}), ${dueSince}`;
