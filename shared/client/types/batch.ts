import type { Endpoint, Fault, Lane, Usd } from './common.ts';
import type { Held } from './job.ts';
import type { InlineProfile } from './profile.ts';

export type BatchStatus =
  'validating' | 'in_progress' | 'finalizing' | 'cancelling' | 'completed' | 'failed' | 'expired' | 'cancelled';

export interface TableOptions {
  /** A saved profile's name, or a profile of your own. */
  profile: string | InlineProfile;
  mode?: Lane;
  model?: string;
  id_column?: string;
  /** The column that fills each field, where their names differ. */
  columns?: Record<string, string>;
  rows_per_request?: number;
  /** Run only so many rows, from the top. A later run reuses their answers. */
  limit?: number;
  reuse?: boolean;
  sheet?: string;
  header_row?: number;
  encoding?: string;
  decimal?: '.' | ',';
}

/** A file of requests and their `endpoint`, or a table and a `profile`. */
export type BatchRequest = {
  input_file_id: string;
  /** A duration such as `24h`, the default, or `45m`. */
  completion_window?: string;
  on_deadline?: 'escalate' | 'expire';
  /** Models that may answer instead, in order, when a job's own is gone, down or held. */
  fallback_models?: string[];
  priority?: number;
  idempotency_key?: string;
  webhook?: { url: string };
  metadata?: Record<string, string>;
} & ({ endpoint: Endpoint } | TableOptions);

/** OpenAI's Batch object, and from `mode` on, what Twolane adds. Times are in Unix seconds. */
export interface Batch {
  id: string;
  object: 'batch';
  status: BatchStatus;
  endpoint: string;
  model: string | null;
  errors: { data: (Fault & { line: number | null })[] } | null;
  input_file_id: string;
  output_file_id: string | null;
  error_file_id: string | null;
  completion_window: string;
  created_at: number;
  in_progress_at: number | null;
  expires_at: number;
  request_counts: { total: number; completed: number; failed: number };
  usage: { input_tokens: number; output_tokens: number; total_tokens: number };
  metadata: Record<string, string> | null;
  mode: Lane;
  profile: string | null;
  fallback_models?: string[] | null;
  retry_of: string | null;
  retried_by: string | null;
  /** So far. */
  cost: { usd: Usd; sync_usd: Usd; saved_usd: Usd; known_usd: string; estimate_usd: Usd };
  estimated_seconds_left: number | null;
  held: Held | null;
  table?: { columns: Record<string, string>; output_columns: string[]; reused_rows: number } | null;
}

export interface ResultsFormat {
  /** By default `csv` for a table. A file of requests has only `jsonl`. */
  format?: 'jsonl' | 'csv' | 'xlsx';
  delimiter?: 'comma' | 'semicolon' | 'tab';
}
