import type { Account, Metrics, Problems } from '../../api/types.ts';
import { count, percent, plural, usd } from '../../parts/format.ts';
import { unitOf } from '../batches/progress.tsx';
import type { Link, Problem } from './problem.ts';

export const graveFailureRate = 0.05;
const mostCauses = 3;
/** The API stops counting here. */
const mostCounted = 10_000;

interface Reader {
  viewer: Account;
  /** Such as "in the last hour". */
  period: string;
  /** Every user's, for an admin. */
  total?: Metrics['total'];
}

const jobsPathOf = ({ role }: Account): string => (role === 'admin' ? '/all-jobs' : '/jobs');
const jobs = (amount: number): string =>
  amount < mostCounted ? plural(amount, 'job') : `${count(amount)} or more jobs`;

/** What has gone wrong with work, kind by kind. */
export function workProblems(found: Problems, reader: Reader): Problem[][] {
  const { failed_jobs: failed, failed_webhooks: webhooks } = found;
  const undelivered: Problem = {
    tone: 'caution',
    title: `${plural(webhooks, 'webhook')} could not be delivered ${reader.period}`,
    detail: `GET /v1/webhooks shows ${reader.viewer.role === 'admin' ? 'each user their own, with ' : ''}the receiver's reply.`,
  };
  return [
    failed.count > 0 ? [failedJobs(failed, reader)] : [],
    found.held.map(({ model, fault, message }): Problem => ({
      tone: fault === 'account' ? 'bad' : 'caution',
      title: `Your work is held at ${model}`,
      detail: `${message} Nothing is lost.`,
      link: ['/jobs', 'Your jobs'],
    })),
    found.tight_budgets.map((budget) => tightBudget(budget, reader)),
    found.missed_deadlines.map((missed) => missedDeadline(missed, reader)),
    found.slow_models.map((model): Problem => ({
      tone: 'caution',
      title: `Batches are slow today at ${model}`,
      detail: 'A new one would probably take over an hour.',
      link: reader.viewer.role === 'admin' ? ['/windows', 'Batch times'] : undefined,
    })),
    webhooks > 0 ? [undelivered] : [],
    found.failed_batches.map((batch) => failedBatch(batch, reader)),
  ];
}

function failedJobs(failed: Problems['failed_jobs'], { viewer, period, total }: Reader): Problem {
  const rate = total && total.failed / Math.max(1, total.completed + total.failed + total.expired);
  return {
    tone: rate === undefined || rate >= graveFailureRate ? 'bad' : 'caution',
    title: `${jobs(failed.count)} failed ${period}`,
    detail: rate ? `The failure rate is ${percent(rate)}.` : null,
    link: [`${jobsPathOf(viewer)}?status=failed`, 'Failed jobs'],
    causes: failed.causes.slice(0, mostCauses).map(({ count, code, message, examples }) => ({
      count,
      message: message || code,
      path: `/jobs/${examples[0]?.job_id}`,
    })),
  };
}

function tightBudget(budget: Problems['tight_budgets'][number], { viewer }: Reader): Problem {
  const isSpent = Number(budget.remaining_usd) === 0;
  const whose = budget.id === viewer.id ? 'Your budget' : `The budget of ${budget.name}`;
  return {
    tone: isSpent ? 'bad' : 'caution',
    title: `${whose} is ${isSpent ? 'spent' : 'nearly spent'}`,
    detail: `${usd(budget.remaining_usd)} of ${usd(budget.monthly_budget_usd)} is left this month. Work that may cost more is refused.`,
    link: viewer.role === 'admin' ? [`/users/${budget.id}`, 'Open user'] : ['/usage', 'Usage'],
  };
}

function missedDeadline(missed: Problems['missed_deadlines'][number], { viewer, period }: Reader): Problem {
  const [are, were] = missed.count === 1 ? ['is', 'was'] : ['are', 'were'];
  const what = {
    expired: `expired unanswered ${period}`,
    late: `${were} answered after the deadline ${period}`,
    overdue: `${are} still running past the deadline`,
  };
  const expired: Link = [`${jobsPathOf(viewer)}?status=expired`, 'Expired jobs'];
  return {
    tone: missed.outcome === 'late' ? 'caution' : 'bad',
    title: `${jobs(missed.count)} ${what[missed.outcome]}`,
    link: missed.outcome === 'expired' ? expired : [`/jobs/${missed.job_id}`, 'Latest job'],
  };
}

/** A batch's page is its owner's alone. */
function failedBatch(batch: Problems['failed_batches'][number], { viewer }: Reader): Problem {
  const { total, failed } = batch.request_counts;
  const isOwn = batch.owner_id === viewer.id;
  const name = `${batch.filename ?? 'a batch'}${isOwn ? '' : ` (${batch.owner_name})`}`;
  const theirs: Link | undefined = total > 0 ? [`/all-jobs?batch_id=${batch.id}`, 'Its jobs'] : undefined;
  return {
    tone: failed < total / 2 ? 'caution' : 'bad',
    title:
      total === 0
        ? `Nothing was run for ${name}`
        : `${count(failed)} of ${plural(total, unitOf(batch))} failed in ${name}`,
    detail: batch.message ?? (batch.status === 'in_progress' ? 'It is still running.' : null),
    link: isOwn ? [`/batches/${batch.id}`, 'Open batch'] : theirs,
  };
}
