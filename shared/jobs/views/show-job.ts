import { sumMoney } from '../../prices/money.ts';
import { RawJson } from '../../platform/json-text.ts';
import { readAnswerText } from '../../providers/answer-text.ts';
import type { Fault, Lane } from '../../providers/contract.ts';
import { heldMessages, type Held } from './why-held.ts';
import { usageView, type AttemptView, type JobView, type StepView } from './job-view.ts';
import type { JobError, JobRow } from '../job.ts';

const usageFields = usageView.keyof().options;
type Usage = JobView['usage'];

interface StoredAttempt extends Record<keyof Usage, number | null> {
  job_id: string;
  number: number;
  lane: Lane;
  window_id: string | null;
  provider: string;
  model: string;
  reported_model: string | null;
  status: AttemptView['status'];
  fault: Fault | null;
  error_code: string | null;
  error_message: string | null;
  provider_request_id: string | null;
  latency_ms: number | null;
  price: AttemptView['price'];
  usd: string | null;
  sync_usd: string | null;
  started_at: string;
  finished_at: string | null;
}

type StoredStep = Pick<JobRow, 'id' | 'status' | 'lane' | 'provider' | 'model' | 'reused_from'> & { step: string };

export interface StoredJob extends JobRow {
  input: string | null;
  status_code: number | null;
  response: string | null;
  output: string | null;
  /** Its own, or those of its steps. */
  attempts: StoredAttempt[];
  steps: StoredStep[];
}

const raw = (text: string | null): RawJson | null => (text === null ? null : new RawJson(text));

const isRefusal = (fault: Fault | null) => fault === 'quota' || fault === 'account';
export const wasRefused = (job: StoredJob): boolean => job.attempts.some(({ fault }) => isRefusal(fault));

/** Puts our own words in place of what a provider said of its account. A direct call has ended on those. */
export function withoutAccountDetails(job: StoredJob): StoredJob {
  if (job.erased_at || !wasRefused(job)) return job;
  const attempts = job.attempts.map((attempt) =>
    isRefusal(attempt.fault) ? { ...attempt, error_message: heldMessages[attempt.fault] } : attempt,
  );
  const endedOn = job.lane_reason === 'direct' && job.status === 'failed' ? attempts.at(-1) : undefined;
  return {
    ...job,
    attempts,
    ...(endedOn && { error_message: endedOn.error_message, status_code: null, response: null }),
  };
}

/** The job of the public contract. It holds `RawJson`, so it is written out with `stringify`. */
export function showJob(job: StoredJob, held: Held | null): JobView {
  const { attempts, response } = job;
  const steps = job.steps.map((step) => showStep(step, attempts));
  const stepNames = new Map(steps.map(({ id, name }) => [id, name]));
  const sumOf = (part: 'usd' | 'sync_usd') => sumMoney(steps.map(({ cost }) => cost[part]));
  return {
    id: job.id,
    object: 'job',
    status: showStatus(job),
    held,
    mode: job.mode,
    lane: job.lane,
    lane_reason: job.lane_reason,
    provider: job.provider,
    model: job.model,
    endpoint: job.endpoint,
    profile: job.profile,
    profile_version: job.profile_version,
    input: raw(job.input),
    window_id: job.window_id,
    batch_id: job.batch_id,
    parent_id: job.parent_id,
    reused_from: job.reused_from,
    output:
      response && job.status_code === 200
        ? { text: readAnswerText(job.endpoint, response).text, json: raw(job.output) }
        : null,
    response: job.status_code === null ? null : { status_code: job.status_code, body: raw(response) },
    error: showError(job),
    usage: sumUsage(attempts),
    cost: job.has_steps ? { usd: sumOf('usd'), sync_usd: sumOf('sync_usd') } : costOf(job.lane, attempts),
    attempts: attempts.map((attempt) => showAttempt(attempt, stepNames.get(attempt.job_id) ?? null)),
    steps,
    priority: job.priority,
    deadline: job.deadline?.toISOString() ?? null,
    on_deadline: job.on_deadline,
    idempotency_key: job.idempotency_key,
    retry_of: job.retry_of,
    webhook: job.webhook_url === null ? null : { url: job.webhook_url },
    metadata: job.metadata ?? {},
    owner_id: job.owner_id,
    created_at: job.created_at.toISOString(),
    finished_at: job.finished_at?.toISOString() ?? null,
    erased_at: job.erased_at?.toISOString() ?? null,
  };
}

export function showStatus({ status, lane }: Pick<JobRow, 'status' | 'lane'>): JobView['status'] {
  if (status !== 'waiting') return status;
  return lane === 'sync' ? 'processing' : 'batched';
}

function costOf(lane: Lane, attempts: StoredAttempt[]): JobView['cost'] {
  const answered = attempts.filter(({ status }) => status === 'succeeded');
  const usd = sumMoney(attempts.map((attempt) => attempt.usd));
  // One sync call, so the attempt that served the job. Where nothing was billed, nothing was saved either.
  const served = answered.findLast((attempt) => attempt.lane === lane) ?? answered.at(-1);
  return { usd, sync_usd: served ? served.sync_usd : usd };
}

function showStep(step: StoredStep, attempts: StoredAttempt[]): StepView {
  const { id, step: name, lane, provider, model, reused_from } = step;
  const own = attempts.filter(({ job_id }) => job_id === id);
  return { id, name, status: showStatus(step), lane, provider, model, reused_from, cost: costOf(lane, own) };
}

function showAttempt(attempt: StoredAttempt, step: string | null): AttemptView {
  const error = showError(attempt);
  return {
    number: attempt.number,
    step,
    status: attempt.status,
    lane: attempt.lane,
    window_id: attempt.window_id,
    provider: attempt.provider,
    model: attempt.model,
    reported_model: attempt.reported_model,
    provider_request_id: attempt.provider_request_id,
    error: error && attempt.fault && { ...error, fault: attempt.fault },
    usage: attempt.input_tokens === null ? null : sumUsage([attempt]),
    latency_ms: attempt.latency_ms,
    price: attempt.price,
    cost: { usd: attempt.usd, sync_usd: attempt.sync_usd },
    started_at: new Date(attempt.started_at).toISOString(),
    finished_at: attempt.finished_at && new Date(attempt.finished_at).toISOString(),
  };
}

export function showError(row: { error_code: string | null; error_message: string | null }): JobError | null {
  return row.error_code === null ? null : { code: row.error_code, message: row.error_message ?? '' };
}

function sumUsage(attempts: StoredAttempt[]): Usage {
  const sums = usageFields.map((field) => [field, attempts.reduce((sum, attempt) => sum + (attempt[field] ?? 0), 0)]);
  return Object.fromEntries(sums) as Usage;
}
