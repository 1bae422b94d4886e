import { at, textAt } from '../tolerant.ts';

/** The bill in dollars, where a host's usage states it: xAI's in ticks, OpenRouter's and Perplexity's as `cost`. */
export function reportedCost(usage: unknown): string | undefined {
  const ticks = amount(usage, 'cost_in_usd_ticks');
  if (ticks) return (ticks / 1e10).toFixed(10);

  const currency = textAt(usage, 'currency') ?? textAt(usage, 'cost', 'currency') ?? 'USD';
  const cost = amount(usage, 'cost') ?? amount(usage, 'cost', 'total_cost');
  const ownKey = at(usage, 'is_byok');
  // A gateway that does not know a model's price says 0. OpenRouter, which also tells whose key it used, means it.
  if (cost === undefined || currency.toUpperCase() !== 'USD' || (cost === 0 && ownKey == null)) return undefined;
  // With the customer's own key, `cost` is only the gateway's fee. Otherwise the upstream cost is a part of it.
  const upstream = ownKey === true ? amount(usage, 'cost_details', 'upstream_inference_cost') : 0;
  return upstream === undefined ? undefined : (cost + upstream).toFixed(12);
}

function amount(usage: unknown, ...path: string[]): number | undefined {
  const found = at(usage, ...path);
  return typeof found === 'number' && found >= 0 && found < 1e14 ? found : undefined;
}
