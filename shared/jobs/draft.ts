import type { Patch } from '../platform/json-patch.ts';
import type { Strategy } from '../platform/settings.ts';
import type { CacheTtl, Lane, Serving } from '../platform/usage.ts';
import type { Endpoint, PassedHeaders, Provider } from '../providers/contract.ts';

export interface Weight {
  /** At least what the request takes up at the provider. */
  bytes: number;
  /** An estimate of its input tokens. */
  tokens: number;
  embeddingInputs: number;
}

/** What the price of one call to a model depends on. */
export interface CallSize {
  provider: Provider;
  model: string;
  /** An estimate of its input tokens. */
  tokens: number;
  /** The most that it may answer with. Null where the request sets no limit. */
  outputTokens: number | null;
  /** The tier, region and speed that the request asks for. */
  serving?: Serving;
  /** The same call to each model that may answer in this one's place, in order. */
  fallbacks?: CallSize[];
}

export const withFallbacks = (call: CallSize): CallSize[] => [call, ...(call.fallbacks ?? [])];

/** As `provider/model`. */
export const nameOf = ({ provider, model }: Pick<CallSize, 'provider' | 'model'>): string =>
  `${provider.settings.name}/${model}`;

/** What differs where a request goes to another model. */
export interface Fallback extends CallSize, Pick<Work, 'bytes' | 'cacheTtl' | 'cachePrefix' | 'headers'> {
  /** Makes its body from the first model's. */
  patch: Patch;
}

/** One request for a model, checked, routed and weighed. */
export interface Work extends Weight, CallSize {
  endpoint: Endpoint;
  /** JSON text on one line, in the endpoint's form. For work with `calls`, it is their plan. */
  body: string;
  /** What decides the answer, where the body alone does not: two uploads of one file are the same document. */
  identity?: string;
  hasFiles: boolean;

  cacheTtl?: CacheTtl | null;
  /** The same for work that could read what the other has written to the provider's cache. */
  cachePrefix?: string | null;
  headers?: PassedHeaders;
  /** An answer is held to the output of `step`. With none, whoever made the request judges it. */
  profile?: { name: string; version: number; inline?: string | null; input: string | null; step: string | null };
  /** The calls of a profile that takes several. Its job makes none itself, and sums up a child job for each. */
  calls?: CallSize[];
  /** The request that such a job starts with. */
  firstCall?: Work;
  fallbacks?: Fallback[];
  strategy: Strategy;
}

export const callsOf = (work: Work): CallSize[] => work.calls ?? [work];

/** A job that has passed every check, and is not stored yet. */
export interface Draft {
  /** For a caller that must know the id beforehand. */
  id?: string;
  work: Work;
  mode: Lane;
  priority: number;
  deadline?: { at: Date; action: 'escalate' | 'expire' };
  metadata?: Record<string, string> | null;
  idempotency?: { key: string; fingerprint: string };
  retryOf?: string;
  webhookUrl?: string;
  /** Take the answer of the same request, if the owner has made it before. */
  reuse?: boolean;
  /** For a request that was stored before, the key that it was given then. */
  reuseKey?: string;
  batchId?: string;
  parentId?: string;
  /** Do not wait for a window to fill. */
  flush?: boolean;
  /** Its caller runs it and waits, and it gets one attempt. */
  direct?: boolean;
  /** For a draft that is admitted during another caller's request. By default it is that of the request. */
  traceparent?: string | null;
}
