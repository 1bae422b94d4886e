import { sleep } from '../concurrency/abort.ts';
import { gather } from '../concurrency/gather.ts';
import type { Transport } from '../http/transport.ts';
import type { Job } from '../types/job.ts';

export interface Cancelled {
  cancelled: string[];
}

const idsAtOnce = 1000;
/** With nothing cancelled for this long, the service is away, and an abort must not wait for it to return. */
const stallMs = 5000;

/** Gives the ids of those that are cancelled. */
export async function cancelAll(
  transport: Transport,
  ids: readonly string[],
  { signal, onProgress }: { signal?: AbortSignal; onProgress?: () => void },
): Promise<string[]> {
  const [left, done] = [[...ids], [] as string[]];
  while (left.length > 0) {
    const body = JSON.stringify({ ids: left.splice(0, idsAtOnce) });
    const { cancelled } = await transport.json<Cancelled>({ method: 'POST', path: '/v1/jobs/cancel', body, signal });
    done.push(...cancelled);
    onProgress?.();
  }
  return done;
}

/**
 * Gives what cancels the job of an aborted call, once it has been accepted, and resolves when that call may reject. A
 * program may exit at the first rejection, as it does under `Promise.all`, so calls aborted together reject together.
 * A job that reuses another is a job of its own, and cancelling it leaves the other running.
 */
export function createCanceller(transport: Transport): (accepted: Promise<Job>) => Promise<void> {
  let progressAt = 0;
  const onProgress = () => void (progressAt = Date.now());
  const cancel = gather((ids: string[]) => cancelAll(transport, ids, { onProgress }));

  async function untilStalled(signal: AbortSignal): Promise<void> {
    onProgress();
    for (let left = stallMs; left > 0; left = progressAt + stallMs - Date.now()) await sleep(left, signal);
  }

  return gather(async (jobs: Promise<Job>[]) => {
    const over = new AbortController();
    const cancelled = jobs.map((accepted) => accepted.then((job) => (job.finished_at ? undefined : cancel(job.id))));
    await Promise.race([Promise.allSettled(cancelled), untilStalled(over.signal)]);
    over.abort();
  });
}
