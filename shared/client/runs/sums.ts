import type { Estimate } from '../types/costs.ts';

/** The most decimal places that the service gives an amount. */
const places = 18;

/** Exact, and null if any amount is unknown. */
export function sumUsd(amounts: (string | null)[]): string | null {
  let total = 0n;
  for (const amount of amounts) {
    if (amount === null) return null;
    const [whole = '0', fraction = ''] = amount.split('.');
    total += BigInt(whole + fraction.padEnd(places, '0').slice(0, places));
  }
  const digits = total.toString().padStart(places + 1, '0');
  return `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, '');
}

export function sumEstimates(estimates: Estimate[]): Estimate {
  const sum = (part: 'jobs' | 'calls' | 'input_tokens' | 'output_tokens') =>
    estimates.reduce((total, each) => total + each[part], 0);
  const money = (part: 'cost' | 'input_cost') => ({
    sync_usd: sumUsd(estimates.map((each) => each[part].sync_usd)),
    batch_usd: sumUsd(estimates.map((each) => each[part].batch_usd)),
  });
  return {
    jobs: sum('jobs'),
    calls: sum('calls'),
    input_tokens: sum('input_tokens'),
    output_tokens: sum('output_tokens'),
    output_limit_assumed: estimates.some((each) => each.output_limit_assumed),
    cost: money('cost'),
    input_cost: money('input_cost'),
    route: estimates[0]?.route ?? null,
    likely_usd: sumUsd(estimates.map((each) => each.likely_usd)),
    most_usd: sumUsd(estimates.map((each) => each.most_usd)),
    unpriced_models: [...new Set(estimates.flatMap((each) => each.unpriced_models))],
    sample: estimates[0]?.sample ?? null,
  };
}
