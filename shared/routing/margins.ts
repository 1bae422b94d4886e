import type { Settings } from '../platform/settings.ts';

// How the time before a deadline is divided. Every span is a share of the margin, or follows from measured calls.

export type MarginRules = Pick<Settings, 'deadlineMarginSeconds' | 'marginIsFixed'>;

/** In seconds before the deadline. */
export interface Margins {
  /** A batch is cancelled. */
  stop: number;
  /** Its jobs leave, whether it has stopped or not. */
  leave: number;
  /** The last flex call may start. */
  lastFlex: number;
}

/** A flex call is given up after this share of the time left. */
export const flexPatience = 1 / 4;

/** Until there are calls to measure: ten seconds, at the default margin. */
export const assumedCallSeconds = ({ deadlineMarginSeconds }: MarginRules): number => deadlineMarginSeconds / 120;

/** `seconds` is all the time that the job was given. */
export function marginsOf(seconds: number, slowestCallSeconds: number, rules: MarginRules): Margins {
  const margin = rules.deadlineMarginSeconds;
  const slowest = Math.max(slowestCallSeconds, assumedCallSeconds(rules));
  const fullPrice = Math.max(0.3 * margin, 2 * slowest);
  // A near deadline leaves the batch half of the time at most, and cannot wait long for it to stop.
  const stop = rules.marginIsFixed ? margin : Math.min(margin, Math.max(seconds / 2, fullPrice + margin / 40));
  return {
    stop,
    leave: Math.max(stop / 2, Math.min(fullPrice, margin / 2)),
    lastFlex: Math.max(Math.min(fullPrice / (1 - flexPatience), 0.8 * seconds), slowest / flexPatience),
  };
}
