// How long a model's batches have been taking, from their creation until their results were read.

/** A recent batch. One that has not `ended` is still running, or was stopped, after so many seconds. */
export interface BatchTime {
  seconds: number;
  ended: boolean;
  /** Since the last news of it: 0 while it runs. */
  ageSeconds: number;
}

/** Older news is not read. By then it has a 64th of its weight. */
export const horizonSeconds = 6 * 3600;
const weightOf = ({ ageSeconds }: BatchTime): number => 0.5 ** (ageSeconds / 3600);

/** What is assumed counts as this many batches. As the news fades it prevails, so a bad day is put to the test again. */
const assumedBatches = 3;

/** The chance that a new batch ends within `seconds`. It is `assumed` where nothing has been measured. */
export function chanceWithin(times: BatchTime[], seconds: number, assumed: number): number {
  let [inTime, all] = [assumed * assumedBatches, assumedBatches];
  for (const time of times) {
    const weight = weightOf(time);
    // Waits have a long tail: a batch that has not ended is as likely as not to take as long again.
    inTime += weight * (time.ended ? Number(time.seconds <= seconds) : Math.max(0, 1 - time.seconds / seconds));
    all += weight;
  }
  return inTime / all;
}

/** Most batches would not end within an hour. */
export const isBadDay = (times: BatchTime[]): boolean => chanceWithin(times, 3600, 1) < 0.5;

/** The time within which this share of the ended batches did so, among those that took longer than `after`. */
export function percentileOf(times: BatchTime[], share: number, after = 0): number | undefined {
  const ended = times.flatMap(({ ended, seconds }) => (ended && seconds > after ? seconds : [])).sort((a, b) => a - b);
  return ended[Math.max(0, Math.ceil(share * ended.length) - 1)];
}

/** When a batch that has run for `elapsed` seconds is expected to end, in seconds from now. Null: too little is known. */
export function expectedSeconds(times: BatchTime[], elapsed: number): number | null {
  const median = isBadDay(times) ? undefined : percentileOf(times, 0.5, elapsed);
  return median === undefined ? null : median - elapsed;
}
