import { z } from 'zod';

const duration = z.number().nonnegative();
const count = z.int().positive();

const limits = z.strictObject({
  openaiBatchRequests: count,
  openaiFileBytes: count,
  /** Summed over the lines of one batch. */
  embeddingInputs: count,
  anthropicBatchRequests: count,
  anthropicBatchBytes: count,
  /** Replaces every model's own context window, unless null. */
  contextTokens: count.nullable(),
});

const settings = z.strictObject({
  /** From creation to completion. A batch keeps the value that it was created under. */
  batchSeconds: duration,
  /** Added to every answered sync call. */
  latencyMs: duration,
  /** How long a batch stays in `cancelling`. */
  cancelSeconds: duration,
  /** How long a new batch is absent from listings. */
  listingDelaySeconds: duration,
  /** OpenAI's cap on the input tokens of unfinished batches, for each account and model. */
  enqueuedTokenLimit: count.nullable(),
  /** Keys that every host refuses. */
  revokedKeys: z.array(z.string()),
  limits,
});

export const settingsChange = settings.extend({ limits: limits.partial() }).partial();

export type Settings = z.infer<typeof settings>;
export type SettingsChange = z.infer<typeof settingsChange>;

/** What is chosen when a simulator starts. */
export interface SimulatorOptions {
  batchSeconds?: number;
  latencyMs?: number;
  /** Decides the order of results and which requests a probable fault strikes. */
  seed?: number;
}

export const defaultSettings: Settings = {
  batchSeconds: 2,
  latencyMs: 0,
  cancelSeconds: 0.1,
  listingDelaySeconds: 0,
  enqueuedTokenLimit: null,
  revokedKeys: [],
  limits: {
    openaiBatchRequests: 50_000,
    openaiFileBytes: 200e6,
    embeddingInputs: 50_000,
    anthropicBatchRequests: 100_000,
    anthropicBatchBytes: 256e6,
    contextTokens: null,
  },
};

export function changeSettings(current: Settings, change: SettingsChange): Settings {
  return settings.parse({ ...current, ...change, limits: { ...current.limits, ...change.limits } });
}
