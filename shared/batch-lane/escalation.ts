import { addSeconds, secondsBetween } from '../platform/backoff.ts';

/** One owner's unfinished jobs at one provider that may escalate, and are due at about the same time. */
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

/**
 * How long before its first deadline a group must give up on the batch lane. Half of the margin is for the provider
 * to stop, and the other half for the sync lane: more, where the jobs due by then need more to get through it.
 */
export function leadSeconds(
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
  const drain = drainOf([...byOwner.values()].reduce((sum, theirs) => sum + beside(theirs), 0));
  const lead = marginSeconds / 2 + Math.max(marginSeconds / 2, drain);
  // Where the sync lane could not have managed even from the start, the batch is the better hope, and gets half the time.
  const time = secondsBetween(group.created_at, group.first_deadline);
  return lead < time ? lead : Math.max(marginSeconds, time / 2);
}

/** The provider has had its half of the margin to stop, and the jobs leave whether it has or not. */
export function leaveAt(stopAt: Date, marginSeconds: number): Date {
  return addSeconds(stopAt, marginSeconds / 2);
}
