import * as z from 'zod';
import type { Lane, Usage } from '../platform/usage.ts';
import { formatMoney, parseMoney, type Money } from './money.ts';

/** Dollars for a million tokens of each kind, and for a thousand searches. Null: there is no such rate. */
export interface Rates {
  source: 'admin' | 'catalogue';
  input: Money;
  cachedInput: Money;
  cacheWrite: Money;
  cacheWriteHour: Money | null;
  cacheWriteHalfDay: Money | null;
  output: Money | null;
  webSearch: Money | null;
  fileSearch: Money | null;
}

/** The rates of a request with more input tokens than `above`: past a threshold, the whole of it is dearer. */
export interface Band extends Record<Lane, Rates> {
  above: number;
}
/** In rising order. The first is for the shortest request. */
export type Bands = [Band, ...Band[]];

export type TokenKind = Exclude<keyof Rates, 'source' | 'webSearch' | 'fileSearch'>;

/** A discount or a surcharge is on tokens, cached ones too, and not on tools. */
export function scaled(rates: Rates, scale: (rate: Money, kind: TokenKind) => Money): Rates {
  return {
    ...rates,
    input: scale(rates.input, 'input'),
    cachedInput: scale(rates.cachedInput, 'cachedInput'),
    cacheWrite: scale(rates.cacheWrite, 'cacheWrite'),
    cacheWriteHour: rates.cacheWriteHour && scale(rates.cacheWriteHour, 'cacheWriteHour'),
    cacheWriteHalfDay: rates.cacheWriteHalfDay && scale(rates.cacheWriteHalfDay, 'cacheWriteHalfDay'),
    output: rates.output && scale(rates.output, 'output'),
  };
}

/** A vendor's batch rates where it lists none. All take half, but Groq gives no discount for the cache on top. */
export const halved = (rates: Rates, vendor: string): Rates =>
  scaled(vendor === 'groq' ? { ...rates, cachedInput: rates.input } : rates, (rate) => rate / 2n);

/** Null where something was used that has no rate: a part of a cost is not the cost. */
export function costOf(usage: Usage, rates: Rates): Money | null {
  const { cacheWriteHalfDay = 0, fileSearches = 0 } = usage;
  const items: [count: number, rate: Money | null][] = [
    [Math.max(0, usage.input - usage.cachedInput - usage.cacheWrite), rates.input],
    [usage.cachedInput, rates.cachedInput],
    [usage.cacheWrite - usage.cacheWriteHour - cacheWriteHalfDay, rates.cacheWrite],
    [usage.cacheWriteHour, rates.cacheWriteHour],
    [cacheWriteHalfDay, rates.cacheWriteHalfDay],
    [usage.output, rates.output],
    [usage.webSearches * 1000, rates.webSearch],
    [fileSearches * 1000, rates.fileSearch],
  ];
  let total = 0n;
  for (const [count, rate] of items) {
    if (count === 0) continue;
    if (rate === null) return null;
    total += BigInt(count) * rate;
  }
  return total / 1_000_000n;
}

export const ratesView = z
  .object({
    input: z.string(),
    cached_input: z.string(),
    cache_write: z.string(),
    cache_write_1h: z.string().optional(),
    cache_write_12h: z.string().optional(),
    output: z.string().optional(),
    web_search: z.string().optional(),
    file_search: z.string().optional(),
  })
  .describe('Dollars for a million tokens of each kind, and for a thousand searches.');
export type RatesView = z.output<typeof ratesView>;

export function showRates(rates: Rates): RatesView {
  const show = (rate: Money | null) => (rate === null ? undefined : formatMoney(rate));
  return {
    input: formatMoney(rates.input),
    cached_input: formatMoney(rates.cachedInput),
    cache_write: formatMoney(rates.cacheWrite),
    cache_write_1h: show(rates.cacheWriteHour),
    cache_write_12h: show(rates.cacheWriteHalfDay),
    output: show(rates.output),
    web_search: show(rates.webSearch),
    file_search: show(rates.fileSearch),
  };
}

/** An admin's rates. Cached tokens with no rate of their own cost as much as any input. */
export function parseRates(given: { input: string } & { [Name in keyof RatesView]?: string | null }): Rates {
  const parse = (rate: string | null | undefined) => (rate == null ? null : parseMoney(rate));
  const input = parseMoney(given.input);
  return {
    source: 'admin',
    input,
    cachedInput: parse(given.cached_input) ?? input,
    cacheWrite: parse(given.cache_write) ?? input,
    cacheWriteHour: parse(given.cache_write_1h),
    cacheWriteHalfDay: parse(given.cache_write_12h),
    output: parse(given.output),
    webSearch: parse(given.web_search),
    fileSearch: parse(given.file_search),
  };
}

const described = new WeakMap<Rates, string>();

/** The rates as an attempt records them: JSON text, made once for the thousands of attempts that share it. */
export function describeRates(rates: Rates): string {
  const text = described.get(rates) ?? JSON.stringify({ source: rates.source, ...showRates(rates) });
  described.set(rates, text);
  return text;
}
