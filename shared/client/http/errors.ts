import type { Fault } from '../types/common.ts';
import type { Job } from '../types/job.ts';

export interface ErrorDetails {
  code: string;
  message: string;
  status?: number;
  type?: string;
  param?: string | null;
  faults?: Fault[];
  requestId?: string;
  cause?: unknown;
}

/** The service refused a request. Every other error of the client extends this one. */
export class TwolaneError extends Error {
  override name = 'TwolaneError';
  readonly code: string;
  /** The HTTP status, where the service answered. */
  readonly status: number | undefined;
  readonly type: string | undefined;
  /** The path of the field at fault. */
  readonly param: string | null;
  /** Every fault, where the service looks for all of them. */
  readonly faults: Fault[];
  readonly requestId: string | undefined;

  constructor({ code, message, status, type, param, faults, requestId, cause }: ErrorDetails) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.status = status;
    this.type = type;
    this.param = param ?? null;
    this.faults = faults ?? [];
    this.requestId = requestId;
  }
}

/** No answer came from the service. */
export class ConnectionError extends TwolaneError {
  override name = 'ConnectionError';
  /** The system's code, such as `ECONNREFUSED`, or else its words. */
  readonly reason: string;

  constructor(url: string, cause: unknown) {
    const reason = reasonOf(cause);
    super({ code: 'unreachable', message: `Cannot reach Twolane at ${url} (${reason}).`, cause });
    this.reason = reason;
  }
}

/** A job ended without the answer that was asked for. */
export class JobError extends TwolaneError {
  override name = 'JobError';
  readonly job: Job;

  constructor(job: Job, problem: { code: string; message: string } | null = job.error) {
    const ending = job.status === 'completed' ? 'has no usable answer' : `ended as ${job.status}`;
    super({
      code: problem?.code ?? job.status,
      message: `${job.id} ${ending}${problem ? `: ${problem.message}` : '.'}`,
    });
    this.job = job;
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in the innermost cause. */
function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if ('code' in error && typeof error.code === 'string') return error.code;
  return error.cause ? reasonOf(error.cause) : error.message;
}
