import { callsOf, type Draft } from '../jobs/draft.ts';
import { laneReasonOf, namedTier, rankOf } from '../jobs/job.ts';
import type { Placement } from '../jobs/transitions/create-jobs.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import type { Sql } from '../platform/database.ts';
import type { Settings } from '../platform/settings.ts';
import type { PriceList } from '../prices/price-list.ts';
import type { Providers } from '../providers/registry.ts';
import { chooseRoute, type Outlook } from '../routing/choose-route.ts';
import { marginsOf, type MarginRules } from '../routing/margins.ts';
import { outlookReader, plainOutlook } from '../routing/read-outlook.ts';

type Rules = MarginRules & Pick<Settings, 'windowMaxWaitSeconds'>;
type Placed = Pick<Draft, 'work' | 'mode' | 'priority' | 'deadline' | 'flush' | 'direct'>;

/** A new job's route, its place in the queue, and how long it waits for others to share a window with. */
export function placeJob(
  { work, mode, priority, deadline, flush, direct }: Placed,
  outlook: Outlook,
  now: Date,
  rules: Rules,
): Placement {
  const escalates = deadline?.action === 'escalate';
  const terms = {
    mode,
    createdAt: now,
    deadline: deadline?.at ?? null,
    escalates,
    noDiscount: !!namedTier(work.serving),
  };
  const route = chooseRoute(terms, outlook, now, rules);
  const laneReason = direct ? 'direct' : laneReasonOf(route);
  const rank = rankOf(route, priority);
  if (route.lane === 'sync') return { ...route, laneReason, rank, openBy: null };

  const left = deadline ? secondsBetween(now, deadline.at) : Infinity;
  const stop = escalates ? marginsOf(left, outlook.slowestCallSeconds, rules).stop : 0;
  const isHurried = flush || route.discount || (escalates && stop < rules.deadlineMarginSeconds);
  // With a deadline, at most a quarter of the time goes on waiting: the batch needs the rest.
  const wait = isHurried
    ? 0
    : Math.min(work.strategy === 'count_or_time' ? rules.windowMaxWaitSeconds : Infinity, (left - stop) / 4);
  return { ...route, laneReason, rank, openBy: wait === Infinity ? null : addSeconds(now, wait) };
}

/** Reads what the drafts' routes depend on, and returns a function that places any of them. */
export async function placerOf(
  { providers, settings }: { providers: Providers; settings: Rules },
  prices: PriceList,
  sql: Sql,
  ownerId: string,
  drafts: Placed[],
): Promise<(draft: Placed) => Placement> {
  const read = outlookReader(providers, prices, sql);
  const hasBatch = ({ work }: Placed) =>
    callsOf(work).some(({ provider, model }) => provider.hasBatch(work.endpoint, model));
  const outlooks = new Map<Placed, Outlook>();
  for (const draft of drafts) {
    if (draft.mode === 'sync' || (draft.deadline?.action !== 'escalate' && hasBatch(draft))) continue;
    const { provider, model, endpoint } = draft.work;
    const outlook = await read({ provider: provider.settings.name, model, endpoint, owner_id: ownerId });
    // Each step is routed by itself, and their job waits on the batch lane if any of them can.
    const isMixed = outlook.prices.batch === undefined && hasBatch(draft);
    outlooks.set(draft, isMixed ? plainOutlook(true) : outlook);
  }
  const [now, plain] = [new Date(), plainOutlook(true)];
  return (draft) => placeJob(draft, outlooks.get(draft) ?? plain, now, settings);
}
