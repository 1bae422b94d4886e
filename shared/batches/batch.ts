import type { FileRow } from '../files/files.ts';
import type { Draft } from '../jobs/draft.ts';
import type { EndServices } from '../jobs/transitions/end-jobs.ts';
import type { Refusal } from '../platform/errors.ts';
import type { Lane } from '../platform/usage.ts';
import type { CallerHeaders } from '../providers/caller-headers.ts';
import type { Endpoint, ResultFile } from '../providers/contract.ts';
import type { BatchRequest } from './batch-request.ts';

const endStatuses = ['completed', 'failed', 'expired', 'cancelled'] as const;
export const batchStatuses = ['validating', 'in_progress', 'finalizing', 'cancelling', ...endStatuses] as const;
export type EndStatus = (typeof endStatuses)[number];
export type BatchStatus = (typeof batchStatuses)[number];

export type BatchServices = Pick<EndServices, 'db' | 'ringBatches'>;

export const maxLines = 500_000;
/** Validation stops at this many. */
export const maxFaults = 100;

/** What is wrong with a batch's input. */
export interface InputFault {
  code: string;
  message: string;
  param: string | null;
  line: number | null;
}

export interface Counts {
  completed: number;
  failed: number;
}

/** A caller's request for a batch, and the file that it names. */
export interface Order {
  ownerId: string;
  request: BatchRequest;
  file: FileRow;
  headers?: CallerHeaders;
}

export interface SourcePlan {
  endpoint: Endpoint;
  mode: Lane;
  /** The name of a table's profile. */
  profile?: string;
  /** The source's own, kept as JSON. */
  options?: unknown;
}

export interface BatchRow {
  id: string;
  owner_id: string;
  status: BatchStatus;
  input_file_id: string;
  endpoint: Endpoint;
  mode: Lane;
  profile: string | null;
  model: string | null;
  /** Null leaves a table those of its profile. */
  fallback_models: string[] | null;
  options: unknown;
  state: unknown;
  completion_window: string;
  expires_at: Date;
  on_deadline: 'escalate' | 'expire';
  priority: number;
  metadata: Record<string, string> | null;
  webhook_url: string | null;
  output_expires_seconds: number | null;
  retry_of: string | null;
  total: number;
  fed: number;
  all_fed: boolean;
  completed: number | null;
  failed: number | null;
  estimate_usd: string | null;
  errors: InputFault[] | null;
  output_file_id: string | null;
  error_file_id: string | null;
  failures: number;
  created_at: Date;
  in_progress_at: Date | null;
  cancelling_at: Date | null;
  finalizing_at: Date | null;
  finished_at: Date | null;
  erased_at: Date | null;
}

/** What all of a batch's jobs have in common. */
export function termsOf(batch: BatchRow): Omit<Draft, 'work'> {
  const { id: batchId, mode, priority, expires_at: at, on_deadline: action } = batch;
  return { batchId, mode, priority, deadline: { at, action }, flush: true };
}

export function inputFaultOf({ code, message, param }: Refusal, line: number | null = null): InputFault {
  return { code, message, param, line };
}

export const fileIdOf = (batch: BatchRow, file: ResultFile): string | null =>
  file === 'output' ? batch.output_file_id : batch.error_file_id;
