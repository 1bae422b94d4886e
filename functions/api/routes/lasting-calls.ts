// The calls that outlive their HTTP request: those under /batch, and background responses.
import * as z from 'zod';
import { asBackground, readResponse } from '../../../shared/calls/background-responses.ts';
import { enterCall, inBackground, streams } from '../../../shared/calls/enter-call.ts';
import { markCall, type Claim } from '../../../shared/calls/held-calls.ts';
import { holdCall, replyOfJob } from '../../../shared/calls/hold-call.ts';
import { patienceOf, planHold } from '../../../shared/calls/patience.ts';
import { syncTerms, termsHeaders } from '../../../shared/calls/terms.ts';
import type { JobView } from '../../../shared/jobs/views/job-view.ts';
import { idempotencyHeader } from '../../../shared/platform/idempotency.ts';
import { answerEvents } from '../../../shared/providers/answer-events.ts';
import type { Endpoint } from '../../../shared/providers/contract.ts';
import { eventText } from '../../../shared/providers/server-events.ts';
import { at } from '../../../shared/providers/tolerant.ts';
import { batchTermsOf } from '../http/batch-prefix.ts';
import { forProvider, json, type Later, type RouteCall } from '../http/route.ts';
import { nextLocation, readTrail, type Trail } from '../http/trail.ts';

export const lastingHeaders = termsHeaders.extend({
  'Idempotency-Key': idempotencyHeader.shape['Idempotency-Key'].describe('Under /batch, or in the background.'),
  'x-stainless-retry-count': z.string().optional().describe('There, a count above 0 joins the job of an earlier try.'),
});

export const lastingStatuses = {
  307: 'Under /batch: the job has not ended. Send the same request to this address, to wait on.',
};

/** How the caller wants the answer. */
interface Form {
  endpoint: Endpoint;
  background: boolean;
  stream: boolean;
  wantsUsage: boolean;
}

/** Undefined for a direct call. */
export async function answerLasting(
  endpoint: Endpoint,
  { services, user, request, body: value, bodyText: text }: RouteCall<unknown, Record<string, unknown>>,
): Promise<Response | Later | undefined> {
  const asked = { endpoint, body: { value, text } };
  const [background, stream] = [inBackground(asked), streams(asked)];
  const terms = batchTermsOf(request) ?? (background ? syncTerms : undefined);
  if (!terms) return undefined;

  const arrivedAt = Date.now();
  const trail = readTrail(request.url, arrivedAt);
  const claim = await enterCall(services, {
    ...asked,
    ownerId: user.id,
    terms,
    headers: forProvider(request),
    retries: retriesOf(request.header('x-stainless-retry-count')),
    idempotencyKey: request.header('idempotency-key'),
    claim: trail.claim,
  });
  if (background && !stream) {
    await markCall(services.db, claim, 'answered');
    return json(await readResponse(services.db, claim.jobId), 200, { 'x-twolane-job-id': claim.jobId });
  }
  const form = { endpoint, background, stream, wantsUsage: at(value, 'stream_options', 'include_usage') === true };
  return hold({ services, user, request }, claim, trail, arrivedAt, form);
}

const retriesOf = (count = ''): number | undefined => (/^\d{1,9}$/.test(count) ? Number(count) : undefined);

function hold(
  { services, user, request }: Pick<RouteCall<unknown>, 'services' | 'user' | 'request'>,
  claim: Claim,
  trail: Trail,
  arrivedAt: number,
  form: Form,
): Later {
  const soFar = { redirects: trail.redirects, seconds: (arrivedAt - trail.since) / 1000 };
  const plan = planHold(patienceOf(request.header()), soFar, services.settings.maxWaitSeconds);
  return async () => {
    // However slow the way here was, the watch gets time to look.
    const seconds = Math.max(Math.min(1, plan.seconds), plan.seconds - (Date.now() - arrivedAt) / 1000);
    // A redirect sends the same token again, where a retry can bring a new one.
    const lasts = !user.expiresAt || user.expiresAt.getTime() > Date.now() + seconds * 1000;
    const job = await holdCall(services, user.id, claim, { seconds, mayRedirect: plan.mayRedirect && lasts });
    if (job) return answerWith(job, form);
    // For a client that follows no redirect, and shows this instead.
    const message = `The job ${claim.jobId} runs on. Follow this redirect, as curl -L does, or collect the answer from GET /v1/jobs/${claim.jobId}.`;
    return json({ error: { message, type: 'redirect', code: 'job_pending', param: null } }, 307, {
      location: nextLocation(request.url, claim, trail),
      'x-twolane-job-id': claim.jobId,
    });
  };
}

function answerWith(job: JobView, { endpoint, background, stream, wantsUsage }: Form): Response {
  const { status, body } = replyOfJob(job);
  const send = (text: string, type: string) =>
    new Response(text, {
      status,
      headers: {
        'content-type': type,
        'x-twolane-job-id': job.id,
        ...(job.cost.usd && { 'x-twolane-cost-usd': job.cost.usd }),
        // The job has had its attempts, and a retry would only be told the same.
        ...(status !== 200 && { 'x-should-retry': 'false' }),
      },
    });
  if (status !== 200 || !stream) return send(body, 'application/json');
  const events = answerEvents(endpoint, background ? asBackground(job.id, body) : body);
  const wanted = events.filter(({ role }) => role !== 'usage' || wantsUsage);
  return send(wanted.map(eventText).join(''), 'text/event-stream; charset=utf-8');
}
