import { queueOrder } from '../jobs/job.ts';
import { only } from '../platform/database.ts';
import type { Sql } from '../platform/statements.ts';
import type { Provider } from '../providers/contract.ts';
import { inWindowsSql } from '../settlement/adjust-holds.ts';
import type { Group } from './group-jobs.ts';

/** More than any provider's envelope around one request: its `custom_id`, method and path. */
export const envelopeBytes = 200;

/** Jobs that each take a window go a few at a time, so that other groups get some of a cycle's windows. */
const loneJobsAtOnce = 10;

/** How many more jobs a hold lets `owner` have in flight. Null where it sets no limit. */
const ownersRoom = `(
  select greatest(0, floor(h.max_in_flight)::integer - (select count(*) from ${inWindowsSql('owner')})) from holds h
  where (h.provider, h.model, h.lane, h.owner_id) = ($provider, $model, 'batch', owner) and h.max_in_flight is not null)`;

/** Each owner's first jobs in the group, with their place in that owner's queue. */
const waiting = `
  select j.*, row_number() over (partition by owner order by j.rank, j.due_at, j.id) as place
  from unnest($owners::text[]) owner, lateral (
    select id, rank, due_at, bytes, tokens, embedding_inputs from jobs
    where status = 'queued' and lane = 'batch' and provider = $provider and model = $model and owner_id = owner
      and endpoint = $endpoint and strategy = $strategy and due_at <= now()
      and cohort is not distinct from $cohort and headers is not distinct from $headers
      and discount is not distinct from $discount
      and case when on_deadline = 'escalate' then deadline between $first_deadline and $last_deadline
        else $first_deadline is null end
    order by ${queueOrder} limit least($batchRequests, ${ownersRoom})
  ) j`;

const runningTotals = `
  select id, row_number() over so_far as jobs, sum(bytes + ${envelopeBytes}) over so_far as bytes,
    sum(embedding_inputs) over so_far as embedding_inputs, sum(tokens) over so_far as tokens
  from (${waiting}) waiting window so_far as (order by place, rank, id rows unbounded preceding)`;

/** A job that fits no batch, as after a limit was lowered, goes alone for the provider to judge. */
const fitsBatch =
  'jobs <= $batchRequests and (jobs = 1 or bytes <= $batchBytes and embedding_inputs <= $batchEmbeddingInputs)';
/** Tokens are an estimate, so a job that seems larger than the whole quota still goes, alone. */
const fitsQuota = '(tokens <= $mostTokens or jobs = 1 and $isIdle)';

/**
 * As many of the group's jobs as fit a window now, or null if the model's quota of tokens has no room for the first.
 * Owners alternate, so that one's long queue cannot fill every window.
 */
export async function chooseJobs(tx: Sql, { limits, settings }: Provider, group: Group): Promise<string[] | null> {
  const inFlight = only(
    await tx.query<{ windows: number; tokens: number }>(
      `select count(*) as windows, coalesce(sum(tokens), 0)::bigint as tokens
       from windows where finished_at is null and provider = $provider and model = $model`,
      group,
    ),
  );
  const mostTokens = (settings.maxEnqueuedTokens ?? Number.MAX_SAFE_INTEGER) - inFlight.tokens;
  if (mostTokens <= 0) return null;
  const { ids, ready } = only(
    await tx.query<{ ids: string[] | null; ready: number }>(
      `select json_agg(id) filter (where ${fitsBatch} and ${fitsQuota}) as ids, count(*) as ready
       from (${runningTotals}) totals`,
      {
        ...group,
        ...limits,
        ...(group.discount && { batchRequests: loneJobsAtOnce }),
        mostTokens,
        isIdle: inFlight.windows === 0,
      },
    ),
  );
  return ready === 0 ? [] : ids;
}
