import { z } from 'zod';
import { parseSupported } from '../worker/parse-supported.ts';

export const ActionType = {
  callActivity: 0,
  callActivityWithRetry: 1,
  continueAsNew: 4,
  createTimer: 5,
  waitForEvent: 6,
  any: 11,
  all: 12,
} as const;

const retryOptions = z.strictObject({
  firstRetryIntervalInMilliseconds: z.number(),
  maxNumberOfAttempts: z.int().min(1),
  backoffCoefficient: z.number().default(1),
  maxRetryIntervalInMilliseconds: z.number().default(Infinity),
});

const action = z.discriminatedUnion(
  'actionType',
  [
    z.object({
      actionType: z.literal([ActionType.callActivity, ActionType.callActivityWithRetry]),
      functionName: z.string(),
      input: z.unknown().optional(),
      retryOptions: retryOptions.optional(),
    }),
    z.object({ actionType: z.literal(ActionType.continueAsNew), input: z.unknown().optional() }),
    z.object({ actionType: z.literal(ActionType.createTimer), fireAt: z.iso.datetime(), isCanceled: z.boolean() }),
    z.object({ actionType: z.literal(ActionType.waitForEvent), externalEventName: z.string() }),
  ],
  'the local host supports activities, timers, external events and continueAsNew, and nothing else',
);

export type Action = z.output<typeof action>;
export type ActivityAction = Extract<Action, { functionName: string }>;
export type RetryOptions = z.output<typeof retryOptions>;

/** An action as the library holds it. Those of `Task.all` and `Task.any` hold others. */
export interface LibraryAction {
  actionType: number;
  compoundActions?: LibraryAction[];
}

/** Lists the single actions in the order in which the library numbers them, each passed through JSON. */
export function readActions(actions: LibraryAction[]): Action[] {
  const singles = flatten(actions);
  // The library numbers such a task once and lists it twice, and nothing in the JSON tells it from a new one.
  const numbered = singles.filter(({ actionType }) => actionType !== ActionType.waitForEvent);
  if (new Set(numbered).size < numbered.length) {
    throw new Error('An activity or timer was passed to Task.any or Task.all twice. Create a new task each time.');
  }
  return singles.map((single) =>
    parseSupported(action, JSON.parse(JSON.stringify(single)), `Action of type ${single.actionType}`),
  );
}

function flatten(actions: LibraryAction[]): LibraryAction[] {
  return actions.flatMap((each) =>
    each.actionType === ActionType.any || each.actionType === ActionType.all
      ? flatten(each.compoundActions ?? [])
      : each,
  );
}

/**
 * The library matches results to tasks by number alone, so a replay that strays is handed the results of other tasks
 * without a word. Azure compares kinds and names; this compares inputs and times too, which shows a stray clock at once.
 */
export function assertSameStart(earlier: Action[], replayed: Action[]): void {
  earlier.forEach((taken, index) => {
    const [was, is] = [describe(taken), describe(replayed[index])];
    if (was !== is) {
      throw new Error(
        `Non-deterministic orchestrator: action ${index + 1} was ${was}, but on replay it is ${is}. ` +
          'An orchestrator must not read a clock, randomness or outside state, nor change an input that it has passed.',
      );
    }
  });
}

function describe(taken: Action | undefined): string {
  switch (taken?.actionType) {
    case undefined:
      return 'missing';
    case ActionType.callActivity:
      return `activity ${taken.functionName}(${JSON.stringify(taken.input) ?? ''})`;
    case ActionType.callActivityWithRetry:
      return `activity ${taken.functionName}(${JSON.stringify(taken.input) ?? ''}) with retry ${JSON.stringify(taken.retryOptions)}`;
    case ActionType.createTimer:
      return `a timer for ${taken.fireAt}`;
    case ActionType.waitForEvent:
      return `a wait for event ${taken.externalEventName}`;
    case ActionType.continueAsNew:
      return 'continueAsNew';
  }
}
