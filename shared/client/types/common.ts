export type Lane = 'sync' | 'batch';

export type Endpoint =
  '/v1/chat/completions' | '/v1/responses' | '/v1/embeddings' | '/v1/images/generations' | '/v1/messages';

/** Dollars, as a decimal. Null is unknown, never free. */
export type Usd = string | null;

export interface Fault {
  code: string;
  message: string;
  /** The path of the field at fault. */
  param: string | null;
}

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

export interface CallOptions {
  signal?: AbortSignal;
}

export interface StoredFile {
  id: string;
  object: 'file';
  bytes: number;
  filename: string;
  purpose: string;
  /** In Unix seconds. */
  created_at: number;
  expires_at: number | null;
}

/** The way that a job takes to its answer, and why, in a sentence. */
export interface Route {
  name: Lane | 'flex' | 'window_2h' | 'window_8h';
  reason: string;
}
