import * as z from 'zod';
import { callsOf, withFallbacks, type CallSize, type Draft } from '../jobs/draft.ts';
import type { Placement } from '../jobs/transitions/create-jobs.ts';
import { routeView, showRoute } from '../jobs/views/show-route.ts';
import type { Stores } from '../platform/blobs.ts';

import { Refusal } from '../platform/errors.ts';
import { RawJson } from '../platform/json-text.ts';
import { lanes } from '../platform/usage.ts';
import { addMoney, showMoney, type Money } from '../prices/money.ts';
import { endpoints, ProviderError } from '../providers/contract.ts';
import type { IntakeServices } from './admit-jobs.ts';
import { requireAllowed } from './allowed-models.ts';
import { assumesLimit, estimateOn, estimatorOf } from './estimate-cost.ts';
import { placerOf } from './place-job.ts';
import { buildRequest } from './prepare/build-request.ts';

const usd = z.string().nullable();
const onEachLane = z.object({ sync_usd: usd, batch_usd: usd });

export const estimateView = z.object({
  object: z.literal('estimate'),
  jobs: z.int(),
  calls: z.int().describe('Requests to a model. A profile with steps makes several for each job.'),
  input_tokens: z.int(),
  output_tokens: z.int().describe('If every answer runs to its limit.'),
  output_limit_assumed: z.boolean().describe('Some request sets no limit, so the assumed one stands in.'),
  cost: onEachLane.describe(
    'If every answer runs to its limit, on the dearest of any fallbacks. Null where a model has no price.',
  ),
  input_cost: onEachLane.describe('The part of the cost that does not depend on the answers.'),
  route: routeView.nullable().describe('The route that the first job would take now.'),
  likely_usd: usd.describe('On the routes that the jobs would take now, if every answer runs to its limit.'),
  most_usd: usd.describe('The same if a batch is late, and its lines are billed there and again at full price.'),
  reserved_usd: usd.describe('What accepting this would set aside of a budget.'),
  unpriced_models: z.array(z.string()),
  sample: z
    .object({
      provider: z.string(),
      endpoint: z.enum(endpoints),
      lane: z.enum(lanes),
      body: z.unknown().describe('The first request, as the provider would get it.'),
      abridged: z.boolean().describe('A file in it is cut short.'),
    })
    .nullable(),
});
export type EstimateView = z.output<typeof estimateView>;

/** What the drafts would cost. Nothing is run or reserved. */
export async function estimateDrafts(
  services: IntakeServices,
  ownerId: string,
  chunks: AsyncIterable<Draft[]>,
): Promise<EstimateView> {
  const prices = await services.prices.load(services.db);
  const reserved = estimatorOf(prices, services.settings);
  const assumed = services.settings.assumedOutputTokens;
  const counts = { jobs: 0, calls: 0, input_tokens: 0, output_tokens: 0, output_limit_assumed: false };
  const sums: Record<'sync' | 'batch' | 'syncInput' | 'batchInput' | 'reserved' | 'likely' | 'most', Money | null> = {
    sync: 0n,
    batch: 0n,
    syncInput: 0n,
    batchInput: 0n,
    reserved: 0n,
    likely: 0n,
    most: 0n,
  };
  const unpriced = new Set<string>();
  let first: { draft: Draft; placement: Placement } | undefined;

  for await (const drafts of chunks) {
    await requireAllowed(
      services,
      ownerId,
      drafts.map(({ work }) => work),
    );
    const place = await placerOf(services, prices, services.db, ownerId, drafts);
    for (const draft of drafts) {
      const placement = place(draft);
      first ??= { draft, placement };
      counts.jobs++;
      counts.output_limit_assumed ||= assumesLimit(draft.work);
      const calls = callsOf(draft.work);
      for (const { tokens, outputTokens } of calls) {
        counts.calls++;
        counts.input_tokens += tokens;
        counts.output_tokens += outputTokens ?? assumed;
      }
      for (const { provider, model } of calls.flatMap(withFallbacks)) {
        if (!prices.rateCard(provider.settings.name, model) && unpriced.size < 100)
          unpriced.add(`${provider.settings.name}/${model}`);
      }
      const unanswered = { ...draft.work, calls: calls.map(withoutAnswer) };
      for (const lane of lanes) {
        sums[lane] = addMoney(sums[lane], estimateOn(lane, draft.work, prices, assumed));
        sums[`${lane}Input`] = addMoney(sums[`${lane}Input`], estimateOn(lane, unanswered, prices, assumed));
      }
      const tier = placement.discount;
      const asRouted = calls.map(({ serving, ...call }) => {
        return { ...call, serving: tier ? { ...serving, tier } : serving, fallbacks: undefined };
      });
      const likely = estimateOn(tier ? 'sync' : placement.lane, { ...draft.work, calls: asRouted }, prices, assumed);
      const mayPayTwice = draft.deadline?.action === 'escalate' && (placement.lane === 'batch' || tier);
      sums.likely = addMoney(sums.likely, likely);
      sums.reserved = addMoney(sums.reserved, reserved(draft));
      sums.most = addMoney(sums.most, addMoney(reserved(draft), mayPayTwice ? likely : 0n));
    }
  }
  return {
    object: 'estimate',
    ...counts,
    cost: { sync_usd: showMoney(sums.sync), batch_usd: showMoney(sums.batch) },
    input_cost: { sync_usd: showMoney(sums.syncInput), batch_usd: showMoney(sums.batchInput) },
    route: first ? showRoute(first.placement) : null,
    likely_usd: showMoney(sums.likely),
    most_usd: showMoney(sums.most),
    reserved_usd: showMoney(sums.reserved),
    unpriced_models: [...unpriced],
    sample: first ? await sampleOf(services, ownerId, first.draft, first.placement) : null,
  };
}

const withoutAnswer = (call: CallSize): CallSize => ({
  ...call,
  outputTokens: 0,
  fallbacks: call.fallbacks?.map(withoutAnswer),
});

async function sampleOf(
  services: Stores,
  ownerId: string,
  draft: Draft,
  { lane, discount }: Placement,
): Promise<EstimateView['sample']> {
  const { provider, endpoint, body, hasFiles } = draft.work.firstCall ?? draft.work;

  const stored = { owner_id: ownerId, endpoint, has_files: hasFiles, profile: null, body, discount };
  const request = await buildRequest(services, provider, stored, lane).catch((error: unknown) => {
    throw error instanceof ProviderError ? new Refusal(400, error.failure.code, error.message) : error;
  });
  const short = abridge(request);
  return { provider: provider.settings.name, endpoint, lane, body: new RawJson(short), abridged: short !== request };
}

/** Leaves the start of each file that is given in base64. */
function abridge(request: string): string {
  return request.replace(
    /((?:;base64,|"data": ?")[A-Za-z0-9+/]{100})([A-Za-z0-9+/=]+)/g,
    (whole, start: string, rest: string) => (rest.length > 1000 ? `${start}… (${rest.length} more characters)` : whole),
  );
}
