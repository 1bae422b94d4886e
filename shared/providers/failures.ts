import { codesOf, messageOf } from '../platform/errors.ts';
import { ProviderError, type Failure, type Fault, type Outcome } from './contract.ts';
import { at, textAt } from './tolerant.ts';

export const tokenLimitCode = 'token_limit_exceeded';
/** A compatible host has batches, but not for this endpoint. */
export const noBatchesCode = 'endpoint_not_batched';

const accountCodes = new Set([
  'insufficient_quota',
  'billing_error',
  'billing_hard_limit_reached',
  'billing_not_active',
  'account_deactivated',
  'invalid_api_key',
  'enforced_spend_limit_reached',
  'organization_on_hold',
  'cmek_key_disabled',
  'cmek_key_network_blocked',
  'inference_geo_required',
  'contract_spend_limit_reached',
  'credit_balance_exhausted',
  'credit_balance_too_low',
  'organization_spend_limit_exceeded',
  'project_spend_limit_exceeded',
  'organization_usage_limit_exceeded',
  'unsupported_country_region_territory',
  'access_terminated',
  'authentication_error',
  // Groq's, Moonshot's and Alibaba's.
  'organization_restricted',
  'blocked_api_access',
  'exceeded_current_quota_error',
  'Arrearage',
  // Azure holds no more files.
  'quotaExceeded',
]);

/**
 * These arrive as an "invalid request", and only the words tell. The patterns are anchored, since an error that quotes
 * a caller's text must not be able to hold everyone's work.
 */
const accountWords = [
  /^(Your credit balance is too low|You exceeded your current quota|Billing hard limit)/i,
  /^You have (reached your .*usage limit|no credits remaining)/i,
  /^Your team \S+ has either used all available credits/,
  /^You have exceeded your file storage quota/,
  /^(This|Your) (organization|account|workspace|project) (has been|is|was) (disabled|deactivated|suspended|archived|on hold)/i,
  /^(Insufficient (account )?(balance|credits?|funds)|Incorrect API key provided|User location is not supported)/i,
  // OpenAI has lost sight of the input file that it has just taken.
  /^Cannot find file file-/,
];

/** These arrive as a 403: OpenAI's for asking a model what it cannot do, and OpenRouter's for a prompt it moderates. */
const forbiddenRequest = /^You are not allowed to .* from this model|\binput was flagged/i;

/** Gemini refuses a key with a 400, as if the request were at fault. */
const refusedKey = /^(Please pass a valid API key|API key (not valid|not found|expired))/i;

/** Some self-hosted servers answer 500 for what no second try would change. */
const hopelessRequest =
  /^(This model's maximum context length|(the )?(request|input) .{0,40}exceeds the .{0,20}context|input is too large to process)/i;

/** LiteLLM's proxy puts its own words before the provider's, or around the provider's whole reply. */
const proxyWords = /^litellm\.\w+: (\w+: )?\w+ - (b?'?\{.{0,200}?"message":\s*")?/;

function namesAccount(code: string, message: string, type: string): boolean {
  if (accountCodes.has(code) || accountCodes.has(type)) return true;
  return accountWords.some((words) => words.test(message)) || (code === 'INVALID_ARGUMENT' && refusedKey.test(message));
}

/** `type` is the error's second, wider name, where it has both. */
export function faultOf(status: number, code: string, said: string, type = ''): Fault {
  const message = said.replace(proxyWords, '');
  // Gemini tells of a minute's rate limit in the words that OpenAI uses for lack of credit.
  if (code === 'RESOURCE_EXHAUSTED') return 'quota';
  if (namesAccount(code, message, type)) return 'account';
  if (status === 403 && forbiddenRequest.test(message)) return 'request';
  if ([401, 402, 403].includes(status)) return 'account';
  // A redirect is not followed, since the key would go along. The base URL has to be mended.
  if (status >= 300 && status < 400) return 'account';
  // One request that is larger than a whole minute's allowance never fits, however long it waits.
  if (status === 429 && message.startsWith('Request too large')) return 'request';
  // Groq answers 498 where its flex tier is full.
  if (status === 429 || status === 498 || code === tokenLimitCode) return 'quota';
  if (hopelessRequest.test(message)) return 'request';
  return status === 408 || status === 409 || status >= 500 ? 'transient' : 'request';
}

/** The model, or on Azure its deployment, does not exist or has no batches. That is as true of any other request for it. */
export const isOfModel = ({ code }: Failure): boolean =>
  ['model_not_found', 'DeploymentNotFound', 'invalid_deployment_type', noBatchesCode].includes(code);

/** What is refused is the model or a header, which all lines of a batch share. */
export const isOfEveryLine = (failure: Failure): boolean =>
  isOfModel(failure) || /^(anthropic-(beta|version)\b|Unexpected value.*anthropic-beta)/.test(failure.message);

/** The size of a model's whole queue, where a refusal states it: OpenAI's "Limit: 90,000", or Azure's "limit of 50K". */
export function statedTokenLimit({ code, message }: Failure): number | undefined {
  const [, digits, unit] = /(?:Limit:|limit of) (\d[\d,.]*)([KMB])?/.exec(message) ?? [];
  if (code !== tokenLimitCode || !digits) return undefined;
  return Number.parseFloat(digits.replaceAll(',', '')) * (unit ? 1000 ** ('KMB'.indexOf(unit) + 1) : 1);
}

interface ErrorReply {
  status: number;
  code: string | null | undefined;
  type?: string | undefined;
  message: string | null | undefined;
  body: string;
  headers?: Headers | undefined;
}

/** A gateway gave up, which says nothing of what the provider behind it went on to do. */
const gatewayStatuses = [502, 504, 520, 524];

/** The host, or a gateway before it, says that it is down or overloaded. */
const outageStatuses = [502, 503, 521, 522, 523, 529, 530];

export function replyFailure({ status, body, headers, ...said }: ErrorReply): Failure {
  const code = said.code || `http_${status}`;
  // A refusal of the key quotes both its ends, and the job's owner would see them.
  const hideKey = (text: string) => (status === 401 ? text.replace(/[\w-]{0,40}\*{3,}[\w-]*/g, '(hidden)') : text);
  const message = hideKey(said.message || `The provider answered with status ${status}.`);
  const fault = faultOf(status, code, message, said.type);
  return {
    fault,
    code,
    message,
    // A 403 may forbid the account all work, or only what this request asks for.
    doubted: status === 403 && fault === 'account' && !namesAccount(code, message, said.type ?? ''),
    outage: outageStatuses.includes(status),
    unclear: gatewayStatuses.includes(status),
    retryAfterSeconds: retryAfter(headers),
    response: { statusCode: status, body: hideKey(body) },
  };
}

function retryAfter(headers: Headers | undefined): number | undefined {
  const value = headers?.get('retry-after') ?? '';
  const readings = [
    Number.parseFloat(headers?.get('retry-after-ms') ?? '') / 1000,
    /^[\d.]+$/.test(value) ? Number(value) : (Date.parse(value) - Date.now()) / 1000,
  ];
  const seconds = readings.find((reading) => reading > 0);
  return seconds && Math.min(seconds, 24 * 3600);
}

/** Failures that come before a byte of the request has left. */
const neverSent = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT/;

export function connectionFailure(error: unknown): Failure {
  // The SDKs wrap whatever their `fetch` throws.
  const inner = error instanceof Error && !(error instanceof ProviderError) ? error.cause : error;
  if (inner instanceof ProviderError) return inner.failure;
  const codes = codesOf(error);
  const unclear = !codes.some((code) => neverSent.test(code));
  const cause = codes.at(-1) ?? messageOf(error);
  return unclear
    ? { fault: 'transient', code: 'no_reply', message: `The provider's reply did not arrive (${cause}).`, unclear }
    : {
        fault: 'transient',
        code: 'provider_unreachable',
        message: `The provider cannot be reached (${cause}).`,
        outage: true,
      };
}

export const unreadableReply: Failure = {
  fault: 'transient',
  code: 'unreadable_reply',
  message: "The provider's reply for this request could not be read.",
  unclear: true,
};

/** An answer that stopped short, with the provider's `error` if it sent one. What was written may be billed. */
export function brokenAnswer(error?: unknown): Outcome {
  const code = textAt(error, 'code') ?? textAt(error, 'type') ?? 'answer_broken';
  const message = textAt(error, 'message') ?? 'The provider stopped before the end of its answer.';
  // A gateway that has sent its 200 already puts the status in the code. Only "come back later" changes what we do.
  const status = [402, 429].find((each) => each === at(error, 'code')) ?? 500;
  return { status: 'failed', failure: { fault: faultOf(status, code, message), code, message, unclear: true } };
}

/** The `custom_id` of a results line that is not JSON, where that much survives. */
export function salvageCustomId(line: string): string | undefined {
  return /"custom_id"\s*:\s*"([\w-]+)"/.exec(line)?.[1];
}
