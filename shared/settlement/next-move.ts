import type { AttemptKey, OpenAttempt } from '../jobs/open-attempts.ts';
import { cancelled, expired, termsOf, type JobState } from '../jobs/job.ts';
import type { Ending } from '../jobs/transitions/end-jobs.ts';
import type { Requeue } from '../jobs/transitions/requeue-jobs.ts';
import { addSeconds, backoffSeconds, inTimeFor, secondsBetween } from '../platform/backoff.ts';
import type { Settings } from '../platform/settings.ts';
import type { Lane } from '../platform/usage.ts';
import { judgeAnswer } from '../profiles/judge-answer.ts';
import type { Output } from '../profiles/profile.ts';
import { failureIn, type Answer, type Failure, type Outcome } from '../providers/contract.ts';
import type { PricedCall } from '../prices/price-list.ts';
import { isOfModel, tokenLimitCode } from '../providers/failures.ts';
import { chooseRoute, type Outlook, type Terms } from '../routing/choose-route.ts';
import type { MarginRules } from '../routing/margins.ts';
import type { Route } from '../routing/route.ts';

/** What became of one attempt. */
export interface Result extends AttemptKey {
  outcome: Outcome;
  latencyMs?: number;
  /**
   * For a failure that is no mark against the job, because we stopped its window or could not send it: go again at
   * once, go again after a pause, or end as cancelled.
   */
  then?: 'requeue' | 'wait' | 'cancel';
  /** What the provider refused was our own wording, which the next attempt changes. */
  workedAround?: boolean;
  /** The provider was down, so the failure costs no try. */
  excused?: boolean;
  /** The attempt died with its worker. */
  crashed?: boolean;
  /** The part of a rejected window that the job goes again with. */
  cohort?: string;
}

/** A result whose attempt is locked. */
export type Settling = Result & PricedCall & { open: OpenAttempt };

export type Move = Ending | Requeue;

export interface Rules extends MarginRules, Pick<Settings, 'maxAttempts' | 'retryMinSeconds'> {
  /** Given where the job `mayReroute`. */
  outlook?: Outlook;
  now: Date;
  /** From 0 to 1. */
  jitter: number;
  /** What the job's profile promises, where it runs a step of one. */
  output?: Output;
}

const notRun: Failure = {
  fault: 'transient',
  code: 'batch_ended_early',
  message: "The provider's batch ended before it reached this request.",
};

/** Where a result takes its job, if anywhere. `lane` is the attempt's. */
export function nextMove(job: JobState, result: Result, lane: Lane, rules: Rules): Move | null {
  const { outcome } = result;
  const inFlight = job.status === 'processing' || job.status === 'batched';
  const isLatest = job.attempt === result.attempt;
  // A late answer is paid for, and is taken while no other attempt runs, unless a repair has changed the question.
  const lateButWanted = job.status === 'queued' && outcome.status === 'succeeded' && (isLatest || !job.repaired);
  if (!(inFlight && isLatest) && !lateButWanted) return null;

  const answered = outcome.status === 'succeeded' ? judge(job, outcome, lane, rules) : undefined;
  if (job.on_deadline === 'expire' && job.deadline && job.deadline <= rules.now) {
    // An expired batch keeps the lines that its windows had finished, but there is no time for a repair.
    const kept = job.batch_id && lane === 'batch' && answered && answered.status !== 'queued';
    return kept ? answered : { id: job.id, status: 'expired', error: expired };
  }
  if (answered) return answered;

  const failure = failureIn(outcome) ?? notRun;
  const { code, message, response } = failure;
  const counts = failure.fault === 'transient' && !result.then && !result.excused;
  const failures = job.failures + Number(counts);
  const givesUp = counts && failures >= rules.maxAttempts;
  // What one route cannot do the next may, and the job gets its tries there. A refusal costs nothing, so a discounted
  // tier is not asked why. The batch lane is left only where the deadline allows that.
  const isRefused = failure.fault === 'request' && !result.workedAround;
  const isBatchFault = givesUp || (isRefused && (isOfModel(failure) || code === tokenLimitCode));
  if (result.then !== 'cancel' && (job.discount ? givesUp || isRefused : isBatchFault && mayEscalate(job))) {
    const route = reroute(job, rules, job.discount ? { noDiscount: true } : { leftBatch: 'batch_failed' });
    return {
      id: job.id,
      status: 'queued',
      dueAt: rules.now,
      failures: job.discount && !givesUp ? failures : 0,
      crashes: job.crashes,
      route,
    };
  }

  // The caller of a direct call has been told of the failure, and retries by itself.
  if (isRefused || job.lane_reason === 'direct')
    return { id: job.id, status: 'failed', error: { code, message }, response };
  if (result.then === 'cancel') return { id: job.id, status: 'cancelled', error: cancelled };
  if (givesUp) {
    const reason = /[.!?]$/.test(message) ? message : `${message}.`;
    const error = { code, message: `${reason} Gave up after ${failures} attempt${failures === 1 ? '' : 's'}.` };
    return { id: job.id, status: 'failed', error, response };
  }

  const route = reroute(job, rules);
  const movesOn = route && (route.lane !== job.lane || route.discount !== job.discount);
  // Lines that failed together should share a window again, so only the sync lane is spread out.
  const jitter = job.lane === 'sync' ? rules.jitter : 0;
  const refusals = job.lane === 'sync' && (failure.fault !== 'transient' || result.excused) ? job.attempt : 1;
  const backoff = backoffSeconds(rules.retryMinSeconds, counts ? failures : refusals, 0, jitter);
  const left = job.deadline ? secondsBetween(rules.now, job.deadline) : undefined;
  const wait = Math.min(
    Math.max(inTimeFor(left, backoff, rules.retryMinSeconds), failure.retryAfterSeconds ?? 0),
    route?.discountUntil ? secondsBetween(rules.now, route.discountUntil) : Infinity,
  );
  return {
    id: job.id,
    status: 'queued',
    dueAt: movesOn || result.workedAround || result.then === 'requeue' ? rules.now : addSeconds(rules.now, wait),
    failures,
    crashes: job.crashes + Number(Boolean(result.crashed)),
    route,
    cohort: result.cohort,
  };
}

const mayEscalate = ({ lane, on_deadline }: JobState): boolean => lane === 'batch' && on_deadline === 'escalate';

export const mayReroute = (job: JobState): boolean => mayEscalate(job) || job.discount !== null;

/** The route of a job that goes again. */
function reroute(job: JobState, rules: Rules, changed?: Partial<Terms>): Route | undefined {
  if (!rules.outlook || !mayReroute(job)) return undefined;
  const route = chooseRoute({ ...termsOf(job), ...changed }, rules.outlook, rules.now, rules);
  return route.reason === 'short_deadline' && job.lane === 'batch' ? { ...route, reason: 'late' } : route;
}

/** A raw job gets whatever the provider answered. A profile promises a usable answer, and asks once more for it. */
function judge(job: JobState, answer: Answer, lane: Lane, rules: Rules): Move {
  const answered = { id: job.id, lane, response: { statusCode: 200, body: answer.body }, answerIds: answer.answerIds };
  const verdict = rules.output ? judgeAnswer(rules.output, answer.body) : { output: undefined };
  if ('output' in verdict) return { ...answered, status: 'completed', output: verdict.output };
  const { error, repair } = verdict;
  if (!repair || job.repaired) return { ...answered, status: 'failed', error };
  const { id, failures, crashes } = job;
  return { id, status: 'queued', dueAt: rules.now, failures, crashes, route: reroute(job, rules), repair };
}
