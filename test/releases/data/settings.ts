/** What the release and today's app both run with. */
export const settingsFor = (receiver) => ({
  TWOLANE_ADMIN_KEY: 'the-admin-key-of-a-pinned-release',
  TWOLANE_OUTBOUND_ALLOW: receiver.host,
  // An unanswered create is never given up.
  TWOLANE_RECONCILE_SECONDS: '3600',
});

/** With no timer and no queue message, the app answers requests and leaves all work as it is. */
export function paused() {
  const inTwelveHours = `0 0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
  return { TWOLANE_BATCH_SCHEDULE: inTwelveHours, TWOLANE_HOUSEKEEPING_SCHEDULE: inTwelveHours };
}

export const working = { TWOLANE_BATCH_SCHEDULE: '* * * * * *', TWOLANE_HOUSEKEEPING_SCHEDULE: '*/2 * * * * *' };

/** Stands for the receiver of webhooks, whose port differs from run to run. */
export const keptReceiver = 'receiver.invalid';
