// All that the rest of the app knows of traces. The spans are made from the database's record, in reports/traces.
import { AsyncLocalStorage } from 'node:async_hooks';
import * as z from 'zod';
import { read, SettingsError, type Environment } from './setting-values.ts';
import type { Sql } from './statements.ts';

export interface TraceTargets {
  otlpUrl?: string;
  /** With `entra`, the managed identity signs in. */
  insights?: { url: string; key: string; entra: boolean };
}

const httpUrl = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' });

/** Under the names that OpenTelemetry and Azure have given these settings. Undefined where there is no target. */
export function parseTraceTargets(env: Environment): TraceTargets | undefined {
  const [whole, base] = ['TRACES_ENDPOINT', 'ENDPOINT'].map((name) =>
    read(env, `OTEL_EXPORTER_OTLP_${name}`, httpUrl.optional()),
  );
  const otlpUrl = whole ?? (base && `${base.replace(/\/$/, '')}/v1/traces`);
  const insights = parseInsights(env);
  return otlpUrl || insights ? { otlpUrl, insights } : undefined;
}

function parseInsights(env: Environment): TraceTargets['insights'] {
  const text = env.APPLICATIONINSIGHTS_CONNECTION_STRING?.trim();
  if (!text) return undefined;
  const part = (name: string) => new RegExp(`(?:^|;)\\s*${name}=([^;]+)`, 'i').exec(text)?.[1]?.trim();
  const [key, endpoint] = [
    part('InstrumentationKey'),
    part('IngestionEndpoint') ?? 'https://dc.services.visualstudio.com',
  ];
  if (!key) throw new SettingsError('APPLICATIONINSIGHTS_CONNECTION_STRING must have an InstrumentationKey.');
  const entra = /Authorization=AAD/i.test(env.APPLICATIONINSIGHTS_AUTHENTICATION_STRING ?? '');
  return { url: `${endpoint.replace(/\/$/, '')}/v2.1/track`, key, entra };
}

/** Something that has ended, and so has a span. */
export type Ended = { job: string; attempt?: number } | { window: string };

export interface Traced {
  /** Takes note, and exports later. Undefined where traces go nowhere. */
  trace?: (ended: Ended[]) => void;
}

export function traceAfterCommit({ trace }: Traced, tx: Sql, ended: () => Ended[]): void {
  if (trace) tx.afterCommit(() => Promise.resolve(trace(ended())));
}

const caller = new AsyncLocalStorage<string | null>();

/** The work that `run` accepts belongs to this trace. As W3C asks, a header that is not valid is passed over. */
export function withTraceparent<T>(header: string | undefined, run: () => T): T {
  const [, version, context, more] =
    /^([\da-f]{2})(-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2})(-.*)?$/.exec(header ?? '') ?? [];
  const isValid = context && version !== 'ff' && !(version === '00' && more);
  return caller.run(isValid ? `00${context}` : null, run);
}

export const callersTraceparent = (): string | null => caller.getStore() ?? null;
