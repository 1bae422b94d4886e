import { messageOf } from '../worker/log.ts';
import { type Action, type LibraryAction, readActions } from './actions.ts';
import type { History } from './history.ts';

/** Takes the trigger's JSON. Resolves with the library's state object, or rejects with that state in the message. */
export type Orchestrator = (trigger: string) => Promise<unknown>;

export type Outcome = { status: 'Completed'; output: unknown } | { status: 'Failed'; output: string };

export interface Replayed {
  /** Every action since the start. */
  actions: Action[];
  customStatus: unknown;
  /** Set once the orchestrator has returned or thrown. */
  outcome?: Outcome;
}

interface LibraryState {
  isDone: boolean;
  actions: LibraryAction[][];
  output?: unknown;
  error?: string;
  customStatus?: unknown;
}

/** The library splits a longer timer into several, since Azure hides a queue message for seven days at most. */
export const longestTimerDays = 6;

const stateMarker = '$OutOfProcData$:';

/** Runs an orchestrator from its first line over the whole history. */
export async function replay(
  orchestrator: Orchestrator,
  { instanceId, input, history }: { instanceId: string; input: unknown; history: History },
): Promise<Replayed> {
  const trigger = JSON.stringify({
    history,
    input,
    instanceId,
    isReplaying: history[0]?.IsPlayed ?? false,
    parentInstanceId: null,
    upperSchemaVersion: 1,
    upperSchemaVersionNew: 3,
    maximumShortTimerDuration: `${longestTimerDays}.00:00:00`,
    longRunningTimerIntervalDuration: '3.00:00:00',
    defaultHttpAsyncRequestSleepTimeMillseconds: 30_000,
  });
  const state = (await orchestrator(trigger).catch(readFailedState)) as LibraryState;

  const replayed = { actions: readActions(state.actions.flat()), customStatus: throughJson(state.customStatus) };
  if (state.error) return { ...replayed, outcome: { status: 'Failed', output: state.error } };
  if (state.isDone) return { ...replayed, outcome: { status: 'Completed', output: throughJson(state.output) } };
  return replayed;
}

function readFailedState(error: unknown): LibraryState {
  const message = messageOf(error);
  const start = message.indexOf(stateMarker);
  if (start < 0) throw error;
  const state = JSON.parse(message.slice(start + stateMarker.length)) as LibraryState;
  if (!state.error) throw new Error('The orchestrator threw something other than an Error with a message.');
  return state;
}

function throughJson(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value) ?? 'null');
}
