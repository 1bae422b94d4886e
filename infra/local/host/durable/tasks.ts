import { runAt } from '../worker/clock.ts';
import { messageOf, stackOf } from '../worker/log.ts';
import type { ActivityAction, RetryOptions } from './actions.ts';
import type { RunActivity } from './activities.ts';
import { EventType, type History, type HistoryEvent, record } from './history.ts';
import { longestTimerDays } from './replay.ts';

/** The end of a task, on its way to the orchestrator. */
export interface TaskEnd {
  taskId: number;
  event: HistoryEvent;
  /** Starts the next step of a retry. The library numbers that step as it reads the event, so it is called then. */
  followUp?: () => void;
}

/** The activities and timers of one execution, numbered from one counter exactly as the library numbers them. */
export interface Tasks {
  startActivity(action: ActivityAction): void;
  startTimer(fireAt: number): number;
  /** Cancels a task, or takes note of its end. False if it was closed already. */
  close(taskId: number): boolean;
  closeAll(): void;
  anyOpen(): boolean;
}

export function createTasks(history: History, runActivity: RunActivity, deliver: (end: TaskEnd) => void): Tasks {
  /** The open tasks, with the way to cancel each timer. An activity cannot be called back. */
  const open = new Map<number, (() => void) | undefined>();
  let nextId = 0;

  function startTimer(fireAt: number, followUp?: () => void): number {
    if (fireAt - Date.now() > longestTimerDays * 86_400_000) {
      throw new Error(`The local host does not support timers of more than ${longestTimerDays} days.`);
    }
    const taskId = nextId++;
    const FireAt = new Date(fireAt).toISOString();
    record(history, { EventType: EventType.timerCreated, EventId: taskId, FireAt });
    const event = { EventType: EventType.timerFired, TimerId: taskId, FireAt };
    const cancel = runAt(firingTime(fireAt), () => deliver({ taskId, event, followUp }));
    open.set(taskId, cancel);
    return taskId;
  }

  function startActivity(action: ActivityAction, attempt = 1): void {
    const { functionName, input, retryOptions } = action;
    const taskId = nextId++;
    record(history, { EventType: EventType.taskScheduled, EventId: taskId, Name: functionName });
    open.set(taskId, undefined);

    // The library expects a wait after every failure, the last one too.
    function waitAndRetry(): void {
      if (!retryOptions) return;
      const retry = attempt < retryOptions.maxNumberOfAttempts ? () => startActivity(action, attempt + 1) : undefined;
      startTimer(Date.now() + retryDelayMs(retryOptions, attempt), retry);
    }

    runActivity(functionName, input).then(
      (Result) => deliver({ taskId, event: { EventType: EventType.taskCompleted, TaskScheduledId: taskId, Result } }),
      (error: unknown) => {
        const Reason = `Activity function '${functionName}' failed: ${messageOf(error)}`;
        const event = { EventType: EventType.taskFailed, TaskScheduledId: taskId, Reason, Details: stackOf(error) };
        deliver({ taskId, event, followUp: waitAndRetry });
      },
    );
  }

  function close(taskId: number): boolean {
    open.get(taskId)?.();
    return open.delete(taskId);
  }

  return {
    startActivity,
    startTimer,
    close,
    closeAll: () => open.keys().forEach(close),
    anyOpen: () => open.size > 0,
  };
}

function retryDelayMs(options: RetryOptions, attempt: number): number {
  const delay = options.firstRetryIntervalInMilliseconds * options.backoffCoefficient ** (attempt - 1);
  return Math.min(delay, options.maxRetryIntervalInMilliseconds);
}

/** Azure rounds a timer's delay down to whole seconds. So does this, but not to none, which would only burn time. */
function firingTime(fireAt: number): number {
  const delay = fireAt - Date.now();
  return delay < 1000 ? fireAt : fireAt - (delay % 1000);
}
