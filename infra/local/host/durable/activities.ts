import { createLimit } from '../../../../shared/client/concurrency/limit.ts';
import type { TypedData } from '../worker/functions-core.ts';
import type { Invoke } from '../worker/invoke.ts';

/** Resolves with the result's JSON, or rejects with the activity's error. Throws at once if there is no such activity. */
export type RunActivity = (name: string, input: unknown) => Promise<string>;

export interface ActivitySettings {
  limit: number;
  /** Runs each activity twice. The pair takes one place under the limit, as if it ran on two instances. */
  twice: boolean;
}

export function createActivityRunner(activities: Map<string, Invoke>, { limit, twice }: ActivitySettings): RunActivity {
  const limited = createLimit(limit);
  // The two ways alternate for each name, or an orchestrator of two steps would meet each step in one way only.
  const overlapsNext = new Set<string>();

  /** Starts the runs of one call. The first to end gives the result. */
  function startRuns(name: string, run: () => Promise<string>): Promise<string>[] {
    if (!twice) return [run()];
    // A message delivered twice: the orchestration moves on while the slower run is still at work.
    if (overlapsNext.delete(name)) return [run(), run()];
    overlapsNext.add(name);
    // A crash before the result was recorded: the orchestration sees only the second run.
    return [run().then(run, run)];
  }

  return (name, input) => {
    const invoke = activities.get(name);
    if (!invoke) throw new Error(`The app has no activity named "${name}".`);
    const data = toTypedData(input);
    const run = async (): Promise<string> => toJson((await invoke({ data })).returnValue);

    return new Promise((resolve) => {
      void limited(() => {
        const runs = startRuns(name, run);
        resolve(Promise.race(runs));
        return Promise.allSettled(runs);
      });
    });
  };
}

function toTypedData(input: unknown): TypedData {
  // Azure spoils a bare boolean, by printing it as .NET does.
  if (typeof input === 'boolean') return { string: input ? 'True' : 'False' };
  // The library has already turned a string into JSON.
  return typeof input === 'string' ? { string: input } : { json: JSON.stringify(input ?? null) };
}

function toJson(value: TypedData | null | undefined): string {
  if (value?.bytes) throw new Error('The local host does not support bytes as the result of an activity.');
  return value?.json ?? JSON.stringify(value?.string ?? value?.int ?? value?.double ?? null);
}
