import { buildRequest } from '../intake/prepare/build-request.ts';
import type { SendServices } from '../intake/prepare/services.ts';
import type { ClaimedJob } from '../jobs/transitions/claim-jobs.ts';
import { Unavailable } from '../platform/errors.ts';
import { ProviderError, type SendEvent } from '../providers/contract.ts';
import type { Result } from '../settlement/next-move.ts';

/** With five minutes of claiming and five of waiting for its turn before it, this stays short of the function's timeout of thirty. */
const callTimeoutMs = 15 * 60_000;

/** One call to the provider for a claimed job. With `send`, the answer is streamed there too. */
export async function runAttempt(services: SendServices, job: ClaimedJob, send?: SendEvent): Promise<Result> {
  const about = { jobId: job.id, attempt: job.attempt };
  // Not AbortSignal.timeout, which would keep all that listens to it in memory until its time is up.
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(new DOMException('The call timed out.', 'TimeoutError')), callTimeoutMs);
  try {
    const provider = services.providers.get(job.provider);
    const [request, api] = await Promise.all([buildRequest(services, provider, job, 'sync'), provider.api()]);
    const started = performance.now();
    const outcome = await api.call(job.endpoint, request, timeout.signal, send);
    if (outcome.status === 'failed') outcome.failure = provider.blame(outcome.failure, job.model, 'sync');
    return { ...about, outcome, latencyMs: Math.round(performance.now() - started) };
  } catch (error) {
    if (error instanceof ProviderError) return { ...about, outcome: { status: 'failed', failure: error.failure } };
    if (error instanceof Unavailable) return { ...about, outcome: { status: 'unrun' }, then: 'wait' };
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
