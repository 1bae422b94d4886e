import { joinName } from '../jobs/fallbacks.ts';
import { queueOrder, ranks, termsOf } from '../jobs/job.ts';
import { switchModels } from '../jobs/switch-models.ts';
import { requeueJobs, type Requeue } from '../jobs/transitions/requeue-jobs.ts';
import type { Prices } from '../prices/prices.ts';
import type { LaneServices } from '../providers/registry.ts';
import { chooseModel } from '../routing/choose-model.ts';
import { chooseRoute } from '../routing/choose-route.ts';
import { outlookReader } from '../routing/read-outlook.ts';
import { holdsModel, pausesSql, type Pause } from '../settlement/holds.ts';

/** The condition and the last key of the index `jobs_with_fallbacks`. */
const mayLeave = `status = 'queued' and lane = 'sync' and models_left is not null and (mode = 'sync' or rank = ${ranks.urgent})`;
const listKey = 'hash_array_extended(models_left, 0)';

/**
 * Each pause, and then again with each list of models among the jobs behind it. That is one step through the index for
 * a list, however many jobs wait while all of their models are held.
 */
const listsSql = `
  with recursive lists as (
    select *, null::text[] collate "C" as models_left, '-9223372036854775808'::bigint as key from (${pausesSql}) pauses
    union all
    select l.provider, l.model, l.owner_id, l.tier, l.fault, next.* from lists l, lateral (
      select models_left, ${listKey} from jobs
      where ${mayLeave} and (provider, model, owner_id) = (l.provider, l.model, l.owner_id) and ${listKey} > l.key
      order by ${listKey} limit 1
    ) next
  )
  select provider, model, owner_id, tier, fault, models_left from lists`;

/** More than one claim takes. The rest stay with their model meanwhile, whose hold may end. */
const jobsAtOnce = 400;

/** Moves jobs that are wanted now from behind a hold to another of their models, and to its cheapest tier that fits. */
export async function leaveHeldModels({
  db,
  providers,
  prices,
  settings,
}: LaneServices & { prices: Prices }): Promise<void> {
  if ((await db.preparedQuery(`${pausesSql} limit 1`)).length === 0) return;
  const pauses = await db.query<Pause & { models_left: string[] | null }>(listsSql);
  for (const pause of pauses) {
    if (!pause.models_left) continue;
    const choices = { current: joinName(pause), left: pause.models_left, wantedNow: true };
    const choice = chooseModel(choices, 'held', holdsModel(pauses, pause));
    if (!choice) continue;
    const reason = pause.fault === 'transient' ? 'down' : 'held';
    await db.transaction(async (tx) => {
      const jobs = await tx.query<{ id: string }>(
        `select id from jobs
         where ${mayLeave} and (provider, model, owner_id) = ($provider, $model, $owner_id)
           and models_left = $models_left and $tier in ('', tier)
         order by ${queueOrder} limit ${jobsAtOnce} for update skip locked`,
        pause,
      );
      const switches = jobs.map(({ id }) => ({ id, ...choice, reason }) as const);
      const readOutlook = outlookReader(providers, await prices.load(tx), tx);
      const requeues: Requeue[] = [];
      for (const job of await switchModels(tx, switches)) {
        const route = chooseRoute(termsOf(job), await readOutlook(job), job.now, settings);
        requeues.push({ ...job, status: 'queued', dueAt: job.due_at, cohort: undefined, route });
      }
      await requeueJobs(tx, requeues);
    });
  }
}
