import { JobError, TwolaneError } from '../http/errors.ts';
import { segment, type Transport } from '../http/transport.ts';
import { cancelAll } from '../runner/cancel-jobs.ts';
import { runEach } from '../runner/run-each.ts';
import type { RunHooks, Runner } from '../runner/runner.ts';
import { outgoing } from '../runner/submit-jobs.ts';
import type { CallOptions } from '../types/common.ts';
import type { Job, JobFilter, JobRequest } from '../types/job.ts';
import { withResponseFormat, readOutput, type CompletedJob, type Schema } from './read-output.ts';

export interface RunOptions<Output = unknown> extends CallOptions {
  /** Checks the answer, and gives `output.json` its type. */
  schema?: Schema<Output>;
}

/** What became of the request at `index`. One that was refused has no job. */
export type Outcome<Output = unknown> =
  { index: number; job: CompletedJob<Output>; error?: undefined } | { index: number; job?: Job; error: TwolaneError };

type Requests = Iterable<JobRequest> | AsyncIterable<JobRequest>;

export interface Jobs {
  /** Resolves once the job is committed. Calls made close together travel as one bulk. */
  create(request: JobRequest, options?: CallOptions): Promise<Job>;
  /** Creates a job and waits for its answer. Throws `JobError` if it ends without one. An abort cancels it. */
  run<Output = unknown>(request: JobRequest, options?: RunOptions<Output>): Promise<CompletedJob<Output>>;
  /** Runs any number of jobs, and gives their outcomes in the order of the requests. */
  runAll<Output = unknown>(requests: Requests, options?: RunOptions<Output>): Promise<Outcome<Output>[]>;
  /** The same, but yields each outcome as its job ends. */
  runEach<Output = unknown>(requests: Requests, options?: RunOptions<Output>): AsyncGenerator<Outcome<Output>, void>;
  /** Resolves once the job has ended, however it has. An abort leaves it running. */
  wait(id: string, options?: CallOptions): Promise<Job>;
  /** Waits for the answer of a job that exists, as `run` does. An abort leaves it running. */
  result<Output = unknown>(id: string, options?: RunOptions<Output>): Promise<CompletedJob<Output>>;
  get(id: string, options?: CallOptions): Promise<Job>;
  /** A job's answer as HTML that stands alone. An article's has its figure in it. */
  page(id: string, options?: CallOptions): Promise<string>;
  /** Every job that matches, newest first. */
  list(filter?: JobFilter, options?: CallOptions): AsyncGenerator<Job, void>;
  cancel(id: string, options?: CallOptions): Promise<Job>;
  /** Cancels any number of jobs, and gives the ids of those that are cancelled. Any other id is passed over. */
  cancelAll(ids: readonly string[], options?: CallOptions): Promise<string[]>;
  /** Makes a new job of one that failed, was cancelled or expired. */
  retry(id: string, options?: CallOptions): Promise<Job>;
}

export function createJobs(transport: Transport, runner: Runner): Jobs {
  async function run<Output>(request: JobRequest, schema: Schema<Output> | undefined, hooks: RunHooks) {
    return runner.run(outgoing(withResponseFormat(request, schema)), hooks).then((job) => readOutput(job, schema));
  }

  const each: Jobs['runEach'] = (requests, { schema, signal } = {}) =>
    runEach(requests, signal, (request, index, hooks) =>
      run(request, schema, hooks).then(
        (job) => ({ index, job }),
        (error: unknown) => {
          if (!(error instanceof TwolaneError) || failsEveryRequest(error)) throw error;
          return { index, job: error instanceof JobError ? error.job : undefined, error };
        },
      ),
    );

  return {
    create: async (request, { signal } = {}) => runner.create(outgoing(request), signal),
    run: (request, { schema, signal } = {}) => run(request, schema, { signal }),
    runEach: each,
    async runAll<Output>(requests: Requests, options?: RunOptions<Output>) {
      const outcomes: Outcome<Output>[] = [];
      for await (const outcome of each(requests, options)) outcomes.push(outcome);
      return outcomes.sort((a, b) => a.index - b.index);
    },
    wait: (id, { signal } = {}) => runner.watch(id, signal),
    result: async (id, { schema, signal } = {}) => readOutput(await runner.watch(id, signal), schema),
    get: async (id, { signal } = {}) => transport.json({ method: 'GET', path: `/v1/jobs/${segment(id)}`, signal }),
    page: async (id, { signal } = {}) =>
      (await transport.download({ method: 'GET', path: `/v1/jobs/${segment(id)}/page`, signal })).text(),
    list({ metadata = {}, ...filter } = {}, { signal } = {}) {
      const pairs = Object.entries(metadata).map(([name, value]) => [`metadata[${name}]`, value] as const);
      return transport.list({ path: '/v1/jobs', query: { ...filter, ...Object.fromEntries(pairs) }, signal });
    },
    cancel: async (id, { signal } = {}) =>
      transport.json({ method: 'POST', path: `/v1/jobs/${segment(id)}/cancel`, signal }),
    cancelAll: (ids, { signal } = {}) => cancelAll(transport, ids, { signal }),
    retry: async (id, { signal } = {}) =>
      transport.json({
        method: 'POST',
        path: `/v1/jobs/${segment(id)}/retry`,
        query: { wait: 0 },
        headers: { 'idempotency-key': crypto.randomUUID() },
        signal,
      }),
  };
}

/** A wrong URL or key is no outcome of one request: all the others would meet it too. */
function failsEveryRequest({ code, status }: TwolaneError): boolean {
  return code === 'unreachable' || code === 'unexpected_answer' || status === 401;
}
