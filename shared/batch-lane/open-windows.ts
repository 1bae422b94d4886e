import { endWaitsForPrimers } from '../jobs/await-primers.ts';
import { ownerIsEnabledSql } from '../jobs/job.ts';
import { batchJobs } from '../jobs/transitions/batch-jobs.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { lock, type Sql } from '../platform/database.ts';
import { newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';

import { notConfigured, type LaneServices } from '../providers/registry.ts';
import { marginsOf, type MarginRules } from '../routing/margins.ts';
import { placeHold } from '../settlement/holds.ts';
import { chooseJobs, envelopeBytes } from './choose-jobs.ts';
import { inTurn, isReady, joinSlices, type Group } from './group-jobs.ts';
import { primeCache, type Load } from './prime-cache.ts';
import { longestWaitSeconds } from './priming.ts';
import type { BatchLaneServices } from './window.ts';

/** A cycle leaves the rest to the next one, so that what it has opened gets started. */
const windowsPerCycle = 50;

/** Opens a window for every group of queued jobs that is ready. Returns their ids. */
export async function openWindows(services: LaneServices): Promise<string[]> {
  const opened: string[] = [];
  for (let more = true; more && opened.length < windowsPerCycle;) {
    const round = await services.db.transaction((tx) => openRound(services, tx, windowsPerCycle - opened.length));
    for (const { id, job_count: jobs } of round) log('info', 'window.opened', { window_id: id, jobs });
    opened.push(...round.map(({ id }) => id));
    more = round.some(({ leftSome }) => leftSome);
  }
  return opened;
}

interface Opened {
  id: string;
  job_count: number;
  leftSome: boolean;
}

async function openRound(
  { settings, providers }: Pick<BatchLaneServices, 'settings' | 'providers'>,
  tx: Sql,
  most: number,
): Promise<Opened[]> {
  // Judging a group and taking it are one step, or a racing cycle would open a window for the few jobs left over.
  await lock(tx, 'openWindows');
  await endWaitsForPrimers(tx, longestWaitSeconds);
  const opened: Opened[] = [];
  const margin = settings.deadlineMarginSeconds;
  const groups = joinSlices(await readSlices(tx, margin), margin, new Date());
  // A model's groups share its quota. One keeps its turn until there is room for it, or a long queue would take each
  // bit of room as it came free.
  const full = new Set<string>();
  for (const group of inTurn(groups, groups.length > 1 ? await readLastWindows(tx) : new Map<string, string>())) {
    const model = `${group.provider}/${group.model}`;
    const provider = providers.find(group.provider);
    if (!provider) {
      const strike = { ...group, lane: 'batch', tier: '', startedAt: new Date() } as const;
      for (const ownerId of group.owners)
        await placeHold(tx, settings, { ...strike, ownerId }, notConfigured(group.provider));
    } else if (opened.length < most && !full.has(model) && isReady(group, provider.limits, settings)) {
      const chosen = await chooseJobs(tx, provider, group);
      if (!chosen) full.add(model);
      for (const load of await loadsOf(tx, group, chosen ?? [], margin))
        opened.push(...(await openWindow(tx, group, load, settings)));
    }
  }
  return opened;
}

async function loadsOf(tx: Sql, group: Group, chosen: string[], marginSeconds: number): Promise<Load[]> {
  if (group.discount) return chosen.map((id) => ({ ids: [id], primes: [], primed: [] }));
  return chosen.length > 0 ? primeCache(tx, group, chosen, marginSeconds) : [];
}

async function readLastWindows(tx: Sql): Promise<Map<string, string>> {
  const rows = await tx.query<{ owner: string; id: string }>(
    `select owner, max(id) as id from (select id, owners from windows order by id desc limit 1000) w, unnest(owners) owner
     group by owner`,
  );
  return new Map(rows.map(({ owner, id }) => [owner, id]));
}

function readSlices(tx: Sql, marginSeconds: number): Promise<Group[]> {
  return tx.query(
    `select provider, model, endpoint, headers, strategy, cohort, discount,
       min(escalates_for) as first_deadline, max(escalates_for) as last_deadline,
       count(*) as jobs, sum(bytes + ${envelopeBytes}) as bytes, sum(embedding_inputs) as embedding_inputs,
       coalesce(min(open_by) <= now(), false) as overdue, array_agg(distinct owner_id) as owners
     from (
       select *, case when on_deadline = 'escalate' then deadline end as escalates_for from jobs
       where status = 'queued' and lane = 'batch' and due_at <= now() and ${ownerIsEnabledSql}
     ) j
     where not exists (
       select from holds h
       where (h.provider, h.model, h.lane, h.owner_id) = (j.provider, j.model, 'batch', j.owner_id) and h.held_until > now()
     )
     group by provider, model, endpoint, headers, strategy, cohort, discount,
       date_bin(make_interval(secs => $sliceSeconds), escalates_for, 'epoch')`,
    { sliceSeconds: marginSeconds / 20 },
  );
}

async function openWindow(tx: Sql, group: Group, load: Load, rules: MarginRules): Promise<Opened[]> {
  const id = newId('win_');
  const batched = await batchJobs(tx, load.ids, id);
  if (batched.job_count === 0) return [];
  // The next cycle sets it again, by what is measured and what else is due.
  const { first_deadline: deadline } = group;
  const stopAt =
    deadline && addSeconds(deadline, -marginsOf(secondsBetween(batched.created_at, deadline), 0, rules).stop);
  await tx.execute(
    `insert into windows (id, provider, model, endpoint, headers, strategy, cohort, owners, job_count, tokens,
       first_deadline, stop_at, stop_reason, primes, primed, discount)
     values ($id, $provider, $model, $endpoint, $headers, $strategy, $cohort, $owners, $job_count, $tokens,
       $first_deadline, $stopAt, $stopReason, $primes, $primed, $discount)`,
    { ...group, ...load, ...batched, id, stopAt, stopReason: stopAt && 'deadline' },
  );
  return [{ id, job_count: batched.job_count, leftSome: batched.job_count < group.jobs }];
}
