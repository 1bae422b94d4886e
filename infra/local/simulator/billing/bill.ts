import type { Model, Provider } from './models.ts';

/** The same for every provider: input includes both cache counts, and output includes reasoning. */
export interface Usage {
  input_tokens: number;
  cached_input_tokens: number;
  cache_write_tokens: number;
  /** The part of `cache_write_tokens` that is kept for an hour. */
  cache_write_1h_tokens: number;
  output_tokens: number;
  reasoning_tokens: number;
}

export interface BillEntry {
  provider: Provider;
  account: string;
  lane: 'sync' | 'batch';
  /** The undated name. */
  model: string;
  batch_id: string | null;
  custom_id: string | null;
  /** Null for embeddings, which have no id. */
  answer_id: string | null;
  request_id: string;
  usage: Usage;
  usd: string;
}

export const noUsage: Usage = {
  input_tokens: 0,
  cached_input_tokens: 0,
  cache_write_tokens: 0,
  cache_write_1h_tokens: 0,
  output_tokens: 0,
  reasoning_tokens: 0,
};

// A token's price has twelve decimal places, and halving it adds one.
const decimals = 13;

export function billEntry(
  { id, model, usage }: { id: string | null; model: Model; usage: Usage },
  source: Pick<BillEntry, 'account' | 'batch_id' | 'custom_id' | 'request_id'>,
): BillEntry {
  const lane = source.batch_id === null ? 'sync' : 'batch';
  // Doubled where the halving below does not apply to it.
  const cacheRead = model.prices.cacheRead * (lane === 'batch' && model.fullCacheRateInBatch ? 2 : 1);
  const charges = [
    [usage.input_tokens - usage.cached_input_tokens - usage.cache_write_tokens, model.prices.input],
    [usage.cached_input_tokens, cacheRead],
    [usage.cache_write_tokens - usage.cache_write_1h_tokens, model.prices.cacheWrite5m],
    [usage.cache_write_1h_tokens, model.prices.cacheWrite1h],
    [usage.output_tokens, model.prices.output],
  ] as const;
  const listPrice = charges.reduce((sum, [tokens, price]) => sum + BigInt(tokens) * BigInt(price), 0n);
  const usd = formatUsd(listPrice * (lane === 'sync' ? 10n : 5n));
  return { provider: model.provider, lane, model: model.name, ...source, answer_id: id, usage, usd };
}

/** The exact sum, without trailing zeros. */
export function totalUsd(entries: readonly { usd: string }[]): string {
  let total = 0n;
  for (const { usd } of entries) {
    const [whole = '0', fraction = ''] = usd.split('.');
    total += BigInt(whole + fraction.replace(/0+$/, '').padEnd(decimals, '0'));
  }
  return formatUsd(total);
}

function formatUsd(units: bigint): string {
  const digits = units.toString().padStart(decimals + 1, '0');
  return `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`.replace(/\.?0*$/, '');
}
