import type { Strategy } from '../platform/settings.ts';
import { planAlone, storable } from '../platform/sql-values.ts';
import type { CacheTtl, Discount, Lane, Serving } from '../platform/usage.ts';
import type { Endpoint, PassedHeaders } from '../providers/contract.ts';
import type { FallbackReason } from '../routing/choose-model.ts';
import type { Terms } from '../routing/choose-route.ts';
import type { Route, RouteReason } from '../routing/route.ts';

export const finalStatuses = ['completed', 'failed', 'cancelled', 'expired'] as const;
export const jobStatuses = ['queued', 'processing', 'batched', ...finalStatuses] as const;
export type FinalStatus = (typeof finalStatuses)[number];
/** A job that is `waiting` calls no model. Callers see it as running on its lane. */
export type JobStatus = (typeof jobStatuses)[number] | 'waiting';

/** Why a job is on its lane: it was asked for, its deadline was at risk, its provider has no batch API, or it is a direct call. */
export const laneReasons = ['requested', 'deadline', 'no_batch_api', 'direct'] as const;
export type LaneReason = (typeof laneReasons)[number];

export function laneReasonOf({ lane, reason }: Pick<Route, 'lane' | 'reason'>): LaneReason {
  if (lane === 'batch' || !reason) return 'requested';
  return reason === 'no_batch_api' ? reason : 'deadline';
}

/** The tier that a request names, unless it is the ordinary one. */
export const namedTier = (serving: Serving | undefined): string | null =>
  serving?.tier && !['auto', 'default', 'standard_only'].includes(serving.tier) ? storable(serving.tier, 100) : null;

export interface JobError {
  code: string;
  message: string;
}

export interface JobRow {
  id: string;
  owner_id: string;
  status: JobStatus;
  mode: Lane;
  lane: Lane;
  lane_reason: LaneReason;
  provider: string;
  model: string;
  /** Its first model and then its fallbacks, each as `provider/model`. Null where it has no fallback. */
  models: string[] | null;
  /** Those of them that may yet answer it. */
  models_left: string[] | null;
  fallback_reason: FallbackReason | null;
  endpoint: Endpoint;
  profile: string | null;
  profile_version: number | null;
  step: string | null;
  has_steps: boolean;
  parent_id: string | null;
  reuse: boolean;
  reused_from: string | null;
  batch_id: string | null;
  /** The service tier that it asks for. Null: the ordinary one. */
  tier: string | null;
  discount: Discount | null;
  discount_until: Date | null;
  route_reason: RouteReason | null;
  cache_ttl: CacheTtl | null;
  cache_prefix: string | null;
  headers: PassedHeaders;
  strategy: Strategy;
  priority: number;
  rank: number;
  deadline: Date | null;
  on_deadline: 'escalate' | 'expire' | null;
  bytes: number;
  tokens: number;
  embedding_inputs: number;
  has_files: boolean;
  attempt: number;
  failures: number;
  crashes: number;
  repaired: boolean;
  estimate_usd: string | null;
  flush: boolean;
  open_by: Date | null;
  window_id: string | null;
  error_code: string | null;
  error_message: string | null;
  idempotency_key: string | null;
  retry_of: string | null;
  metadata: Record<string, string> | null;
  webhook_url: string | null;
  created_at: Date;
  finished_at: Date | null;
  erased_at: Date | null;
}

type Asked = 'mode' | 'tier' | 'created_at' | 'deadline' | 'on_deadline';
type Progress =
  'status' | 'lane' | 'lane_reason' | 'route_reason' | 'discount' | 'repaired' | 'attempt' | 'failures' | 'crashes';
/** What decides where an attempt's result takes a job. */
export type JobState = Pick<JobRow, 'id' | 'batch_id' | Asked | Progress>;

export const termsOf = (job: Pick<JobRow, Asked | 'lane' | 'route_reason'>): Terms => ({
  mode: job.mode,
  createdAt: job.created_at,
  deadline: job.deadline,
  escalates: job.on_deadline === 'escalate',
  leftBatch: job.lane === 'sync' ? (job.route_reason ?? 'late') : null,
  noDiscount: job.tier !== null,
});

/** What a request to a provider is built from. */
export type StoredRequest = Pick<JobRow, 'owner_id' | 'endpoint' | 'has_files' | 'profile'> & {
  body: string;
  discount?: Discount | null;
};

/** A job's place in its owner's queue, lowest first. */
export const ranks = {
  urgent: 0,
  ofPriority: (priority: number): number => 11 - priority,
  lastOfAll: 11,
};

export function rankOf(route: Route, priority: number): number {
  if (route.urgent) return ranks.urgent;
  return laneReasonOf(route) === 'no_batch_api' ? ranks.lastOfAll : ranks.ofPriority(priority);
}

/** The order of the index `jobs_queued`: urgent jobs by deadline, the rest by how long they have been due. */
export const queueOrder = 'rank, (case when rank = 0 then deadline else due_at end)';

export const cancelled: JobError = { code: 'cancelled', message: 'The job was cancelled.' };
export const expired: JobError = {
  code: 'deadline_expired',
  message: 'The deadline passed before the job was answered.',
};

export function showError(row: { error_code: string | null; error_message: string | null }): JobError | null {
  return row.error_code === null ? null : { code: row.error_code, message: row.error_message ?? '' };
}

/** A job or a window that has lost this many workers may be what kills them. */
export const suspectAfter = 2;

export const jobsEndedChannel = 'twolane_jobs_ended';

/**
 * Tests the status of jobs that are found by id, in a form that no partial index matches. Statistics taken while the
 * queue was idle make such an index look empty, and the planner would then walk all of it for each id.
 */
export const recheckStatus = (status: JobStatus): string => `status || '' = '${status}'`;

/** Of a row of `jobs` on the sync lane: the discount that a call would have if it started now. */
export const discountNowSql = 'case when discount_until is null or discount_until > now() then discount end';

/** Of a row of `jobs`. Never null. */
export const isOverdueSql = "(on_deadline is not distinct from 'expire' and deadline <= now())";

/** Of a row with an `owner_id`. A disabled user's jobs wait, and spend nothing. */
export const ownerIsEnabledSql = 'owner_id <> all(array(select id from users where disabled))';

/** Has the jobs that `ids` selects looked at again. One that is short of time goes first, then sync jobs, then deadlines. */
export const wakeSql = (ids: string): string => `
  insert into wakeups (job_id, owner_id, wanted_at)
  select id, owner_id,
    case when rank = ${ranks.urgent} then '-infinity' when lane = 'sync' then now() else coalesce(deadline, 'infinity') end
  from (${ids}) woken (id), lateral (select owner_id, lane, rank, deadline from jobs where id = woken.id ${planAlone}) j`;
