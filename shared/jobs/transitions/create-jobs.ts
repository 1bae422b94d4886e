import type { Sql } from '../../platform/database.ts';
import { arrayText, relation, type Columns } from '../../platform/sql-values.ts';

import { callersTraceparent } from '../../platform/tracing.ts';
import { showMoney, type Money } from '../../prices/money.ts';
import type { Route } from '../../routing/route.ts';
import type { Draft } from '../draft.ts';
import { modelsOf, variantsOf } from '../fallbacks.ts';
import { namedTier, wakeSql, type JobRow, type LaneReason } from '../job.ts';
import { storePacks, type Place } from '../request-bodies.ts';
import { openAttemptsSql } from './claim-jobs.ts';

/** Where a new job waits, and how long for others to share a window with. */
export interface Placement extends Route {
  laneReason: LaneReason;
  rank: number;
  openBy: Date | null;
}

export interface NewJob extends Placement {
  id: string;
  draft: Draft;
  estimate: Money | null;
  reuseKey: string;
  /** The job whose answer this one takes. */
  original: Pick<JobRow, 'id' | 'status'> | undefined;
}

const jobColumns: Columns<NewJob> = {
  id: ['text', (job) => job.id],
  status: [
    'text',
    ({ original, draft }) => (original || draft.work.calls ? 'waiting' : draft.direct ? 'processing' : 'queued'),
  ],
  attempt: ['integer', ({ draft }) => (draft.direct ? 1 : 0)],
  mode: ['text', ({ draft }) => draft.mode],
  lane: ['text', (job) => job.lane],
  lane_reason: ['text', (job) => job.laneReason],
  provider: ['text', ({ draft }) => draft.work.provider.settings.name],
  model: ['text', ({ draft }) => draft.work.model],
  models: ['text[]', ({ draft }) => arrayText(modelsOf(draft.work))],
  models_left: ['text[]', ({ draft }) => arrayText(modelsOf(draft.work))],
  endpoint: ['text', ({ draft }) => draft.work.endpoint],
  profile: ['text', ({ draft }) => draft.work.profile?.name],
  profile_version: ['integer', ({ draft }) => draft.work.profile?.version],
  step: ['text', ({ draft }) => draft.work.profile?.step],
  has_steps: ['boolean', ({ draft }) => draft.work.calls !== undefined],
  parent_id: ['text', ({ draft }) => draft.parentId],
  reuse: ['boolean', ({ draft }) => draft.reuse ?? false],
  reused_from: ['text', (job) => job.original?.id],
  batch_id: ['text', ({ draft }) => draft.batchId],
  tier: ['text', ({ draft }) => namedTier(draft.work.serving)],
  discount: ['text', (job) => job.discount],
  discount_until: ['timestamptz', (job) => job.discountUntil],
  route_reason: ['text', (job) => job.reason],
  cache_ttl: ['text', ({ draft }) => draft.work.cacheTtl],
  cache_prefix: ['text', ({ draft }) => draft.work.cachePrefix],
  headers: ['text', ({ draft }) => draft.work.headers],
  strategy: ['text', ({ draft }) => draft.work.strategy],
  priority: ['smallint', ({ draft }) => draft.priority],
  rank: ['smallint', (job) => job.rank],
  deadline: ['timestamptz', ({ draft }) => draft.deadline?.at],
  on_deadline: ['text', ({ draft }) => draft.deadline?.action],
  bytes: ['integer', ({ draft }) => draft.work.bytes],
  tokens: ['integer', ({ draft }) => draft.work.tokens],
  embedding_inputs: ['integer', ({ draft }) => draft.work.embeddingInputs],
  has_files: ['boolean', ({ draft }) => draft.work.hasFiles],
  estimate_usd: ['numeric', ({ estimate }) => showMoney(estimate)],
  flush: ['boolean', ({ draft }) => draft.flush ?? false],
  open_by: ['timestamptz', (job) => job.openBy],
  idempotency_key: ['text', ({ draft }) => draft.idempotency?.key],
  fingerprint: ['text', ({ draft }) => draft.idempotency?.fingerprint],
  retry_of: ['text', ({ draft }) => draft.retryOf],
  metadata: ['jsonb', ({ draft }) => draft.metadata && JSON.stringify(draft.metadata)],
  webhook_url: ['text', ({ draft }) => draft.webhookUrl],
  traceparent: ['text', ({ draft: { traceparent = callersTraceparent() } }) => traceparent],
};

const requestColumns = (places: Map<string, Place>): Columns<NewJob> => ({
  job_id: ['text', (job) => job.id],
  body: ['text', ({ id, draft }) => (places.has(id) ? null : draft.work.body)],
  pack_id: ['text', ({ id }) => places.get(id)?.pack_id],
  slot: ['smallint', ({ id }) => places.get(id)?.slot],
  input: ['text', ({ draft }) => draft.work.profile?.input],
  inline_profile: ['text', ({ draft }) => draft.work.profile?.inline],
  variants: ['text', ({ draft }) => JSON.stringify(variantsOf(draft.work))],
  reuse_key: ['uuid', (job) => (job.original ? null : job.reuseKey)],
  joined_key: ['uuid', (job) => job.original && job.reuseKey],
});

/** The others are wanted soon and one by one, or are searched for the files that they name. */
const mayBePacked = ({ lane, draft: { work } }: NewJob): boolean => lane === 'batch' && !work.hasFiles && !work.calls;

/**
 * → queued, → waiting, or for a direct call → processing, with a lease and a running attempt. An idempotency key that is
 * taken fails the statement, and stores nothing.
 */
export async function createJobs(tx: Sql, ownerId: string, newJobs: NewJob[], leaseSeconds: number): Promise<void> {
  const bodies = newJobs.filter(mayBePacked).map(({ id, draft }) => ({ id, body: draft.work.body }));
  const places = await storePacks(tx, bodies);
  const [jobs, requests] = [relation(newJobs, jobColumns), relation(newJobs, requestColumns(places))];
  const storeRequests = `insert into job_requests (${requests.names}) select * from $requests r`;
  const storeJobs = `insert into jobs (owner_id, lease_until, ${jobs.names})
    select $ownerId, case when status = 'processing' then now() + make_interval(secs => $leaseSeconds) end, * from $jobs j`;
  await tx.execute(
    newJobs.some(({ draft }) => draft.direct)
      ? `with requests as (${storeRequests}), created as (${storeJobs} returning *) ${openAttemptsSql('created where attempt = 1')}`
      : `with requests as (${storeRequests}) ${storeJobs}`,
    { ownerId, jobs, requests, leaseSeconds },
  );
  const parents = newJobs.filter((job) => job.draft.work.calls && !job.original).map(({ id }) => id);
  if (parents.length > 0) await tx.execute(wakeSql('select unnest($parents::text[])'), { parents });
}
