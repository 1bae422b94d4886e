import { RawJson } from '../../platform/json-text.ts';
import type { Lane } from '../../platform/usage.ts';
import { show } from '../../platform/views.ts';
import { sumMoney } from '../../prices/money.ts';
import { readAnswerText } from '../../providers/answer-text.ts';
import { holdsWork, type Fault } from '../../providers/contract.ts';
import { showError, type JobRow } from '../job.ts';
import { attemptView, jobView, tokensView, type AttemptView, type JobView, type StepView } from './job-view.ts';
import { showFellBack } from './show-fallback.ts';
import { showRouteOf } from './show-route.ts';
import { heldMessages, type Held } from './why-held.ts';

const usageFields = tokensView.keyof().options;
type Usage = JobView['usage'];

interface StoredAttempt
  extends Omit<AttemptView, 'step' | 'error' | 'usage' | 'cost'>, Record<keyof Usage, number | null> {
  job_id: string;
  fault: Fault | null;
  error_code: string | null;
  error_message: string | null;
  usd: string | null;
  sync_usd: string | null;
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

export const wasRefused = (job: StoredJob): boolean => job.attempts.some(({ fault }) => holdsWork(fault));

/** Puts our own words in place of what a provider said of its account. A direct call has ended on those. */
export function withoutAccountDetails(job: StoredJob): StoredJob {
  if (job.erased_at || !wasRefused(job)) return job;
  const attempts = job.attempts.map((attempt) =>
    holdsWork(attempt.fault) ? { ...attempt, error_message: heldMessages[attempt.fault] } : attempt,
  );
  const endedOn = job.lane_reason === 'direct' && job.status === 'failed' ? attempts.at(-1) : undefined;
  return {
    ...job,
    attempts,
    ...(endedOn && { error_message: endedOn.error_message, status_code: null, response: null }),
  };
}

/** The job of the public contract. It holds `RawJson`, so it is written out with `stringify`. */
export function showJob(job: StoredJob, held: Held | null, expectedAt: Date | undefined): JobView {
  const { attempts, response } = job;
  const steps = job.steps.map((step) => showStep(step, attempts));
  const stepNames = new Map(steps.map(({ id, name }) => [id, name]));
  const sumOf = (part: 'usd' | 'sync_usd') => sumMoney(steps.map(({ cost }) => cost[part]));
  return show(jobView, {
    ...job,
    object: 'job',
    status: showStatus(job),
    held,
    route: showRouteOf(job),
    fallback_models: job.models?.slice(1) ?? [],
    fell_back: showFellBack(job),
    expected_at: expectedAt?.toISOString() ?? null,
    input: raw(job.input),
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

    deadline: job.deadline?.toISOString() ?? null,

    webhook: job.webhook_url === null ? null : { url: job.webhook_url },
    metadata: job.metadata ?? {},

    created_at: job.created_at.toISOString(),
    finished_at: job.finished_at?.toISOString() ?? null,
    erased_at: job.erased_at?.toISOString() ?? null,
  });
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
  return show(attemptView, {
    ...attempt,
    step,
    service_tier: attempt.service_tier ?? (attempt.lane === 'batch' ? 'batch' : null),
    error: error && attempt.fault && { ...error, fault: attempt.fault },
    usage: attempt.input_tokens === null ? null : sumUsage([attempt]),

    cost: { usd: attempt.usd, sync_usd: attempt.sync_usd },
    started_at: new Date(attempt.started_at).toISOString(),
    finished_at: attempt.finished_at && new Date(attempt.finished_at).toISOString(),
  });
}

function sumUsage(attempts: StoredAttempt[]): Usage {
  const sums = usageFields.map((field) => [field, attempts.reduce((sum, attempt) => sum + (attempt[field] ?? 0), 0)]);
  return Object.fromEntries(sums) as Usage;
}
