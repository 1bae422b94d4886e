// Microsoft's exporter is a beta that also reports on its host to Microsoft. A span needs only this one record.
import { tokenFor, type GetCredential } from '../../platform/credential.ts';
import type { TraceTargets } from '../../platform/tracing.ts';
import type { Span } from './spans.ts';

/** As days.hh:mm:ss.fff. */
const timeSpanOf = (ms: number): string => `${Math.floor(ms / 86_400_000)}.${new Date(ms).toISOString().slice(11, 23)}`;

function toEnvelope(
  { traceId, spanId, parentId, name, start, end, errorCode, link, attributes }: Span,
  key: string,
): object {
  const properties = Object.fromEntries(Object.entries(attributes).map(([each, value]) => [each, String(value)]));
  if (link) properties['_MS.links'] = JSON.stringify([{ operation_Id: link.traceId, id: link.spanId }]);
  const duration = timeSpanOf(Math.max(0, +end - +start));
  return {
    name: 'Microsoft.ApplicationInsights.RemoteDependency',
    time: start,
    iKey: key,
    tags: { 'ai.operation.id': traceId, 'ai.operation.parentId': parentId, 'ai.cloud.role': 'twolane' },
    data: {
      baseType: 'RemoteDependencyData',
      baseData: {
        ver: 2,
        id: spanId,
        name,
        type: attributes['gen_ai.provider.name'] ?? 'InProc',
        duration,
        success: !errorCode,
        resultCode: errorCode ?? '0',
        properties,
      },
    },
  };
}

/** Unsampled spans go too, since the Functions host may put such a `traceparent` on a request that had none. */
export function insightsExporter(
  { url, key, entra }: NonNullable<TraceTargets['insights']>,
  credential: GetCredential,
): (spans: Span[]) => Promise<void> {
  return async (spans) => {
    const token = entra && (await tokenFor(credential, 'https://monitor.azure.com/.default'));
    const reply = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify(spans.map((span) => toEnvelope(span, key))),
      signal: AbortSignal.timeout(10_000),
    });
    await reply.body?.cancel();
    // A 206 has refused some of them.
    if (reply.status !== 200)
      throw Object.assign(new Error('The spans were refused.'), { code: `http_${reply.status}` });
  };
}
