import { onAbort } from '../concurrency/abort.ts';
import { takeWhile } from '../concurrency/limit.ts';
import { TwolaneError, type ErrorDetails } from '../http/errors.ts';
import type { Transport } from '../http/transport.ts';
import type { Job, JobRequest } from '../types/job.ts';

/** A job on its way to the service. */
export interface Outgoing {
  /** Its JSON, with the idempotency key that makes every repeat safe. */
  text: string;
  /** The service fetches and reads a document while the request is open. */
  hasDocument: boolean;
  /** The key is the caller's, so the job may be one that another call has made and is waiting for. */
  mayBeShared: boolean;
}

/** An abort drops a job that has not left yet. One that has is reported as usual, so that it can be cancelled. */
export type Submit = (job: Outgoing, signal?: AbortSignal) => Promise<Job>;

interface Entry extends Outgoing {
  signal: AbortSignal | undefined;
  resolve(job: Job): void;
  reject(error: unknown): void;
}

type Result = { success: true; job: Job } | { success: false; error: ErrorDetails };

const gatherMs = 10;
const bulksAtOnce = 2;
const mostJobs = 500;
/** At three bytes each, this is well under the service's 50 MB. */
const mostCharacters = 8e6;
/** The service fetches four at a time and allows each 30 s, within a request that may last 230 s. */
const mostDocuments = 16;

/** `bodyText` is a raw body that is JSON already, and is sent as it is. */
export function outgoing(request: Partial<JobRequest>, bodyText?: string): Outgoing {
  const text = JSON.stringify({ ...request, idempotency_key: request.idempotency_key ?? crypto.randomUUID() });
  const values = Object.values(('input' in request && request.input) || {});
  return {
    text: bodyText === undefined ? text : `${text.slice(0, -1)},"body":${bodyText}}`,
    hasDocument: values.some((value) => typeof value === 'string' && /^\s*(file-|https?:\/\/)/i.test(value)),
    mayBeShared: request.idempotency_key != null,
  };
}

/** Jobs that are submitted close together travel as one bulk. */
export function createSubmitter(transport: Transport): Submit {
  const queue = new Set<Entry>();
  let gathering: ReturnType<typeof setTimeout> | undefined;
  let sending = 0;

  function flush(): void {
    while (queue.size > 0 && sending < bulksAtOnce) {
      sending++;
      void send(takeBulk(queue)).finally(() => {
        sending--;
        if (!gathering) flush();
      });
    }
  }

  async function send(bulk: Entry[]): Promise<void> {
    try {
      const { results } = await transport.json<{ results: Result[] }>({
        method: 'POST',
        path: '/v1/jobs/bulk',
        body: `{"jobs":[${bulk.map(({ text }) => text).join(',')}]}`,
        outlastsOutage: () => bulk.some(({ signal }) => !signal?.aborted),
      });
      for (const [index, entry] of bulk.entries()) {
        const result = results[index] as Result;
        if (result.success) entry.resolve(result.job);
        else entry.reject(new TwolaneError(result.error));
      }
    } catch (error) {
      // One job can make a whole bulk unreadable or too large, and its neighbours must not fail with it.
      const mayBeOneJob = error instanceof TwolaneError && (error.status === 400 || error.status === 413);
      if (!mayBeOneJob || bulk.length === 1) return bulk.forEach((entry) => entry.reject(error));
      await send(bulk.slice(0, bulk.length >> 1));
      await send(bulk.slice(bulk.length >> 1));
    }
  }

  return (job, signal) => {
    let unlink: () => void;
    return new Promise<Job>((resolve, reject) => {
      const entry = { ...job, signal, resolve, reject };
      queue.add(entry);
      unlink = onAbort(signal, () => queue.delete(entry) && reject(signal?.reason as Error));
      gathering ??= setTimeout(() => {
        gathering = undefined;
        flush();
      }, gatherMs);
    }).finally(() => unlink());
  };
}

function takeBulk(queue: Set<Entry>): Entry[] {
  let [characters, documents] = [0, 0];
  return takeWhile(queue, ({ text, hasDocument }, taken) => {
    characters += text.length;
    documents += Number(hasDocument);
    return taken === 0 || (taken < mostJobs && characters <= mostCharacters && documents <= mostDocuments);
  });
}
