import { untilAborted } from '../concurrency/abort.ts';
import type { Transport } from '../http/transport.ts';
import type { Job } from '../types/job.ts';
import { createCanceller } from './cancel-jobs.ts';
import { createSubmitter, type Outgoing } from './submit-jobs.ts';
import { createWatcher, type Watch } from './watch-jobs.ts';

export interface RunHooks {
  signal?: AbortSignal;
  /** Whether an abort cancels the job, as it does by default, or leaves it running. */
  cancels?: () => boolean;
  onAccepted?: () => void;
}

/** The one way in which a client starts and awaits jobs, so that all of its calls share connections. */
export interface Runner {
  create(job: Outgoing, signal?: AbortSignal): Promise<Job>;
  /** Resolves once the job has ended, however it has. */
  run(job: Outgoing, hooks: RunHooks): Promise<Job>;
  watch: Watch;
}

export function createRunner(transport: Transport): Runner {
  const submit = createSubmitter(transport);
  const watch = createWatcher(transport);
  const cancel = createCanceller(transport);

  function start(job: Outgoing, hooks: RunHooks, follow: (accepted: Job) => Job | Promise<Job>): Promise<Job> {
    const { signal, cancels = () => true } = hooks;
    const { mayBeShared } = job;
    const accepted = submit(job, signal);
    return untilAborted(accepted, signal)
      .then(follow)
      .catch(async (error: unknown) => {
        if (signal?.aborted && !mayBeShared && cancels()) await cancel(accepted);
        throw error;
      });
  }

  return {
    create: (job, signal) => start(job, { signal }, (accepted) => accepted),
    run: (job, hooks) =>
      start(job, hooks, (accepted) => {
        hooks.onAccepted?.();
        return accepted.finished_at ? accepted : watch(accepted.id, hooks.signal);
      }),
    watch,
  };
}
