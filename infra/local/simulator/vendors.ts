import { anthropicBatchFormat } from './anthropic/batch-format.ts';
import { anthropicDialect } from './anthropic/dialect.ts';
import type { BatchFormat } from './batches/run-line.ts';
import type { Provider } from './billing/models.ts';
import { geminiBatchFormat } from './gemini/batch-format.ts';
import { geminiDialect } from './gemini/dialect.ts';
import type { Dialect } from './http/dialect.ts';
import { mistralBatchFormat } from './mistral/batch-format.ts';
import { mistralDialect } from './mistral/dialect.ts';
import { openaiBatchFormat } from './openai/batch-format.ts';
import { openaiDialects } from './openai/dialect.ts';

interface Vendor {
  /** One for each host, which is served under its prefix. */
  dialects: Dialect[];
  batchFormat: BatchFormat;
}

export const vendors: Record<Provider, Vendor> = {
  openai: { dialects: openaiDialects, batchFormat: openaiBatchFormat },
  gemini: { dialects: [geminiDialect], batchFormat: geminiBatchFormat },
  mistral: { dialects: [mistralDialect], batchFormat: mistralBatchFormat },
  anthropic: { dialects: [anthropicDialect], batchFormat: anthropicBatchFormat },
};
