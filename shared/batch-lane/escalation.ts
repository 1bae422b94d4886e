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
  const jobsOf = (groups: DueJobs[]) => groups.reduce((sum, { jobs }) => sum + jobs, 0);
  const own = jobsOf((byOwner.get(group.owner_id) ?? []).filter((each) => each.first_deadline <= group.last_deadline));
  // Owners take turns on the sync lane, so no other gets more jobs through meanwhile than this one does.
  const ahead = [...byOwner.values()].reduce((sum, theirs) => sum + Math.min(jobsOf(theirs), own), 0);
  const rounds = Math.ceil(ahead / capacity.concurrency);
  const drain = rounds > 1 ? rounds * capacity.latencySeconds * headroom : 0;
  const lead = marginSeconds / 2 + Math.max(marginSeconds / 2, drain);
  // Where the sync lane could not have managed even from the start, the batch is the better hope, and gets half the time.
  const time = secondsBetween(group.created_at, group.first_deadline);
  return lead < time ? lead : Math.max(marginSeconds, time / 2);
}

/** The provider has had its half of the margin to stop, and the jobs leave whether it has or not. */
export function leaveAt(stopAt: Date, marginSeconds: number): Date {
  return addSeconds(stopAt, marginSeconds / 2);
}
