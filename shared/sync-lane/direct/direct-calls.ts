import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { prepareRaw } from '../../intake/prepare/prepare-job.ts';
import type { Draft } from '../../jobs/draft.ts';
import { withPreparedStatements } from '../../platform/database.ts';
import { withMembers } from '../../platform/json-text.ts';
import type { Endpoint, Outcome, SendEvent } from '../../providers/contract.ts';
import { concurrencyOf } from '../../providers/registry.ts';
import { at } from '../../providers/tolerant.ts';
import type { Result } from '../../settlement/next-move.ts';
import { createLeaseKeeper } from '../leases.ts';
import { createLimiter, type InLine } from '../limit-concurrency.ts';
import { providerBusy, replyOf, streamReply, type DirectReply } from './direct-reply.ts';
import { createStarter } from './start-calls.ts';

export type DirectCall = (
  ownerId: string,
  endpoint: Endpoint,
  body: { value: Record<string, unknown>; text: string },
) => Promise<DirectReply & { jobId: string }>;

export const streamingEndpoints: Endpoint[] = ['/v1/chat/completions', '/v1/responses'];
/** The reply waits for the ledger, so that the caller finds the job ended. It does not wait out a database outage. */
const settleWithinMs = 5000;

/** Runs a request inside the caller's own HTTP request, as a sync job with one attempt. */
export function createDirectCalls(services: IntakeServices, waitForSlotSeconds = 60): DirectCall {
  const prepared = withPreparedStatements(services);
  const start = createStarter(prepared);
  const runWithinLimit = createLimiter(services, waitForSlotSeconds);
  const keeper = createLeaseKeeper(prepared);

  async function attempt(job: InLine, send?: SendEvent): Promise<Result> {
    const result = await runWithinLimit(job, send);
    if (result) return result;
    const outcome = providerBusy(job.provider, concurrencyOf(services.providers, job.provider));
    return { jobId: job.id, attempt: job.attempt, outcome };
  }

  async function run(job: InLine, send?: SendEvent): Promise<Outcome> {
    const result = attempt(job, send);
    const settled = keeper.run(job, () => result);
    const { outcome } = await result;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, settleWithinMs);
      void settled.then(() => resolve(clearTimeout(timer)));
    });
    return outcome;
  }

  return async (ownerId, endpoint, body) => {
    const streams = body.value.stream === true && streamingEndpoints.includes(endpoint);
    // The job keeps a request that can be run again as any other, so how the answer travels is no part of it.
    const whole = { stream: undefined, stream_options: undefined };
    const request = streams ? { value: { ...body.value, ...whole }, text: withMembers(body.text, whole) } : body;
    const work = await prepareRaw(services, ownerId, endpoint, request, { body: '', model: 'model' });
    const draft: Draft = { work, mode: 'sync', priority: 5, direct: true };

    const job = await start(ownerId, draft);
    const wantsUsage = at(body.value, 'stream_options', 'include_usage') === true;
    const reply = streams
      ? await streamReply(job.provider, wantsUsage, (send) => run(job, send))
      : replyOf(job.provider, await run(job));
    return { ...reply, jobId: job.id };
  };
}
