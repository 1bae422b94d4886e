import { addSeconds } from '../platform/backoff.ts';
import { recheckStatus } from '../sync-lane/claim-due-jobs.ts';
import { placeHold } from '../settlement/holds.ts';
import { queueOrder } from '../jobs/job.ts';
import { lock, only, type Sql } from '../platform/database.ts';
import { newId } from '../platform/ids.ts';
import { log } from '../platform/logging.ts';
import type { Provider } from '../providers/contract.ts';
import { notConfigured } from '../providers/registry.ts';
import type { Services } from '../services.ts';
import { isReady, joinSlices, type Group } from './group-jobs.ts';

/** More than any provider's envelope around one request: its `custom_id`, method and path. */
const envelopeBytes = 200;
/** A cycle leaves the rest to the next one, so that what it has opened gets started. */
const windowsPerCycle = 50;

/** Opens a window for every group of queued jobs that is ready. Returns their ids. */
export async function openWindows(services: Services): Promise<string[]> {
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

async function openRound({ settings, providers }: Services, tx: Sql, most: number): Promise<Opened[]> {
  // Judging a group and taking it are one step, or a racing cycle would open a window for the few jobs left over.
  await lock(tx, 'openWindows');
  const opened: Opened[] = [];
  const groups = joinSlices(await readSlices(tx, settings.deadlineMarginSeconds), settings.deadlineMarginSeconds);
  // A model's groups share its quota. The smallest goes first and keeps its turn until there is room for it, or a
  // long queue would take each bit of room as it came free.
  const full = new Set<string>();
  for (const group of groups.toSorted((a, b) => a.jobs - b.jobs)) {
    const model = `${group.provider}/${group.model}`;
    const provider = providers.find(group.provider);
    if (!provider) {
      await placeHold(
        tx,
        settings,
        { ...group, lane: 'batch', startedAt: new Date() },
        notConfigured(group.provider),
        null,
      );
    } else if (opened.length < most && !full.has(model) && isReady(group, provider.limits, settings)) {
      const window = await openWindow(tx, provider, group, settings.deadlineMarginSeconds);
      if (window) opened.push({ ...window, leftSome: window.job_count < group.jobs });
      else full.add(model);
    }
  }
  return opened;
}

function readSlices(tx: Sql, marginSeconds: number): Promise<Group[]> {
  return tx.query<Group>(
    `select provider, model, endpoint, strategy, cohort,
       min(escalates_for) as first_deadline, max(escalates_for) as last_deadline,
       count(*) as jobs, sum(bytes + ${envelopeBytes}) as bytes, sum(embedding_inputs) as embedding_inputs,
       coalesce(min(open_by) <= now(), false) as overdue, array_agg(distinct owner_id) as owners
     from (
       select *, case when on_deadline = 'escalate' then deadline end as escalates_for from jobs
       where status = 'queued' and lane = 'batch' and due_at <= now()
     ) j
     where not exists (
       select from holds h where (h.provider, h.model, h.lane) = (j.provider, j.model, 'batch') and h.held_until > now()
     )
     group by provider, model, endpoint, strategy, cohort, date_bin(make_interval(secs => $1), escalates_for, 'epoch')`,
    [marginSeconds / 20],
  );
}

/** Takes as many of the group as fit. Owners take turns, so that one's long queue cannot fill every window. */
async function openWindow(
  tx: Sql,
  { limits, settings }: Provider,
  group: Group,
  marginSeconds: number,
): Promise<Omit<Opened, 'leftSome'> | undefined> {
  const inFlight = only(
    await tx.query<{ jobs: number; tokens: number; max_jobs: number | null }>(
      `select coalesce(sum(job_count), 0) as jobs, coalesce(sum(tokens), 0)::bigint as tokens,
         (select floor(max_in_flight)::integer from holds where (provider, model, lane) = ($1, $2, 'batch')) as max_jobs
       from windows where finished_at is null and provider = $1 and model = $2`,
      [group.provider, group.model],
    ),
  );
  const mostJobs = Math.min(limits.batchRequests, (inFlight.max_jobs ?? Infinity) - inFlight.jobs);
  const mostTokens = (settings.maxEnqueuedTokens ?? Number.MAX_SAFE_INTEGER) - inFlight.tokens;
  if (mostJobs <= 0 || mostTokens <= 0) return undefined;

  const [window] = await tx.query<Omit<Opened, 'leftSome'>>(
    `with waiting as (
       select j.*, row_number() over (partition by owner order by j.rank, j.due_at, j.id) as turn
       from unnest($7::text[]) owner, lateral (
         select id, rank, due_at, bytes, tokens, embedding_inputs from jobs
         where status = 'queued' and lane = 'batch' and provider = $2 and model = $3 and owner_id = owner
           and endpoint = $4 and strategy = $5 and cohort is not distinct from $6 and due_at <= now()
           and case when on_deadline = 'escalate' then deadline between $8 and $9 else $8 is null end
         order by ${queueOrder} limit $10
       ) j
     ),
     running_totals as (
       select id, row_number() over so_far as jobs, sum(bytes + ${envelopeBytes}) over so_far as bytes,
         sum(embedding_inputs) over so_far as embedding_inputs, sum(tokens) over so_far as tokens
       from waiting window so_far as (order by turn, rank, id rows unbounded preceding)
     ),
     taken as (
       update jobs j set status = 'batched', window_id = $1, attempt = attempt + 1
       where id = any(array(
           select id from running_totals t
           -- A job that fits no batch, as after a limit was lowered, goes alone for the provider to judge.
           where t.jobs <= $10 and (t.jobs = 1 or (t.bytes <= $11 and t.embedding_inputs <= $12))
             -- Tokens are an estimate, so a job that seems larger than the whole quota still gets its turn, alone.
             and (t.tokens <= $13 or (t.jobs = 1 and $14))
         ))
         and ${recheckStatus('queued')} and lane = 'batch'
       returning j.id, j.owner_id, j.attempt, j.tokens, j.deadline, j.profile, j.batch_id, j.estimate_usd
     ),
     opened as (
       insert into attempts (job_id, number, owner_id, lane, window_id, provider, model, profile, batch_id, estimate_usd)
       select id, attempt, owner_id, 'batch', $1, $2, $3, profile, batch_id, estimate_usd from taken
     )
     insert into windows (id, provider, model, endpoint, strategy, cohort, job_count, tokens, first_deadline, stop_at, stop_reason)
     select $1, $2, $3, $4, $5, $6, count(*), sum(tokens), min(deadline), $15, case when $15::timestamptz is not null then 'deadline' end
     from taken having count(*) > 0
     returning id, job_count`,
    [
      ...[newId('win_'), group.provider, group.model, group.endpoint, group.strategy, group.cohort, group.owners],
      ...[group.first_deadline, group.last_deadline],
      ...[mostJobs, limits.batchBytes, limits.batchEmbeddingInputs, mostTokens, inFlight.jobs === 0],
      group.first_deadline && addSeconds(group.first_deadline, -marginSeconds),
    ],
  );
  return window;
}
