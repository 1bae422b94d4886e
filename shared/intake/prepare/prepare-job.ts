import type { Draft, Work } from '../../jobs/draft.ts';
import { invalid } from '../../platform/errors.ts';
import { readIdempotency, type Idempotency } from '../../platform/idempotency.ts';
import { memberAt, onOneLine, withMembers, withoutRepeatedKeys } from '../../platform/json-text.ts';
import type { Json } from '../../platform/parse-json.ts';

import type { Lane } from '../../platform/usage.ts';
import { paramOf, validate } from '../../platform/validate.ts';
import { checkWebhook } from '../../platform/webhook-outbox.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { textAt } from '../../providers/tolerant.ts';
import { addFallbacks, routeFallbacks, type Routed } from './add-fallbacks.ts';
import { checkBody } from './check-body.ts';
import { checkReferences } from './check-references.ts';
import { checkSendable } from './check-sendable.ts';
import { followBackground } from './follow-background.ts';
import { jobRequest, parseDeadline, type JobRequest } from './job-request.ts';
import { prepareProfile } from './prepare-profile.ts';
import type { PrepareServices } from './services.ts';

/** A request for a job. It is prepared only if its idempotency key has not made the job already. */
export interface Submission {
  idempotency: Idempotency | undefined;
  prepare: () => Promise<Draft>;
}

/** What a caller's JSON for one job asks for. */
export function readSubmission(
  services: PrepareServices,
  ownerId: string,
  json: Json,
  headerKey?: string,
  headers?: CallerHeaders,
): Submission {
  const request = validate(jobRequest, json.value);
  return {
    idempotency: readIdempotency(json.text, request.idempotency_key, headerKey),
    prepare: () => prepareJob(services, ownerId, request, json.text, headers),
  };
}

/** `text` is the JSON that `request` was parsed from: a raw body is taken from there, byte for byte. */
async function prepareJob(
  services: PrepareServices,
  ownerId: string,
  request: JobRequest,
  text: string,
  headers?: CallerHeaders,
): Promise<Draft> {
  const mode = request.mode ?? 'sync';
  if (request.on_deadline && !request.deadline) throw invalid('on_deadline', 'invalid_value', 'needs a deadline.');
  const at = request.deadline == null ? undefined : parseDeadline(request.deadline, new Date());
  const webhookUrl = request.webhook ? checkWebhook(services.settings, request.webhook) : undefined;
  return {
    work: await prepareWork(services, ownerId, request, text, mode, headers),
    mode,
    priority: request.priority ?? 5,
    deadline: at && { at, action: request.on_deadline ?? 'escalate' },
    metadata: request.metadata,
    reuse: request.reuse ?? false,
    webhookUrl,
  };
}

async function prepareWork(
  services: PrepareServices,
  ownerId: string,
  request: JobRequest,
  text: string,
  mode: Lane,
  headers?: CallerHeaders,
): Promise<Work> {
  const { profile, input, endpoint, body, model, fallback_models } = request;
  if (profile != null) {
    const extra = endpoint ? 'endpoint' : body && 'body';
    if (extra) throw invalid(extra, 'invalid_value', 'cannot go with a profile, which takes input.');
    const terms = { model, fallback_models, mode };
    return prepareProfile(services, ownerId, await services.profiles.requested(ownerId, profile), input ?? {}, terms);
  }
  if (!endpoint && !body) throw invalid('profile', 'missing_field', 'is required, or else endpoint and body.');
  if (!endpoint) throw invalid('endpoint', 'missing_field', 'is required with a body.');
  if (!body) throw invalid('body', 'missing_field', 'is required with an endpoint.');
  if (input) throw invalid('input', 'invalid_value', 'goes with a profile. With an endpoint, put it in body.');

  const bodyText = memberAt(text, 'body') ?? '{}';
  const raw = model
    ? { value: { ...body, model }, text: withMembers(bodyText, { model }) }
    : { value: body, text: bodyText };
  const params = { body: 'body', model: model ? 'model' : 'body.model' };
  return prepareRaw(services, ownerId, endpoint, raw, params, headers, fallback_models);
}

/** `params` are the caller's names for the body and its model, for error messages. */
export async function prepareRaw(
  services: PrepareServices,
  ownerId: string,
  endpoint: Endpoint,
  sent: Json,
  params: { body: string; model: string },
  headers: CallerHeaders = {},
  fallbackModels?: string[] | null,
): Promise<Work> {
  const body = await followBackground(services.db, ownerId, sent, params.body);
  const given = checkBody(endpoint, body.value, params.body).model;
  // Of a repeated key we check the last, and a provider might read the first.
  const checked = withoutRepeatedKeys(body.text, body.value);
  const nameFile = (_: string, path: (string | number)[]) => paramOf(params.body, path);

  async function prepareFor({ provider, model }: Routed, param = 'It'): Promise<Work> {
    if (!provider.endpoints.includes(endpoint)) {
      const problem = `goes to ${provider.settings.name}, which serves ${provider.endpoints.join(', ')}`;
      throw invalid(param, 'unsupported_endpoint', `${problem}, and not the endpoint ${endpoint}.`);
    }
    const text = onOneLine(model === textAt(body.value, 'model') ? checked : withMembers(checked, { model }));
    await checkReferences(
      services.db,
      ownerId,
      { provider: provider.settings.name, endpoint },
      body.value,
      params.body,
    );
    const routed = { provider, model, endpoint, body: text };
    const work = await checkSendable(services, ownerId, routed, body.value, params.body, nameFile);
    work.headers = provider.passHeaders?.(endpoint, body.value, headers);
    return work;
  }

  const work = await prepareFor(services.providers.route(given, params.model), params.model);
  return addFallbacks(work, routeFallbacks(services.providers, fallbackModels), prepareFor);
}
