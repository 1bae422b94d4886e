import { queueOrder } from '../jobs/job.ts';
import { only } from '../platform/database.ts';
import type { Sql } from '../platform/statements.ts';
import type { Provider } from '../providers/contract.ts';
import type { Group } from './group-jobs.ts';

/** More than any provider's envelope around one request: its `custom_id`, method and path. */
export const envelopeBytes = 200;

/** Each owner's first jobs in the group, with their place in that owner's queue. */
const waiting = `
  select j.*, row_number() over (partition by owner order by j.rank, j.due_at, j.id) as place
  from unnest($owners::text[]) owner, lateral (
    select id, rank, due_at, bytes, tokens, embedding_inputs from jobs
    where status = 'queued' and lane = 'batch' and provider = $provider and model = $model and owner_id = owner
      and endpoint = $endpoint and strategy = $strategy and due_at <= now()
      and cohort is not distinct from $cohort and headers is not distinct from $headers
      and case when on_deadline = 'escalate' then deadline between $first_deadline and $last_deadline
        else $first_deadline is null end
    order by ${queueOrder} limit $mostJobs
  ) j`;

const runningTotals = `
  select id, row_number() over so_far as jobs, sum(bytes + ${envelopeBytes}) over so_far as bytes,
    sum(embedding_inputs) over so_far as embedding_inputs, sum(tokens) over so_far as tokens
  from (${waiting}) waiting window so_far as (order by place, rank, id rows unbounded preceding)`;

/** A job that fits no batch, as after a limit was lowered, goes alone for the provider to judge. */
const fitsBatch =
  'jobs <= $mostJobs and (jobs = 1 or bytes <= $batchBytes and embedding_inputs <= $batchEmbeddingInputs)';
/** Tokens are an estimate, so a job that seems larger than the whole quota still goes, alone. */
const fitsQuota = '(tokens <= $mostTokens or jobs = 1 and $isIdle)';

/** As many of the group's jobs as fit a window now. Owners alternate, so that one's long queue cannot fill every window. */
export async function chooseJobs(tx: Sql, { limits, settings }: Provider, group: Group): Promise<string[]> {
  const inFlight = only(
    await tx.query<{ jobs: number; tokens: number; max_jobs: number | null }>(
      `select coalesce(sum(job_count), 0) as jobs, coalesce(sum(tokens), 0)::bigint as tokens,
         (select floor(max_in_flight)::integer from holds
           where (provider, model, lane) = ($provider, $model, 'batch')) as max_jobs
       from windows where finished_at is null and provider = $provider and model = $model`,
      group,
    ),
  );
  const mostJobs = Math.min(limits.batchRequests, (inFlight.max_jobs ?? Infinity) - inFlight.jobs);
  const mostTokens = (settings.maxEnqueuedTokens ?? Number.MAX_SAFE_INTEGER) - inFlight.tokens;
  if (mostJobs <= 0 || mostTokens <= 0) return [];
  const chosen = await tx.query<{ ids: string[] | null }>(
    `select json_agg(id) as ids from (${runningTotals}) totals where ${fitsBatch} and ${fitsQuota}`,
    { ...group, ...limits, mostJobs, mostTokens, isIdle: inFlight.jobs === 0 },
  );
  return only(chosen).ids ?? [];
}
