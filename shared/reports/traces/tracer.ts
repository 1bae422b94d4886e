import { AsyncLocalStorage } from 'node:async_hooks';
import type { GetCredential } from '../../platform/credential.ts';
import { errorFields, log } from '../../platform/logging.ts';
import type { Ended, TraceTargets } from '../../platform/tracing.ts';
import type { LaneServices } from '../../providers/registry.ts';
import { readSpans, type Span } from './spans.ts';

const gatherMs = 250;
const spansAtOnce = 500;
/** Both spans of each job of a full window. A receiver that is down must not cost more memory than this. */
const mostWaiting = 200_000;

/** Outside of any invocation, whose log may have closed by then. */
const detached = AsyncLocalStorage.snapshot();

/** Exports in the background. Work never waits for it, and a span that cannot be sent is dropped. */
export async function startTracer(
  { db, providers, settings }: LaneServices,
  { otlpUrl, insights }: TraceTargets,
  credential: GetCredential,
): Promise<(ended: Ended[]) => void> {
  const exporters: ((spans: Span[]) => Promise<void>)[] = [];
  if (otlpUrl) exporters.push((await import('./export-otlp.ts')).otlpExporter(otlpUrl));
  if (insights) exporters.push((await import('./export-insights.ts')).insightsExporter(insights, credential));
  // By the trace's id, so that every process keeps or drops the same traces, whole.
  const isKept = ({ traceId }: Span) => parseInt(traceId.slice(-8), 16) / 2 ** 32 < settings.traceShare;
  const waiting: Ended[] = [];
  let [running, warnedAt] = [false, 0];

  function warn(error: unknown): void {
    if (Date.now() - warnedAt < 60_000) return;
    warnedAt = Date.now();
    log('warn', 'traces.dropped', { ...errorFields(error), stack: undefined });
  }

  async function drain(): Promise<void> {
    while (waiting.length > 0) {
      const spans = (await readSpans(db, providers, waiting.splice(0, spansAtOnce)).catch(warn))?.filter(isKept);
      if (spans?.length) await Promise.all(exporters.map((send) => send(spans).catch(warn)));
    }
    running = false;
  }

  return (ended) => {
    if (waiting.length + ended.length > mostWaiting) return warn(new RangeError('Too many spans wait.'));
    for (const each of ended) waiting.push(each);
    if (!running) detached(() => setTimeout(() => void drain(), gatherMs).unref());
    running = true;
  };
}
