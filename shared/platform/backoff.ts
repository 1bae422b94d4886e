/** Long enough to leave a struggling provider alone, short enough that work resumes soon after a repair. */
const longestSeconds = 600;

/**
 * The wait before the next try, after `failures` of them in a row: `firstSeconds`, doubling each time, and up to half
 * as much again at random so that jobs that failed together do not return together. `Retry-After` is a floor.
 */
export function backoffSeconds(
  firstSeconds: number,
  failures: number,
  retryAfterSeconds = 0,
  jitter: number = Math.random(),
): number {
  const doubled = Math.min(firstSeconds * 2 ** Math.max(0, failures - 1), Math.max(firstSeconds, longestSeconds));
  return Math.max(doubled * (1 + jitter / 2), retryAfterSeconds);
}

/** The wait, shortened so that it leaves time for further tries before a deadline that has not passed yet. */
export function inTimeFor(secondsLeft: number | undefined, wait: number, shortest: number): number {
  return secondsLeft && secondsLeft > 0 ? Math.min(wait, Math.max(secondsLeft / 4, shortest)) : wait;
}

export function addSeconds(time: Date, seconds: number): Date {
  return new Date(time.getTime() + seconds * 1000);
}

export function secondsBetween(from: Date, to: Date): number {
  return (to.getTime() - from.getTime()) / 1000;
}
