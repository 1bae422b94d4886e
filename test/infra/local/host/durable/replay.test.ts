import { createRequire } from 'node:module';
import * as df from 'durable-functions';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createTaskHub, type InstanceStatus, type TaskHub } from '../../../../../infra/local/host/durable/task-hub.ts';

// What `df.app.orchestration` wraps a generator in. The package neither exports nor declares it.
const { createOrchestrator } = createRequire(import.meta.url)('durable-functions/lib/src/util/testingUtils.js') as {
  createOrchestrator(handler: df.OrchestrationHandler): (trigger: unknown, context: unknown) => Promise<unknown>;
};

type Activities = Record<string, (input: never) => unknown>;

const second = 1000;
const id = 'instance';

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'], now: 0 });
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** Starts one instance on a hub of its own, replayed by the real library. */
function start(handler: df.OrchestrationHandler, activities: Activities = {}, input: unknown = null): TaskHub {
  const orchestrator = createOrchestrator(handler);
  const hub = createTaskHub({
    orchestrators: new Map([['main', (json) => orchestrator(JSON.parse(json), new df.DummyOrchestrationContext())]]),
    runActivity: async (name, given) => JSON.stringify((await activities[name]!(given as never)) ?? null),
  });
  hub.start({ name: 'main', instanceId: id, input });
  return hub;
}

/** Lets every episode run that does not have to wait for the clock. No test here has as many. */
async function settle(): Promise<void> {
  for (let turn = 0; turn < 50; turn++) await new Promise(setImmediate);
}

/** Moves the clock from timer to timer until the instance has ended or has nothing left to wait for. */
async function finish(hub: TaskHub): Promise<InstanceStatus | undefined> {
  await settle();
  while (vi.getTimerCount() > 0) {
    await vi.advanceTimersToNextTimerAsync();
    await settle();
  }
  return hub.status(id);
}

function timer({ df }: df.OrchestrationContext, ms: number): df.TimerTask {
  return df.createTimer(new Date(df.currentUtcDateTime.getTime() + ms));
}

function after<Value>(ms: number, value: Value): Promise<Value> {
  return new Promise((resolve) => setTimeout(resolve, ms, value));
}

function failing(times: number, result?: unknown): () => unknown {
  return () => {
    if (times-- > 0) throw new Error('not yet');
    return result;
  };
}

describe('activities', () => {
  test('run once each, while the orchestrator is replayed from its first line at every step', async () => {
    const double = vi.fn((n: number) => n * 2);
    const replaying: boolean[] = [];
    const hub = start(
      function* ({ df }) {
        replaying.push(df.isReplaying);
        return yield df.callActivity('double', yield df.callActivity('double', df.getInput()));
      },
      { double },
      3,
    );
    expect(await finish(hub)).toMatchObject({ runtimeStatus: 'Completed', output: 12 });
    expect(double).toHaveBeenCalledTimes(2);
    expect(replaying).toEqual([false, true, true]);
  });

  test('in Task.all keep their places, whatever order they end in', async () => {
    const hub = start(
      function* ({ df }) {
        return yield df.Task.all([3, 1, 2].map((n) => df.callActivity('slow', n)));
      },
      { slow: (n: number) => after(n * second, n) },
    );
    expect((await finish(hub))?.output).toEqual([3, 1, 2]);
  });

  test('that fail can be caught, and otherwise fail the instance', async () => {
    const hub = start(
      function* ({ df }) {
        try {
          yield df.callActivity('broken');
        } catch {
          df.setCustomStatus('caught one');
        }
        yield df.callActivity('broken');
      },
      { broken: failing(Infinity) },
    );
    expect(await finish(hub)).toMatchObject({
      runtimeStatus: 'Failed',
      customStatus: 'caught one',
      output: expect.stringContaining("'broken' failed: not yet"),
    });
  });

  test('are retried with back-off, and fail only after a last wait', async () => {
    const times: number[] = [];
    const retry = Object.assign(new df.RetryOptions(second, 4), {
      backoffCoefficient: 2,
      maxRetryIntervalInMilliseconds: 3 * second,
    });
    const hub = start(
      function* ({ df }) {
        yield df.callActivityWithRetry('broken', retry);
      },
      { broken: () => Promise.reject(new Error(`try ${times.push(Date.now() / second)}`)) },
    );
    expect(await finish(hub)).toMatchObject({
      runtimeStatus: 'Failed',
      output: expect.stringContaining('try 4'),
      lastUpdatedTime: new Date(9 * second),
    });
    expect(times).toEqual([0, 1, 3, 6]);
  });

  test('whose retries interleave with other tasks each get their own result', async () => {
    const [quick, slow] = [new df.RetryOptions(second, 5), new df.RetryOptions(2.5 * second, 5)];
    const hub = start(
      function* (context) {
        const { df } = context;
        const both = [
          df.callActivityWithRetry('a', quick),
          timer(context, 2 * second),
          df.callActivityWithRetry('b', slow),
        ];
        const [a, , b] = yield df.Task.all(both);
        return [a, b, yield df.callActivity('c')];
      },
      { a: failing(3, 'A'), b: failing(1, 'B'), c: () => 'C' },
    );
    expect((await finish(hub))?.output).toEqual(['A', 'B', 'C']);
  });
});

describe('timers and events', () => {
  function race(cancelLoser: boolean): TaskHub {
    return start(function* (context) {
      const [timeout, event] = [timer(context, 60 * second), context.df.waitForExternalEvent('wake')];
      if ((yield context.df.Task.any([timeout, event])) === timeout) return context.df.currentUtcDateTime;
      if (cancelLoser) timeout.cancel();
      return event.result;
    });
  }

  test("a timer moves the orchestrator's clock", async () => {
    expect((await finish(race(true)))?.output).toBe(new Date(60 * second).toISOString());
  });

  test('a timer fires early by its fraction of a second', async () => {
    const hub = start(function* (context) {
      yield timer(context, 2.9 * second);
      return context.df.currentUtcDateTime;
    });
    expect((await finish(hub))?.output).toBe(new Date(2 * second).toISOString());
  });

  test('an event beats a timer, which is then cancelled', async () => {
    const hub = race(true);
    hub.raiseEvent(id, 'wake', { why: 'flush' });
    await settle();
    expect(hub.status(id)).toMatchObject({ runtimeStatus: 'Completed', output: { why: 'flush' } });
    expect(vi.getTimerCount()).toBe(0);
  });

  test('a losing timer that is not cancelled keeps the instance alive until it fires', async () => {
    const hub = race(false);
    hub.raiseEvent(id, 'wake', 'early');
    await settle();
    expect(hub.status(id)?.runtimeStatus).toBe('Running');
    expect(await finish(hub)).toMatchObject({ runtimeStatus: 'Completed', output: 'early' });
  });

  test('an event that comes before its wait is kept', async () => {
    const hub = start(function* (context) {
      yield timer(context, second);
      return yield context.df.waitForExternalEvent('wake');
    });
    hub.raiseEvent(id, 'wake', 'early');
    expect((await finish(hub))?.output).toBe('early');
  });

  test('continueAsNew starts afresh, without the events, timers and results that were pending', async () => {
    const hub = start(
      function* (context) {
        const { df } = context;
        if (df.getInput() === null) {
          yield df.Task.any([df.callActivity('slow', 2), timer(context, second), timer(context, 3 * second)]);
          return df.continueAsNew({ round: 2 });
        }
        const winner: df.Task = yield df.Task.any([df.callActivity('slow', 5), df.waitForExternalEvent('wake')]);
        return winner.result;
      },
      { slow: (n: number) => after(n * second, n) },
    );
    hub.raiseEvent(id, 'wake', 'stale');
    expect(await finish(hub)).toMatchObject({ runtimeStatus: 'Completed', input: { round: 2 }, output: 5 });
  });

  test('a terminated instance is live for a moment yet, and then takes no further step', async () => {
    const next = vi.fn();
    const hub = start(
      function* ({ df }) {
        yield df.callActivity('slow');
        yield df.callActivity('next');
      },
      { slow: () => after(second, null), next },
    );
    await settle();
    hub.terminate(id, 'enough');
    expect(hub.status(id)?.runtimeStatus).toBe('Running');
    expect(await finish(hub)).toMatchObject({ runtimeStatus: 'Terminated', output: 'enough' });
    expect(next).not.toHaveBeenCalled();
  });
});

describe('an instance fails, and says why in the log', () => {
  async function expectFailure(reason: string, handler: df.OrchestrationHandler): Promise<void> {
    const status = await finish(start(handler, { a: () => after(second, null), b: () => null }));
    expect(status).toMatchObject({ runtimeStatus: 'Failed', output: expect.stringContaining(reason) });
    expect(process.stderr.write).toHaveBeenCalledWith(expect.stringContaining(reason));
  }

  test('if a replay calls another activity', () =>
    expectFailure('action 1 was activity a(), but on replay it is activity b()', function* ({ df }) {
      yield df.callActivity(Date.now() === 0 ? 'a' : 'b');
    }));

  test('if a replay passes another input', () =>
    expectFailure('was activity a(0), but on replay it is activity a(1000)', function* ({ df }) {
      yield df.callActivity('a', Date.now());
    }));

  test('if a replay leaves an action out', () =>
    expectFailure('but on replay it is missing', function* ({ df }) {
      if (Date.now() === 0) yield df.callActivity('a');
    }));

  test('if a timer is set by the real clock', () =>
    expectFailure('Non-deterministic orchestrator: action 1 was a timer', function* ({ df }) {
      yield df.createTimer(new Date(Date.now() + second));
    }));

  test('if a task is passed to Task.any twice', () =>
    expectFailure('Create a new task each time', function* (context) {
      const deadline = timer(context, 60 * second);
      yield context.df.Task.any([deadline, context.df.callActivity('a')]);
      yield context.df.Task.any([deadline, context.df.callActivity('b')]);
    }));

  test('if it throws what is not an Error', () =>
    expectFailure('other than an Error', function* ({ df }) {
      yield df.callActivity('b');
      throw 'a string';
    }));

  test('if it takes an action that the host does not cover', () =>
    expectFailure('Action of type 2', function* ({ df }) {
      yield df.callSubOrchestrator('main');
    }));

  test('if its timer is one that the library would split', () =>
    expectFailure('more than 6 days', function* (context) {
      yield timer(context, 7 * 86_400 * second);
    }));
});
