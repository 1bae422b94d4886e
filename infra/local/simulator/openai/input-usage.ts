import { cachedPrefixTokens, cacheMarkedPrefixes } from '../answers/prompt-cache.ts';
import { contextWindow, inputTokens, type Caller, type Part } from '../answers/prompt.ts';
import { fieldsOf } from '../answers/walk-schema.ts';
import { noUsage, type Usage } from '../billing/bill.ts';
import type { Model } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';

/** With its `prompt_cache_breakpoint`, if it has one. */
export type InputPart = Part & { breakpoint?: unknown };

interface CacheParams {
  prompt_cache_key?: string | null;
  prompt_cache_options?: unknown;
}

/** The input side of a request's usage. Refuses a prompt that is past the context window. */
export function inputUsage(caller: Caller, model: Model, parts: InputPart[], request: CacheParams): Usage {
  const tokens = inputTokens(parts);
  const window = contextWindow(caller.sim, model);
  if (tokens > window) {
    const message = `This model's maximum context length is ${window} tokens. However, your input has ${tokens} tokens.`;
    throw new ApiError(400, message, { code: 'context_length_exceeded' });
  }
  const usage = { ...noUsage, input_tokens: tokens };
  if (model.prices.cacheWrite === model.prices.input) {
    const key = request.prompt_cache_key;
    return { ...usage, cached_input_tokens: key ? cachedPrefixTokens(caller, model, key, parts) : 0 };
  }

  // A model that charges for writes makes one unasked, at the end of the prompt.
  const options = fieldsOf(request.prompt_cache_options);
  const marked = parts.map((part, index) => {
    if (!part.breakpoint && (options.mode === 'explicit' || index < parts.length - 1)) return part;
    const ttl = fieldsOf(part.breakpoint).ttl ?? options.ttl;
    return { ...part, cacheFor: ttl === '12h' ? ('long' as const) : ('short' as const) };
  });
  const { read, short, long } = cacheMarkedPrefixes(caller, model, marked);
  return { ...usage, cached_input_tokens: read, cache_write_tokens: short + long, cache_write_12h_tokens: long };
}
