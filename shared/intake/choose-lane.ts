import { callsOf, type Draft } from '../jobs/draft.ts';
import { ranks, type LaneReason } from '../jobs/job.ts';
import type { Placement } from '../jobs/transitions/create-jobs.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import type { Settings } from '../platform/settings.ts';

type Rules = Pick<Settings, 'deadlineMarginSeconds' | 'windowMaxWaitSeconds'>;

/** Which lane a new job waits on, and how long it waits there for others to share a window with. */
export function chooseLane(
  { work, mode, priority, deadline, flush, direct }: Draft,
  now: Date,
  rules: Rules,
): Placement {
  const margin = deadline?.action === 'escalate' ? rules.deadlineMarginSeconds : 0;
  const slack = deadline ? secondsBetween(now, deadline.at) - margin : Infinity;
  const urgent = margin > 0 && slack <= 0;
  const onSyncLane = (laneReason: LaneReason, rank: number): Placement => ({
    lane: 'sync',
    laneReason,
    rank: urgent ? ranks.urgent : rank,
    openBy: null,
  });

  const rank = ranks.ofPriority(priority);
  if (mode === 'sync') return onSyncLane(direct ? 'direct' : 'requested', rank);
  if (!callsOf(work).some(({ provider, model }) => provider.hasBatch(work.endpoint, model)))
    return onSyncLane('no_batch_api', ranks.lastOfAll);
  if (urgent) return onSyncLane('deadline', rank);

  // With a deadline, at most a quarter of the time goes on waiting: the batch needs the rest.
  const wait = flush
    ? 0
    : Math.min(work.strategy === 'count_or_time' ? rules.windowMaxWaitSeconds : Infinity, slack / 4);
  return { lane: 'batch', laneReason: 'requested', rank, openBy: wait === Infinity ? null : addSeconds(now, wait) };
}
