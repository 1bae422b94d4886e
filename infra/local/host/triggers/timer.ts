import { CronExpressionParser } from 'cron-parser';
import type { TriggerOf } from '../worker/bindings.ts';
import { runAt } from '../worker/clock.ts';
import type { Invoke } from '../worker/invoke.ts';
import { messageOf } from '../worker/log.ts';

/** Numbers, names of months and days, lists, ranges and steps: NCRONTAB lacks the parser's `L`, `H`, `#` and `?`. */
const ncrontabField = /^(?:[\d*,/-]|[a-z]{3})+$/i;

const timerInfo = JSON.stringify({ Schedule: { AdjustForDST: true }, ScheduleStatus: null, IsPastDue: false });

/** Returns a function that gives the first occurrence after a time, in UTC. */
export function parseSchedule(schedule: string): (after: number) => number {
  const next = (after: number): number =>
    CronExpressionParser.parse(schedule, { currentDate: after, tz: 'UTC' }).next().getTime();
  try {
    const fields = schedule.trim().split(/\s+/);
    if (fields.length !== 6 || !fields.every((field) => ncrontabField.test(field))) {
      throw new Error('expected six NCRONTAB fields, seconds first');
    }
    // NCRONTAB wants both to match, and the parser either.
    if (fields[3] !== '*' && fields[5] !== '*') throw new Error('give a day of the month or of the week, not both');
    next(Date.now());
  } catch (cause) {
    throw new Error(`The timer schedule "${schedule}" cannot be used: ${messageOf(cause)}.`, { cause });
  }
  return next;
}

/** The next tick is set only when a run has ended, so a timer never overlaps itself. */
export function createTimerListener(
  { schedule, runOnStartup }: Pick<TriggerOf<'timerTrigger'>, 'schedule' | 'runOnStartup'>,
  invoke: Invoke,
): (signal: AbortSignal) => void {
  const next = parseSchedule(schedule);

  return (signal) => {
    function tick(): void {
      // A failed run is not retried.
      if (!signal.aborted) invoke({ data: { json: timerInfo } }).then(awaitNextTick, awaitNextTick);
    }
    function awaitNextTick(): void {
      runAt(next(Date.now()), tick);
    }
    if (runOnStartup) tick();
    else awaitNextTick();
  };
}
