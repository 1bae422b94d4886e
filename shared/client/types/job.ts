import type { Endpoint, Lane, Route, Usd } from './common.ts';
import type { InlineProfile } from './profile.ts';

export type JobStatus = 'queued' | 'processing' | 'batched' | 'completed' | 'failed' | 'cancelled' | 'expired';

/** How a job is run, whatever it asks. */
export interface JobTerms {
  /** `sync`, the default, runs now. `batch` waits for a provider batch, at half price. */
  mode?: Lane;
  /** A duration such as `90s`, `45m` or `2h`, or a time with its zone. */
  deadline?: string;
  /** `escalate`, the default, moves the job to the sync lane in time. `expire` gives it up. */
  on_deadline?: 'escalate' | 'expire';
  /** 1 to 10, higher first. */
  priority?: number;
  /** Take the answer of an identical request of yours, finished or still running, at no cost. */
  reuse?: boolean;
  /** Replaces the profile's or the body's. */
  model?: string;
  /** Models that may answer instead, in order, when the first is gone, down or held. Replaces the profile's. */
  fallback_models?: string[];
  webhook?: { url: string };
  /** Up to 16 pairs, to list the job by. */
  metadata?: Record<string, string>;
}

export type JobRequest = JobTerms & {
  /** The client makes one for its own retries. Give yours where the request may also be repeated by another process. */
  idempotency_key?: string;
} & ({ profile: string | InlineProfile; input?: Record<string, unknown> } | { endpoint: Endpoint; body: object });

export interface Usage {
  /** Includes both cache counts. */
  input_tokens: number;
  cached_input_tokens: number;
  cache_write_tokens: number;
  output_tokens: number;
}

export interface Cost {
  usd: Usd;
  /** What one sync call would have cost. */
  sync_usd: Usd;
}

export interface Attempt {
  number: number;
  step: string | null;
  status: 'running' | 'succeeded' | 'failed' | 'unrun' | 'lost';
  lane: Lane;
  provider: string;
  model: string;
  /** The tier that served, such as `default`, `flex` or `batch`. */
  service_tier?: string | null;
  window_id: string | null;
  reported_model: string | null;
  provider_request_id: string | null;
  error: { code: string; message: string; fault: 'request' | 'transient' | 'quota' | 'account' } | null;
  usage: Usage | null;
  latency_ms: number | null;
  /** The rates used, in dollars for a million tokens. */
  price: Record<string, string> | null;
  cost: Cost;
  started_at: string;
  finished_at: string | null;
}

export interface Step {
  /** The child job that runs it. */
  id: string;
  name: string;
  status: JobStatus;
  lane: Lane;
  provider: string;
  model: string;
  reused_from: string | null;
  cost: Cost;
}

/** Why work waits. It goes on by itself, once its provider takes it or its user is enabled again. */
export interface Held {
  fault: 'transient' | 'quota' | 'account' | 'disabled';
  message: string;
  /** The earliest time at which it is tried again. */
  retry_at: string;
}

export interface Job {
  id: string;
  object: 'job';
  status: JobStatus;
  held: Held | null;
  /** What was asked for. */
  mode: Lane;
  /** Where it runs or ran. */
  lane: Lane;
  lane_reason: 'requested' | 'deadline' | 'no_batch_api' | 'direct';
  route?: Route;
  /** When its batch should end, going by the model's recent ones. */
  expected_at?: string | null;
  provider: string;
  model: string;
  fallback_models?: string[];
  /** Set where `provider` and `model` are those of a fallback. */
  fell_back?: { from: string; reason: 'gone' | 'down' | 'held'; message: string } | null;
  endpoint: Endpoint;
  profile: string | null;
  profile_version: number | null;
  input: unknown;
  window_id: string | null;
  batch_id: string | null;
  parent_id: string | null;
  /** The job whose answer this one takes, at no cost. */
  reused_from: string | null;
  output: { text: string | null; json: unknown } | null;
  /** The provider's answer, in the shape of the endpoint. */
  response: { status_code: number; body: unknown } | null;
  error: { code: string; message: string } | null;
  usage: Usage;
  cost: Cost;
  attempts: Attempt[];
  steps: Step[];
  priority: number;
  deadline: string | null;
  on_deadline: 'escalate' | 'expire' | null;
  idempotency_key: string | null;
  retry_of: string | null;
  webhook: { url: string } | null;
  metadata: Record<string, string>;
  owner_id: string;
  created_at: string;
  /** Set once the job has ended. */
  finished_at: string | null;
  erased_at: string | null;
  /** Only on a job as it was created: a default that costs more. */
  warnings?: { code: string; message: string }[];
}

export interface JobFilter {
  status?: JobStatus;
  mode?: Lane;
  lane?: Lane;
  profile?: string;
  batch_id?: string;
  window_id?: string;
  parent_id?: string;
  /** Jobs that have all of these pairs. */
  metadata?: Record<string, string>;
}
