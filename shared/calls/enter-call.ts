import { hash } from 'node:crypto';
import { admitJobs, type IntakeServices } from '../intake/admit-jobs.ts';
import { admitOnce } from '../intake/admit-once.ts';
import { prepareRaw } from '../intake/prepare/prepare-job.ts';
import type { Draft } from '../jobs/draft.ts';
import { only } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { readIdempotency } from '../platform/idempotency.ts';
import { RawJson, stringify, withMembers } from '../platform/json-text.ts';
import { log } from '../platform/logging.ts';
import { streamingEndpoints } from '../providers/answer-events.ts';
import type { CallerHeaders } from '../providers/caller-headers.ts';
import type { Endpoint } from '../providers/contract.ts';
import { recordCall, renewCall, takeOverCall, type Caller, type Claim } from './held-calls.ts';
import { draftTerms, type Terms } from './terms.ts';

/** One HTTP request for a call that outlives it. */
export interface Call {
  ownerId: string;
  endpoint: Endpoint;
  body: { value: Record<string, unknown>; text: string };
  headers: CallerHeaders;
  terms: Terms;
  /** As the client counts them, if it does. */
  retries?: number;
  idempotencyKey?: string;
  /** What the request before this one had, where a redirect has led here. */
  claim?: Claim;
}

export const streams = ({ endpoint, body }: Pick<Call, 'endpoint' | 'body'>): boolean =>
  body.value.stream === true && streamingEndpoints.includes(endpoint);

export const inBackground = ({ endpoint, body }: Pick<Call, 'endpoint' | 'body'>): boolean =>
  body.value.background === true && endpoint === '/v1/responses';

/** Finds the job that the call has already, or else makes it. */
export async function enterCall(services: IntakeServices, call: Call): Promise<Claim> {
  const { ownerId, endpoint, terms, headers, retries } = call;
  const request = stringify({ ownerId, endpoint, terms, headers, body: new RawJson(call.body.text) });
  const idempotency = readIdempotency(request, undefined, call.idempotencyKey);
  if (idempotency) {
    const { id } = await admitOnce(services, ownerId, { idempotency, prepare: () => draftOf(services, call) });
    return { jobId: id };
  }

  const caller = { ownerId, retries, key: hash('sha256', request).slice(0, 32) };
  // Looked for first, since a retry must find its job even where the request would by now be refused.
  const earlier = await findEarlier(services, caller, call.claim);
  if (earlier) return earlier;
  const draft = await draftOf(services, call);
  const { claim, lane } = await services.db.preparedTransaction(async (tx) => {
    const { id, lane } = only(await admitJobs(services, tx, ownerId, [draft]));
    return { claim: await recordCall(tx, caller, id), lane };
  });
  log('info', 'job.accepted', { job_id: claim.jobId, lane });
  return claim;
}

async function findEarlier({ db }: IntakeServices, caller: Caller, claim?: Claim): Promise<Claim | undefined> {
  if (!claim) return takeOverCall(db, caller);
  const found = await renewCall(db, caller, claim);
  if (!found) throw notFound('job', claim.jobId);
  return found.kept ? claim : takeOverCall(db, caller, found);
}

async function draftOf(services: IntakeServices, call: Call): Promise<Draft> {
  const { ownerId, endpoint, body, headers, terms } = call;
  // How the answer travels is no part of the job.
  const dropped = {
    ...(streams(call) && { stream: undefined, stream_options: undefined }),
    ...(inBackground(call) && { background: undefined, background_options: undefined }),
  };
  const isWhole = Object.keys(dropped).length === 0;
  const request = isWhole ? body : { value: { ...body.value, ...dropped }, text: withMembers(body.text, dropped) };
  const work = await prepareRaw(services, ownerId, endpoint, request, { body: '', model: 'model' }, headers);
  return { work, ...draftTerms(terms) };
}
