import type { SendServices } from '../intake/prepare/services.ts';
import type { Strategy } from '../platform/settings.ts';
import type { Discount } from '../platform/usage.ts';
import { holdsWork, resultFiles, type Endpoint, type Fault, type PassedHeaders } from '../providers/contract.ts';
import type { SettleServices } from '../settlement/settle-attempts.ts';

export const windowStatuses = [
  ...['open', 'submitting', 'submitted', 'ingesting'],
  ...['completed', 'failed', 'cancelled', 'expired'],
] as const;
export type WindowStatus = (typeof windowStatuses)[number];

export type BatchLaneServices = SendServices & SettleServices;

/** The columns are explained in the migration that makes them. */
export interface WindowRow {
  id: string;
  provider: string;
  model: string;
  endpoint: Endpoint;
  headers: PassedHeaders;
  strategy: Strategy;
  /** Set where it holds a part of a rejected window, which shares no window with the other part. */
  cohort: string | null;
  /** Set where it is one job in a completion window, and no provider batch. */
  discount: Exclude<Discount, 'flex'> | null;
  primes: string[];
  primed: string[];
  owners: string[];
  status: WindowStatus;
  job_count: number;
  tokens: number;
  first_deadline: Date | null;
  sent_count: number | null;
  answered_count: number | null;
  sent_bytes: number | null;
  provider_file_id: string | null;
  provider_batch_id: string | null;
  provider_status: string | null;
  create_started_at: Date | null;
  create_unclear_at: Date | null;
  blocks_creates: boolean;
  candidates: string[];
  strangers: string[];
  search_until: Date | null;
  duplicate: boolean;
  stop_at: Date | null;
  stop_reason: 'deadline' | 'admin' | 'no_jobs_left' | null;
  stop_sent_at: Date | null;
  fault: Fault | null;
  error_code: string | null;
  error_message: string | null;
  failures: number;
  crashes: number;
  polls: number;
  next_step_at: Date | null;
  created_at: Date;
  submitted_at: Date | null;
  finished_at: Date | null;
  cleaned_at: Date | null;
}

export const windowSteps = ['submit', 'reconcile', 'poll', 'ingest', 'clean'] as const;
export type WindowStep = (typeof windowSteps)[number];

/** What a window needs next. It follows from the row alone, so any orchestration can pick it up at any point. */
export function nextStepOf(window: Pick<WindowRow, 'status' | 'cleaned_at' | 'search_until'>): WindowStep | null {
  switch (window.status) {
    case 'open':
      return 'submit';
    case 'submitting':
      return 'reconcile';
    case 'submitted':
      return 'poll';
    case 'ingesting':
      return 'ingest';
    default:
      if (!window.cleaned_at) return 'clean';
      return window.search_until ? 'reconcile' : null;
  }
}

/** Of a window that has not ended: its own steps are being refused. */
export function isHeld(window: Pick<WindowRow, 'fault' | 'finished_at'>): boolean {
  return !window.finished_at && holdsWork(window.fault);
}

/** Of a row of `windows`. One that ended on such a fault counts for as long as the hold that its jobs wait behind. */
export const isHeldSql = `fault in ('quota', 'account') and (finished_at is null or exists (
  select from holds h where (h.provider, h.model, h.lane) = (windows.provider, windows.model, 'batch')
    and h.owner_id = any(windows.owners) and h.fault is not null and h.since <= windows.finished_at))`;

/** Of a row of `windows`: it was bought twice, and not long ago. */
export const isNewDuplicateSql = "duplicate and created_at > now() - interval '7 days'";

export function isStopping(window: Pick<WindowRow, 'stop_at'>, now: Date): boolean {
  return window.stop_at !== null && window.stop_at <= now;
}

export const noFailure = { fault: null, error_code: null, error_message: null, failures: 0 };

/** The provider's `custom_id` names one attempt, so a result can never be taken for another try of the same job. */
export const customId = (jobId: string, attempt: number): string => `${jobId}-${attempt}`;

export function parseCustomId(id: string | undefined): { jobId: string; attempt: number } | undefined {
  const [, jobId, attempt] = /^(job_[0-9a-f]+)-(\d{1,9})$/.exec(id ?? '') ?? [];
  return jobId ? { jobId, attempt: Number(attempt) } : undefined;
}

export const auditFiles = ['input', ...resultFiles] as const;
export type AuditFile = (typeof auditFiles)[number];
export const auditBlob = (windowId: string, file: AuditFile): string => `windows/${windowId}/${file}.jsonl`;
