import type { Model, Provider } from './models.ts';

/** The same for every provider: input includes both cache counts, and output includes reasoning. */
export interface Usage {
  input_tokens: number;
  cached_input_tokens: number;
  cache_write_tokens: number;
  /** The parts of `cache_write_tokens` that are kept for an hour, and for twelve. */
  cache_write_1h_tokens: number;
  cache_write_12h_tokens: number;
  output_tokens: number;
  reasoning_tokens: number;
}

/** What a bill goes by, besides tokens. */
export interface Extras {
  /** Of the list price, for the tier or the speed that served a call. */
  percent?: number;
  usOnly?: boolean;
  webSearches?: number;
  waived?: boolean;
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
  cache_write_12h_tokens: 0,
  output_tokens: 0,
  reasoning_tokens: 0,
};

// A token's price has twelve decimal places, and each of three percentages adds two.
const decimals = 18;
const tenthOfACent = 10n ** BigInt(decimals - 3);

export function billEntry(
  { id, model, usage, extras = {} }: { id: string | null; model: Model; usage: Usage; extras?: Extras },
  source: Pick<BillEntry, 'account' | 'batch_id' | 'custom_id' | 'request_id'>,
): BillEntry {
  const lane = source.batch_id === null ? 'sync' : 'batch';
  const { prices, longInput } = model;
  const long = longInput && usage.input_tokens > longInput.above ? longInput : { input: 100, output: 100 };
  // Doubled where the halving below does not apply to it.
  const ownBatchRate = model.fullCacheRateInBatch ? prices.cacheRead : model.batchCacheRead;
  const cacheRead = lane === 'batch' && ownBatchRate ? ownBatchRate * 2 : prices.cacheRead;
  const keptLong = usage.cache_write_1h_tokens + usage.cache_write_12h_tokens;
  const charges = [
    [usage.input_tokens - usage.cached_input_tokens - usage.cache_write_tokens, prices.input * long.input],
    [usage.cached_input_tokens, cacheRead * long.input],
    [usage.cache_write_tokens - keptLong, prices.cacheWrite * long.input],
    [keptLong, prices.cacheWriteLong * long.input],
    [usage.output_tokens, prices.output * long.output],
  ] as const;
  const listPrice = charges.reduce((sum, [tokens, price]) => sum + BigInt(tokens) * BigInt(price), 0n);
  const forTokens = listPrice * BigInt(lane === 'batch' ? 50 : (extras.percent ?? 100)) * (extras.usOnly ? 110n : 100n);
  // The same on either lane.
  const forSearches = BigInt((extras.webSearches ?? 0) * (model.searchFee ?? 10)) * tenthOfACent;
  const usd = formatUsd(extras.waived ? 0n : forTokens + forSearches);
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
