// What providers report and prices are set on.

export const lanes = ['sync', 'batch'] as const;
export type Lane = (typeof lanes)[number];

/** The tiers between a batch and full price. Flex is a slower call, and a window is a background response. */
export const discounts = ['flex', 'window_2h', 'window_8h'] as const;
export type Discount = (typeof discounts)[number];
export const asDiscount = (tier: string | null | undefined): Discount | null =>
  discounts.find((each) => each === tier) ?? null;

/** How a request is served, in the provider's words. Each may change the price of every token. */
export interface Serving {
  tier?: string | null;
  geo?: string;
  speed?: string;
}

/** How long a request has its cache writes kept, where that is dearer than usual. `mixed`: not all alike. */
export type CacheTtl = '1h' | '12h' | 'mixed';

/** Usage that has no price yet is stored, and read by later releases. So a new field must be optional. */
export interface Usage extends Serving {
  /** Includes the tokens read from and written to the cache. */
  input: number;
  cachedInput: number;
  cacheWrite: number;
  /** The parts of `cacheWrite` that are kept for an hour and for twelve, at higher rates. */
  cacheWriteHour: number;
  cacheWriteHalfDay?: number;
  /** The reply does not say how long its writes are kept, so only the request can. */
  ttlUntold?: boolean;
  /** Includes reasoning. */
  output: number;
  reasoning: number;
  webSearches: number;
  fileSearches?: number;
  /** The service tier that ran the request, where it is not the ordinary one. */
  tier: string | null;
  /** The tier was our choice and not the caller's, so what it costs less than full price is a saving. */
  discounted?: boolean;
  /** Something was used that these counts cannot price, such as audio or a hosted tool. */
  unmetered: boolean;
  /** The names of counts that we do not know, and that may be billed. */
  unknown?: string[];
  /** The provider counts these tokens, and bills none of them. */
  waived?: boolean;
  /** The bill in dollars, where the host states it. */
  reportedUsd?: string;
  /** Where the provider made several model calls for the answer. They are then priced in place of these counts. */
  calls?: { model?: string; usage: Usage }[];
}

const ordinary = new Set(['', 'default', 'auto', 'standard', 'standard_only', 'on_demand', 'global', 'not_available']);

/** A tier, a region or a speed, unless it is some provider's word for the ordinary one. */
export const unlessOrdinary = (word: string | null | undefined): string | undefined =>
  word == null || ordinary.has(word.toLowerCase()) ? undefined : word.toLowerCase();
