import { createContext, Script } from 'node:vm';

let sandbox: { script: Script; context: { work?: () => unknown } } | undefined;

/**
 * Runs synchronous work, and stops it with an error once it has had `ms` of this thread. Only a script's timeout can
 * interrupt a regular expression.
 */
export function withinTime<T>(ms: number, work: () => T): T {
  const { script, context } = (sandbox ??= { script: new Script('work()'), context: createContext() });
  context.work = work;
  const before = process.threadCpuUsage();
  try {
    for (;;) {
      try {
        return script.runInContext(context, { timeout: ms }) as T;
      } catch (error) {
        if (!isTimeout(error)) throw error;
      }
      // The timeout goes by the clock, and a busy machine is no fault of the work's.
      if (process.threadCpuUsage(before).user >= ms * 500) throw new Error(`it takes over ${ms} ms`);
    }
  } finally {
    context.work = undefined;
  }
}

/** The error is made in the script's context, so it is no instance of our `Error`. */
const isTimeout = (error: unknown): boolean => (error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
