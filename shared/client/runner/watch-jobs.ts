import { onAbort } from '../concurrency/abort.ts';
import { takeWhile } from '../concurrency/limit.ts';
import { TwolaneError } from '../http/errors.ts';
import type { Transport } from '../http/transport.ts';
import type { Job } from '../types/job.ts';

/** Resolves with the job once it has ended, however it has. */
export type Watch = (id: string, signal?: AbortSignal) => Promise<Job>;

export interface Ended {
  data: Job[];
  missing: string[];
}

interface Waiter {
  resolve(job: Job): void;
  reject(error: unknown): void;
}

interface Poll {
  /** Those that are still wanted. */
  ids: Set<string>;
  controller: AbortController;
}

const idsInPoll = 5000;
const mostLongPolls = 8;
/** Under the minute after which many proxies drop a silent connection. */
const longSeconds = 45;
const shortSeconds = 1;

const noSuchJob = (id: string): TwolaneError =>
  new TwolaneError({ status: 404, code: 'job_not_found', message: `You have no job ${JSON.stringify(id)}.` });

/**
 * Waits for any number of jobs on a few connections: one long poll for each 5,000. A poll cannot be added to, and
 * restarting it for each newcomer could keep it from ever answering. So jobs that have no place in a long poll take
 * turns in one short poll, until a long one returns and takes them in.
 */
export function createWatcher(transport: Transport): Watch {
  const waiters = new Map<string, Set<Waiter>>();
  const unplaced = new Set<string>();
  const longPolls = new Set<Poll>();
  const shortPolls = new Set<Poll>();
  let planned: ReturnType<typeof setTimeout> | undefined;

  function plan(): void {
    planned ??= setTimeout(() => {
      planned = undefined;
      const next = (): string[] => takeWhile(unplaced, (_, taken) => taken < idsInPoll);
      const wanted = Math.min(mostLongPolls, Math.ceil(waiters.size / idsInPoll));
      while (unplaced.size > 0 && longPolls.size < wanted) void poll(longPolls, next(), longSeconds);
      if (unplaced.size === 0 || shortPolls.size > 0) return;
      const ids = next();
      for (const id of ids) unplaced.add(id);
      void poll(shortPolls, ids, shortSeconds);
    });
  }

  async function poll(among: Set<Poll>, ids: string[], wait: number): Promise<void> {
    const open: Poll = { ids: new Set(ids), controller: new AbortController() };
    among.add(open);
    try {
      const { data, missing } = await transport.json<Ended>({
        method: 'POST',
        path: '/v1/jobs/wait',
        body: JSON.stringify({ ids, wait }),
        signal: open.controller.signal,
        outlastsOutage: () => true,
        timeoutSeconds: wait + 90,
      });
      for (const job of data) settle(job.id, (waiter) => waiter.resolve(job));
      for (const id of missing) settle(id, (waiter) => waiter.reject(noSuchJob(id)));
    } catch (error) {
      for (const id of open.ids) settle(id, (waiter) => waiter.reject(error));
    }
    among.delete(open);
    if (among === longPolls) for (const id of open.ids) unplaced.add(id);
    plan();
  }

  /** A poll that nobody needs any more is closed, or it would keep the program from exiting. */
  function settle(id: string, tell: (waiter: Waiter) => void): void {
    waiters.get(id)?.forEach(tell);
    waiters.delete(id);
    unplaced.delete(id);
    for (const { ids, controller } of [...longPolls, ...shortPolls]) {
      if (ids.delete(id) && ids.size === 0) controller.abort();
    }
  }

  return (id, signal) => {
    // The service would refuse the whole poll for one id of the wrong form.
    if (typeof id !== 'string' || !/^[\w-]{1,64}$/.test(id)) return Promise.reject(noSuchJob(id));
    let unlink: () => void;
    return new Promise<Job>((resolve, reject) => {
      const waiter = { resolve, reject };
      const all = waiters.get(id) ?? new Set();
      if (all.size === 0) unplaced.add(id);
      waiters.set(id, all.add(waiter));
      unlink = onAbort(signal, () => {
        reject(signal?.reason as Error);
        if (all.delete(waiter) && all.size === 0) settle(id, () => undefined);
      });
      plan();
    }).finally(() => unlink());
  };
}
