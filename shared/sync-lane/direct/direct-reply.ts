import { tryParse } from '../../platform/json-text.ts';
import { errorFields, log } from '../../platform/logging.ts';
import { errorEvent } from '../../providers/answer-events.ts';
import type { Endpoint, Failure, Outcome, SendEvent, ServerEvent } from '../../providers/contract.ts';
import { eventText } from '../../providers/server-events.ts';
import { textAt } from '../../providers/tolerant.ts';

export interface WholeReply {
  status: number;
  /** JSON text. */
  body: string;
  retryAfterSeconds?: number;
}
export type DirectReply = WholeReply | { events: ReadableStream<Uint8Array> };

const busyCode = 'provider_busy';

export function providerBusy(provider: string, limit: number): Outcome {
  const message = `The provider "${provider}" stayed at its limit of ${limit} calls at a time. Try again, or use POST /v1/jobs.`;
  return { status: 'failed', failure: { fault: 'transient', code: busyCode, message, retryAfterSeconds: 1 } };
}

function errorReply(status: number, code: string, message: string): WholeReply {
  const type = status === 429 ? 'rate_limit_error' : status >= 500 ? 'server_error' : 'invalid_request_error';
  return { status, body: JSON.stringify({ error: { message, type, code, param: null } }) };
}

export function replyOf(provider: string, outcome: Outcome): WholeReply {
  if (outcome.status === 'succeeded') return { status: 200, body: outcome.body };
  if (outcome.status === 'unrun')
    return errorReply(503, 'unavailable', 'Storage is unavailable, and nothing was sent. Try again.');
  return { ...failureReply(provider, outcome.failure), retryAfterSeconds: outcome.failure.retryAfterSeconds };
}

function failureReply(provider: string, { fault, code, message, response }: Failure): WholeReply {
  // Passed on, a 401 would blame the caller's key, and a 402 their budget.
  if (fault === 'account') {
    const problem = `The provider "${provider}" refuses this service's account (${code}). An admin can see why at /health.`;
    return errorReply(503, 'provider_account_error', problem);
  }
  if (response && response.statusCode >= 400) {
    const isReadable = textAt(tryParse(response.body), 'error', 'message') !== undefined;
    return isReadable
      ? { status: response.statusCode, body: response.body }
      : errorReply(response.statusCode, code, message);
  }
  return errorReply(code === busyCode ? 429 : fault === 'request' ? 400 : 502, code, message);
}

/** Proxies cut a connection that is silent for 30 seconds or more, and a model may think for minutes. */
const longestSilenceMs = 15_000;

/**
 * Becomes a stream at the first event or sign of life, so that a quick failure keeps its HTTP status. A caller who
 * leaves does not stop `run`: the provider bills the answer either way, and says how much only at its end.
 */
export function streamReply(
  { provider, endpoint }: { provider: string; endpoint: Endpoint },
  wantsUsage: boolean,
  run: (send: SendEvent) => Promise<Outcome>,
): Promise<DirectReply> {
  const reply = Promise.withResolvers<DirectReply>();
  let caller: ReadableStreamDefaultController<Uint8Array> | undefined;
  const events = new ReadableStream<Uint8Array>({
    start: (controller) => void (caller = controller),
    cancel: () => (caller = undefined),
  });
  const keepAlive = setInterval(() => write(': keep-alive\n\n'), longestSilenceMs);
  function write(text: string): void {
    reply.resolve({ events });
    caller?.enqueue(Buffer.from(text));
    keepAlive.refresh();
  }
  let ending: ServerEvent | undefined;

  run((event) => {
    // The end is held back until the job is settled, so that a caller who has seen it can build on the answer.
    if (event.role === 'end') ending = event;
    else if (event.role !== 'usage' || wantsUsage) write(eventText(event));
  })
    .then((outcome) => replyOf(provider, outcome))
    .catch((error: unknown) => {
      log('error', 'request.failed', errorFields(error));
      return errorReply(
        500,
        'internal_error',
        "Something went wrong in Twolane. Its logs have this request's x-request-id.",
      );
    })
    .then((whole) => {
      const last = whole.status === 200 ? ending : undefined;
      if (!last) reply.resolve(whole);
      write(eventText(last ?? errorEvent(endpoint, whole.status, whole.body)));
      caller?.close();
    }, reply.reject)
    .finally(() => clearInterval(keepAlive));
  return reply.promise;
}
