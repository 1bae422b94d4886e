import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { changeBill } from '../answers/change-bill.ts';
import { fieldsOf } from '../answers/walk-schema.ts';
import { billEntry } from '../billing/bill.ts';
import { ApiError } from '../faults/api-error.ts';
import { injectedError } from '../faults/injected-error.ts';
import { overlay } from '../faults/overlay.ts';
import type { LineEffect } from '../faults/rules.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { endingOf, phaseOf, type BackgroundResponse, type Ending } from '../state/background.ts';
import { checkParams, invalid } from './errors.ts';
import type { Host } from './hosts.ts';
import { answerResponses } from './responses.ts';
import { requireModel } from './request-rules.ts';
import { queueHasRoom, queueIsFull } from './token-queue.ts';

const percents = { '2h': 70, '8h': 60 };
const withWindows = ['gpt-6-luna', 'gpt-6.1-terra', 'gpt-6.2-sol', 'gpt-6.3-astra'];
const keptUnstoredMs = 10 * 60_000;

const backgroundParams = z.looseObject({
  model: z.string(),
  background_options: z
    .strictObject({
      completion_window: z.enum(['soonest', '2h', '8h']).optional(),
      continuation_id: z.string().optional(),
    })
    .optional(),
});

/** Undefined where the request asks for no window. */
function percentOf(host: Host, body: unknown): number | undefined {
  const request = checkParams(backgroundParams, body);
  const window = request.background_options?.completion_window ?? 'soonest';
  if (window === 'soonest') return undefined;
  const param = 'background_options.completion_window';
  if (host.name !== 'openai' || !withWindows.includes(requireModel(request.model, 'text').name))
    throw invalid(param, 'Completion windows are not available for this model.', 'unsupported_value');
  if (request.service_tier !== 'default')
    throw invalid('service_tier', "A completion window needs the service tier 'default'.");
  if (request.stream) throw invalid('stream', 'A response with a completion window cannot be streamed.');
  return percents[window];
}

/** It is queued for the first half of a batch's time, and runs for the second. Rules for lines strike it too. */
export async function createInBackground(host: Host, request: ApiRequest, body: unknown): Promise<Reply> {
  const { sim, account, bytes } = request;
  const percent = percentOf(host, body);
  const made = await answerResponses({ sim, account, lane: 'sync', inWindow: percent !== undefined }, body);
  const [id, model, enqueuedTokens] = [made.id ?? '', made.model.snapshot, percent ? made.usage.input_tokens : 0];
  if (percent && !queueHasRoom(sim, account, model, enqueuedTokens))
    throw new ApiError(429, queueIsFull(sim, model), { code: 'token_limit_exceeded' });

  const fault = sim.faults.forLine('openai', bytes.toString());
  const { store, service_tier: askedTier = 'auto' } = fieldsOf(body);
  const stored = store === true;
  const extras = { percent: percent ?? made.extras?.percent };
  const answer = changeBill({ ...made, extras, body: { ...made.body, background: true, store: stored } }, fault);
  const [createdAt, lastsMs] = [Date.now(), sim.settings.batchSeconds * 1000];
  const response: BackgroundResponse = {
    ...{ id, account, createdAt, deleted: false, model, enqueuedTokens, stored, askedTier },
    startsAt: createdAt + lastsMs / 2,
    endsAt: createdAt + lastsMs,
    ended: endingUnder(fault, answer, account),
    cutShort: billed(withoutOutput(answer, { status: 'cancelled' }), account),
  };
  sim.responses.save(response);
  return { json: unfinished(response, 'queued') };
}

/** Its id stands for the request's, since no reply carries both the one and the answer. */
const billed = (answer: Answer, account: string): Ending => ({
  body: answer.body,
  bill: billEntry(answer, { account, batch_id: null, custom_id: null, request_id: answer.id ?? '' }),
});

function endingUnder(fault: LineEffect | undefined, answer: Answer, account: string): Ending {
  if (fault?.type === 'overlay')
    return billed({ ...answer, body: fieldsOf(overlay(answer.body, fault.fields)) }, account);
  if (fault?.type !== 'error') return billed(answer, account);
  const error = { code: fault.code ?? 'server_error', message: injectedError('openai', fault).message };
  return billed(withoutOutput(answer, { status: 'failed', error }), account);
}

/** Stopped after the prompt was read, which is billed. */
function withoutOutput(answer: Answer, fields: object): Answer {
  const usage = { ...answer.usage, output_tokens: 0, reasoning_tokens: 0 };
  const told = { output_tokens: 0, output_tokens_details: { reasoning_tokens: 0 }, total_tokens: usage.input_tokens };
  const stopped = { completed_at: null, incomplete_details: null, output: [], ...fields };
  const body = { ...answer.body, ...stopped, usage: { ...fieldsOf(fieldsOf(answer.body).usage), ...told } };
  return { ...answer, usage, body };
}

const unfinished = ({ cutShort, askedTier }: BackgroundResponse, status: string): object => ({
  ...cutShort.body,
  status,
  service_tier: askedTier,
  usage: null,
});

const render = (response: BackgroundResponse): Reply => ({
  json: endingOf(response)?.body ?? unfinished(response, phaseOf(response)),
});

function ownResponse({ sim, account, id }: ApiRequest): BackgroundResponse {
  const response = sim.responses.find(account, id);
  if (response && (response.stored || Date.now() < response.endsAt + keptUnstoredMs)) return response;
  throw new ApiError(404, `Response with id '${id}' not found.`);
}

function cancel(request: ApiRequest): Reply {
  const response = ownResponse(request);
  if (response.cancelledAt !== undefined) return render(response);
  if (phaseOf(response) === 'over') throw new ApiError(400, 'Cannot cancel a completed response.');
  request.sim.responses.save({ ...response, cancelledAt: Date.now() });
  return render(ownResponse(request));
}

function remove(request: ApiRequest): Reply {
  request.sim.responses.save({ ...ownResponse(request), deleted: true });
  return { json: { id: request.id, object: 'response.deleted', deleted: true } };
}

const one = /^\/v1\/responses\/([^/]+)$/;

/** There is no list of responses. */
export const backgroundRoutes: Route[] = [
  { method: 'GET', pattern: one, operation: 'poll', handle: (request) => render(ownResponse(request)) },
  { method: 'POST', pattern: /^\/v1\/responses\/([^/]+)\/cancel$/, operation: 'cancel', handle: cancel },
  { method: 'DELETE', pattern: one, operation: 'delete', handle: remove },
];
