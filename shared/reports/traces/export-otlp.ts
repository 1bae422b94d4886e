import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import type { Span, SpanId } from './spans.ts';

type Readable = Parameters<OTLPTraceExporter['export']>[0][number];

const [internal, client] = [0, 2];
const [unset, error] = [0, 2];
const timeOf = (ms: number): [number, number] => [Math.floor(ms / 1000), (ms % 1000) * 1e6];
const contextOf = ({ traceId, spanId }: SpanId) => ({ traceId, spanId, traceFlags: 1 });

/** The library reads OpenTelemetry's other settings itself, such as the headers and the service's name. */
export function otlpExporter(url: string): (spans: Span[]) => Promise<void> {
  const exporter = new OTLPTraceExporter({ url });
  const resource = resourceFromAttributes({ 'service.name': 'twolane' }).merge(
    detectResources({ detectors: [envDetector] }),
  );
  const instrumentationScope = { name: 'twolane' };

  const toReadable = (span: Span): Readable => ({
    name: span.name,
    kind: span.isCall ? client : internal,
    spanContext: () => contextOf(span),
    parentSpanContext: span.parentId ? contextOf({ traceId: span.traceId, spanId: span.parentId }) : undefined,
    startTime: timeOf(+span.start),
    endTime: timeOf(+span.end),
    duration: timeOf(+span.end - +span.start),
    status: { code: span.errorCode ? error : unset },
    attributes: span.attributes,
    links: span.link ? [{ context: contextOf(span.link) }] : [],
    events: [],
    ended: true,
    resource,
    instrumentationScope,
    droppedAttributesCount: 0,
    droppedEventsCount: 0,
    droppedLinksCount: 0,
  });

  return (spans) =>
    new Promise((resolve, reject) => {
      const recorded = spans.filter(({ sampled }) => sampled).map(toReadable);
      if (recorded.length === 0) return resolve();
      exporter.export(recorded, (result) => (result.error ? reject(result.error) : resolve()));
    });
}
