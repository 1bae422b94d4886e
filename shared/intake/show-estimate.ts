import * as z from 'zod';
import { buildRequest } from './prepare/build-request.ts';
import type { Draft } from '../jobs/draft.ts';
import { placeJob } from './choose-lane.ts';
import { Refusal } from '../platform/errors.ts';
import { RawJson } from '../platform/json-text.ts';
import { endpoints, lanes, ProviderError } from '../providers/contract.ts';
import type { Services } from '../services.ts';
import { assumesLimit, callsOf, estimateOn, loadEstimator } from './estimate-cost.ts';
import { formatMoney, type Money } from '../prices/money.ts';
import { loadRateCards } from '../prices/rate-cards.ts';

const usd = z.string().nullable();
const onEachLane = z.object({ sync_usd: usd, batch_usd: usd });

export const estimateView = z.object({
  object: z.literal('estimate'),
  jobs: z.int(),
  calls: z.int().describe('Requests to a model. A profile with steps makes several for each job.'),
  input_tokens: z.int(),
  output_tokens: z.int().describe('If every answer runs to its limit.'),
  output_limit_assumed: z.boolean().describe('Some request sets no limit, so the assumed one stands in.'),
  cost: onEachLane.describe('If every answer runs to its limit. Null where a model has no price.'),
  input_cost: onEachLane.describe('The part of the cost that does not depend on the answers.'),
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

const add = (sum: Money | null, more: Money | null): Money | null =>
  sum === null || more === null ? null : sum + more;
const show = (money: Money | null): string | null => (money === null ? null : formatMoney(money));

/** What the drafts would cost. Nothing is run or reserved. */
export async function estimateDrafts(
  services: Services,
  ownerId: string,
  chunks: AsyncIterable<Draft[]>,
): Promise<EstimateView> {
  const [findCard, reserved] = [await loadRateCards(services, services.db), await loadEstimator(services)];
  const assumed = services.settings.assumedOutputTokens;
  const counts = { jobs: 0, calls: 0, input_tokens: 0, output_tokens: 0, output_limit_assumed: false };
  const sums: Record<'sync' | 'batch' | 'syncInput' | 'batchInput' | 'reserved', Money | null> = {
    sync: 0n,
    batch: 0n,
    syncInput: 0n,
    batchInput: 0n,
    reserved: 0n,
  };
  const unpriced = new Set<string>();
  let first: Draft | undefined;

  for await (const drafts of chunks) {
    for (const draft of drafts) {
      first ??= draft;
      counts.jobs++;
      counts.output_limit_assumed ||= assumesLimit(draft.work);
      const calls = callsOf(draft.work);
      for (const { provider, model, tokens, outputTokens } of calls) {
        counts.calls++;
        counts.input_tokens += tokens;
        counts.output_tokens += outputTokens ?? assumed;
        if (!findCard(provider.settings.name, model) && unpriced.size < 100)
          unpriced.add(`${provider.settings.name}/${model}`);
      }
      const unanswered = { ...draft.work, calls: calls.map((call) => ({ ...call, outputTokens: 0 })) };
      for (const lane of lanes) {
        sums[lane] = add(sums[lane], estimateOn(lane, draft.work, findCard, assumed));
        sums[`${lane}Input`] = add(sums[`${lane}Input`], estimateOn(lane, unanswered, findCard, assumed));
      }
      sums.reserved = add(sums.reserved, reserved(draft));
    }
  }
  return {
    object: 'estimate',
    ...counts,
    cost: { sync_usd: show(sums.sync), batch_usd: show(sums.batch) },
    input_cost: { sync_usd: show(sums.syncInput), batch_usd: show(sums.batchInput) },
    reserved_usd: show(sums.reserved),
    unpriced_models: [...unpriced],
    sample: first ? await sampleOf(services, ownerId, first) : null,
  };
}

async function sampleOf(services: Services, ownerId: string, draft: Draft): Promise<EstimateView['sample']> {
  const { provider, endpoint, body, hasFiles } = draft.work.firstCall ?? draft.work;
  const { lane } = placeJob(draft, new Date(), services.settings);
  const stored = { owner_id: ownerId, endpoint, has_files: hasFiles, body };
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
