import { buildRequest } from '../intake/prepare/build-request.ts';
import type { SendServices } from '../intake/prepare/services.ts';
import type { ClaimedJob } from '../jobs/transitions/claim-jobs.ts';
import { Unavailable } from '../platform/errors.ts';
import { ProviderError, type Failure, type SendEvent } from '../providers/contract.ts';
import { readWorkarounds } from '../providers/workarounds.ts';
import { flexPatience } from '../routing/margins.ts';
import type { Result } from '../settlement/next-move.ts';
import { dropLoneMarks } from './drop-lone-marks.ts';

/** With five minutes of claiming and five of waiting for its turn before it, this stays short of the function's timeout of thirty. */
const callTimeoutMs = 15 * 60_000;

/** A flex call leaves most of the time for one at full price. */
function patienceMs({ discount, deadline }: ClaimedJob): number {
  return discount && deadline ? Math.min(callTimeoutMs, (+deadline - Date.now()) * flexPatience) : callTimeoutMs;
}

/** One call to the provider for a claimed job. With `send`, the answer is streamed there too. */
export async function runAttempt(
  services: SendServices,
  job: ClaimedJob,
  send?: SendEvent,
  timeoutMs = patienceMs(job),
): Promise<Result> {
  const about = { jobId: job.id, attempt: job.attempt };
  // Not AbortSignal.timeout, which would keep all that listens to it in memory until its time is up.
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(new DOMException('The call timed out.', 'TimeoutError')), timeoutMs);
  try {
    const provider = services.providers.get(job.provider);
    const workarounds = job.profile === null ? undefined : await readWorkarounds(services.db, job);
    const body = await dropLoneMarks(services.db, job);
    const [request, api] = await Promise.all([
      buildRequest(services, provider, { ...job, body }, 'sync', workarounds),
      provider.api(),
    ]);
    const started = performance.now();
    const outcome = await api.call(job.endpoint, request, timeout.signal, send, job.headers, job.body);
    const latencyMs = Math.round(performance.now() - started);
    if (outcome.status === 'failed') {
      // Providers and gateways have limits of their own, from ten minutes on.
      const isCutOff = outcome.failure.unclear && !outcome.failure.billed && latencyMs > timeoutMs * 0.65;
      outcome.failure = isCutOff ? cutOff(job, latencyMs) : provider.blame(outcome.failure, job.model, 'sync');
    }
    return { ...about, outcome, latencyMs };
  } catch (error) {
    if (error instanceof ProviderError) return { ...about, outcome: { status: 'failed', failure: error.failure } };
    if (error instanceof Unavailable) return { ...about, outcome: { status: 'unrun' }, then: 'wait' };
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** Another attempt on the same tier would be bought too, and end the same way. */
function cutOff({ discount }: ClaimedJob, ms: number): Failure {
  if (discount) {
    const message = `The flex call was given up after ${Math.ceil(ms / 1000)} s with no answer, and may have been billed.`;
    return { fault: 'request', code: 'call_too_long', message, unclear: true };
  }
  const problem = `The call was cut off after ${Math.round(ms / 60_000)} minutes with no answer, and may have been billed.`;
  const remedy = 'Run it in a provider batch, which has no such limit, or ask for less reasoning or output.';
  return { fault: 'request', code: 'call_too_long', message: `${problem} ${remedy}`, unclear: true };
}
