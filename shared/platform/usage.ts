// What providers report and prices are set on.

export const lanes = ['sync', 'batch'] as const;
export type Lane = (typeof lanes)[number];

export interface Usage {
  /** Includes the tokens read from and written to the cache. */
  input: number;
  cachedInput: number;
  cacheWrite: number;
  /** The part of `cacheWrite` that is kept for an hour, at a higher rate. */
  cacheWriteHour: number;
  /** Includes reasoning. */
  output: number;
  reasoning: number;
  webSearches: number;
  /** The service tier that ran the request, where it is not the ordinary one. */
  tier: string | null;
  /** Something was used that these counts cannot price, such as audio or a hosted tool. */
  unmetered: boolean;
}
