import type { JobRow } from '../jobs/job.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { chooseRoute, type Outlook, type Terms } from '../routing/choose-route.ts';
import { marginsOf, type MarginRules, type Margins } from '../routing/margins.ts';
import type { Route } from '../routing/route.ts';
import type { WindowRow } from './window.ts';

/** One owner's unfinished jobs for one model that may escalate, and are due at about the same time. */
export interface DueJobs {
  owner_id: string;
  jobs: number;
  first_deadline: Date;
  last_deadline: Date;
  created_at: Date;
}

export interface SyncCapacity {
  concurrency: number;
  latencySeconds: number;
}

/** Latency is a mean, and the lane has other work too. */
const headroom = 1.25;

/** How long the sync lane would need for a group, and for the jobs that are due by then. */
export function drainSeconds(
  group: DueJobs,
  byOwner: Map<string, DueJobs[]>,
  capacity: SyncCapacity,
  marginSeconds: number,
): number {
  const drainOf = (jobs: number) => {
    const rounds = Math.ceil(jobs / capacity.concurrency);
    return rounds > 1 ? rounds * capacity.latencySeconds * headroom : 0;
  };
  const jobsOf = (groups: DueJobs[], within = Infinity) =>
    groups.reduce(
      (sum, each) => sum + (secondsBetween(group.last_deadline, each.first_deadline) <= within ? each.jobs : 0),
      0,
    );
  const own = jobsOf(byOwner.get(group.owner_id) ?? [], 0);
  // Another owner's jobs count if they could be on the sync lane by then. Owners take turns there, so none gets more
  // through meanwhile than this one does.
  const beside = (theirs: DueJobs[]) => Math.min(own, jobsOf(theirs, marginSeconds + drainOf(jobsOf(theirs))));
  return drainOf([...byOwner.values()].reduce((sum, theirs) => sum + beside(theirs), 0));
}

/** How long before its first deadline a group must give up on the batch lane: at the margin, or sooner for a long drain. */
export function leadSeconds(group: DueJobs, drain: number, { stop, leave }: Margins, isNear = false): number {
  const lead = stop + Math.max(0, drain - leave);
  // Where the sync lane could not have managed even from the start, the batch is the better hope, and gets half the time.
  // Before a near deadline it is a poor hope, so the sync lane is trusted with no time to spare.
  const time = secondsBetween(group.created_at, group.first_deadline);
  return (isNear ? drain / headroom : lead) < time ? lead : Math.max(stop, time / 2);
}

/** The window's columns are null for jobs that are in none. */
export interface Watched
  extends
    DueJobs,
    Pick<JobRow, 'lane' | 'tier' | 'window_id'>,
    Pick<WindowRow, 'stop_at' | 'stop_reason' | 'submitted_at'> {}

export interface Escalation {
  /** When the group's window must stop, unless it has been told to already. */
  stopAt?: Date;
  /** Its jobs up to this deadline go first in line on the sync lane now. */
  leave?: { dueBy: Date; route: Route };
}

export function planEscalation(
  group: Watched,
  drain: number,
  outlook: Outlook,
  now: Date,
  rules: MarginRules,
): Escalation {
  const { created_at: createdAt, first_deadline: deadline, stop_at: stopped, submitted_at: submitted } = group;
  const margins = marginsOf(secondsBetween(createdAt, deadline), outlook.slowestCallSeconds, rules);
  const lead = leadSeconds(group, drain, margins, margins.stop < rules.deadlineMarginSeconds);
  const stopAt = addSeconds(deadline, -lead);
  const routeWith = (past: Partial<Terms>) => {
    const terms = { mode: 'batch', createdAt, deadline, escalates: true, noDiscount: group.tier !== null } as const;
    return chooseRoute({ ...terms, drainSeconds: drain, ...past }, outlook, now, rules);
  };

  if (group.window_id && (!stopped || stopped > now)) {
    // On a bad day a batch that is slow itself is given up early, but only for a discount.
    const batchSeconds = submitted ? secondsBetween(submitted, now) : 0;
    const instead = batchSeconds > margins.stop / 2 ? routeWith({ batchSeconds }) : undefined;
    return { stopAt: instead?.discount && instead.reason === 'slow_batches' && now < stopAt ? now : stopAt };
  }
  // The jobs of a window that an admin has cancelled are not wanted at full price.
  const mayLeave =
    !stopped || (group.stop_reason !== 'admin' && secondsBetween(stopped, now) >= margins.stop - margins.leave);
  if (stopAt > now || !mayLeave) return {};
  const dueBy = new Date(Math.min(+group.last_deadline, +addSeconds(now, lead)));
  return { leave: { dueBy, route: routeWith({ leftBatch: 'late' }) } };
}
