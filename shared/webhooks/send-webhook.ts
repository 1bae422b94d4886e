import { createHmac } from 'node:crypto';
import { codesOf, Refusal } from '../platform/errors.ts';
import { errorFields, log } from '../platform/logging.ts';
import type { Outbound } from '../platform/outbound.ts';
import { unixSeconds } from '../platform/views.ts';
import type { ClaimedWebhook } from './claim-webhooks.ts';
import type { Delivery } from './webhooks.ts';

export const timeoutSeconds = 15;
/** A reply that is read to its end leaves the connection open for the next. A longer one is not worth that. */
const longestReplyBytes = 64_000;

export interface Sent {
  delivery: Delivery;
  retryAfterSeconds?: number;
}

/** One delivery. It never rejects: whatever goes wrong is its outcome. */
export async function sendWebhook(
  outbound: Outbound,
  webhook: Pick<ClaimedWebhook, 'id' | 'url' | 'secrets' | 'owner_disabled'>,
  body: string,
  signal: AbortSignal = AbortSignal.timeout(timeoutSeconds * 1000),
): Promise<Sent> {
  const started = new Date();
  const ended = (status_code: number | null, error: Delivery['error']): Delivery => ({
    started_at: started.toISOString(),
    duration_ms: Date.now() - started.getTime(),
    status_code,
    error,
  });
  if (webhook.owner_disabled) {
    return { delivery: ended(null, { code: 'user_disabled', message: 'Not sent, since its owner is disabled.' }) };
  }
  try {
    const headers = { 'content-type': 'application/json', 'user-agent': 'Twolane', ...sign(webhook, started, body) };
    const response = await outbound.fetch(webhook.url, { method: 'POST', headers, body, signal });
    await discard(response).catch(() => undefined);
    return {
      delivery: ended(response.status, response.ok ? null : explainStatus(response.status)),
      retryAfterSeconds: readRetryAfter(response.headers.get('retry-after') ?? ''),
    };
  } catch (error) {
    return { delivery: ended(null, explainFailure(error, signal)) };
  }
}

/** The headers of Standard Webhooks, with one signature for each secret. */
function sign({ id, secrets }: { id: string; secrets: string[] }, time: Date, body: string): Record<string, string> {
  const timestamp = String(unixSeconds(time));
  const signatures = secrets.map((secret) => {
    const hmac = createHmac('sha256', Buffer.from(secret.slice('whsec_'.length), 'base64'));
    return `v1,${hmac.update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
  });
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
}

async function discard(response: Response): Promise<void> {
  let bytes = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > longestReplyBytes) return;
  }
}

function readRetryAfter(header: string): number {
  return (/^\d+$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000) || 0;
}

function explainStatus(status: number): Delivery['error'] {
  return status >= 300 && status < 400
    ? {
        code: 'redirected',
        message: `The receiver answered ${status}. Redirects are not followed: give the final URL.`,
      }
    : { code: 'rejected', message: `The receiver answered ${status}, not 2xx.` };
}

function explainFailure(error: unknown, signal: AbortSignal): Delivery['error'] {
  if (error instanceof Refusal) return { code: error.code, message: error.message };
  if (signal.aborted) return { code: 'timeout', message: `The receiver did not answer within ${timeoutSeconds} s.` };
  const cause = codesOf(error).at(-1);
  if (!cause) log('warn', 'webhook.not_sent', errorFields(error));
  return { code: 'unreachable', message: `The receiver could not be reached${cause ? `: ${cause}` : ''}.` };
}
