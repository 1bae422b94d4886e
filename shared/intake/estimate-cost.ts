import { callsOf, withFallbacks, type CallSize, type Draft, type Work } from '../jobs/draft.ts';
import type { Settings } from '../platform/settings.ts';
import type { Lane } from '../platform/usage.ts';
import type { Money } from '../prices/money.ts';
import type { PriceList } from '../prices/price-list.ts';
import { outputLimit } from './prepare/weigh-request.ts';

/** What a job reserves: its cost on the dearest lane and model that it may use. Null where one of them has no price. */
export type Estimator = (draft: Pick<Draft, 'work' | 'mode' | 'deadline'>) => Money | null;

export function estimatorOf(prices: PriceList, { assumedOutputTokens }: Settings): Estimator {
  return ({ work, mode, deadline }) => {
    const lane = deadline?.action === 'escalate' ? 'sync' : mode;
    return estimateOn(lane, work, prices, assumedOutputTokens);
  };
}

/** The cost if nothing is cached, every answer runs to its limit, and each call goes to the dearest of its models. */
export function estimateOn(lane: Lane, work: Work, prices: PriceList, assumedOutput: number): Money | null {
  function costOf({ provider, model, tokens, outputTokens, serving }: CallSize): Money | null {
    const card = prices.rateCard(provider.settings.name, model, serving);
    const rates = card?.(tokens)[provider.hasBatch(work.endpoint, model) ? lane : 'sync'];
    const output = outputTokens ?? assumedOutput;
    if (!rates || (output > 0 && rates.output === null)) return null;
    return BigInt(tokens) * rates.input + BigInt(output) * (rates.output ?? 0n);
  }
  let total = 0n;
  for (const call of callsOf(work)) {
    let most = 0n;
    for (const cost of withFallbacks(call).map(costOf)) {
      if (cost === null) return null;
      if (cost > most) most = cost;
    }
    total += most;
  }
  return total / 1_000_000n;
}

/** Whether the assumed output limit stands in for any of the work's answers. */
export function assumesLimit(work: Work): boolean {
  if (callsOf(work).some(({ outputTokens }) => outputTokens === null)) return true;
  // For several answers the figure is a multiple of the assumed limit, and so is nothing where none is assumed.
  const mayAskForSeveral = !work.calls && work.outputTokens !== 0 && work.body.includes('"n"');
  return mayAskForSeveral && outputLimit(work.endpoint, JSON.parse(work.body), 0) === 0;
}
