import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../worker/log.ts';
import { type Action, ActionType, assertSameStart } from './actions.ts';
import type { RunActivity } from './activities.ts';
import { endEpisode, EventType, type History, type HistoryEvent, record } from './history.ts';
import { type Orchestrator, type Outcome, replay } from './replay.ts';
import { createTasks, type TaskEnd } from './tasks.ts';

export interface ExecutionPlan {
  name: string;
  instanceId: string;
  input: unknown;
  orchestrator: Orchestrator;
  runActivity: RunActivity;
  onEpisode(customStatus: unknown): void;
  /** Not called once the execution has been stopped. */
  onEnd(ending: Ending): void;
}

export type Ending = Outcome | { status: 'ContinuedAsNew'; input: unknown };

/** One history: an instance from its start to its end, or to `continueAsNew`. */
export interface Execution {
  raiseEvent(name: string, data: unknown): void;
  stop(): void;
}

type Message = Partial<TaskEnd> & { event: HistoryEvent };

/**
 * Each episode adds one event to the history and replays it all. Azure may add several, so this replays the most that
 * Azure could, and leaves no doubt about which event led to which new task, and so about the task's number.
 */
export function startExecution(plan: ExecutionPlan): Execution {
  const { name, instanceId, input, orchestrator } = plan;
  const history: History = [];
  const tasks = createTasks(history, plan.runActivity, deliver);
  const inbox: Message[] = [];
  /** The task id of each timer, by its place among the actions. */
  const timerIds = new Map<number, number>();
  let taken: Action[] = [];
  let outcome: Outcome | undefined;
  let draining = false;
  let stopped = false;

  function deliver(message: Message): void {
    inbox.push(message);
    if (!draining) drain().catch((error: unknown) => end({ status: 'Failed', output: messageOf(error) }));
  }

  async function drain(): Promise<void> {
    draining = true;
    for (let message = inbox.shift(); message; message = inbox.shift()) {
      // An orchestrator that never waits for I/O must not starve the rest of the host.
      await nextTurn();
      if (stopped) return;
      const wasCancelled = message.taskId !== undefined && !tasks.close(message.taskId);
      if (!wasCancelled && !outcome) await runEpisode(message);
      // As on Azure, an instance lives on until its last activity has ended and its last timer has fired or is cancelled.
      if (outcome && !tasks.anyOpen()) end(outcome);
    }
    draining = false;
  }

  async function runEpisode({ event, followUp }: Message): Promise<void> {
    record(history, { EventType: EventType.episodeStarted });
    record(history, event);
    followUp?.();

    const replayed = await replay(orchestrator, { instanceId, input, history });
    if (stopped) return;
    assertSameStart(taken, replayed.actions);
    plan.onEpisode(replayed.customStatus);

    for (const [index, action] of replayed.actions.entries()) {
      if (index >= taken.length) take(action, index);
      const timerId =
        action.actionType === ActionType.createTimer && action.isCanceled ? timerIds.get(index) : undefined;
      if (timerId !== undefined) tasks.close(timerId);
    }
    taken = replayed.actions;
    outcome = replayed.outcome;
    endEpisode(history);

    const last = taken.at(-1);
    if (last?.actionType === ActionType.continueAsNew && outcome?.status !== 'Failed') {
      end({ status: 'ContinuedAsNew', input: last.input ?? null });
    }
  }

  function take(action: Action, index: number): void {
    if (action.actionType === ActionType.createTimer) timerIds.set(index, tasks.startTimer(Date.parse(action.fireAt)));
    else if ('functionName' in action) tasks.startActivity(action);
  }

  function stop(): void {
    stopped = true;
    tasks.closeAll();
  }

  function end(ending: Ending): void {
    if (stopped) return;
    stop();
    plan.onEnd(ending);
  }

  deliver({ event: { EventType: EventType.executionStarted, Name: name, Input: JSON.stringify(input) } });
  return {
    raiseEvent: (Name, data) =>
      deliver({ event: { EventType: EventType.eventRaised, Name, Input: JSON.stringify(data) } }),
    stop,
  };
}
