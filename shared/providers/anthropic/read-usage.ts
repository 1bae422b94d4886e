import type { Usage } from '../../platform/usage.ts';
import { at, countAt } from '../tolerant.ts';

/** Anthropic's `input_tokens` leaves out what was read from or written to the cache. */
export function readUsage(usage: unknown): Usage | null {
  if (typeof at(usage, 'input_tokens') !== 'number') return null;
  const cachedInput = countAt(usage, 'cache_read_input_tokens');
  const cacheWriteHour = countAt(usage, 'cache_creation', 'ephemeral_1h_input_tokens');
  const cacheWrite = Math.max(
    countAt(usage, 'cache_creation_input_tokens'),
    countAt(usage, 'cache_creation', 'ephemeral_5m_input_tokens') + cacheWriteHour,
  );
  return {
    input: countAt(usage, 'input_tokens') + cachedInput + cacheWrite,
    cachedInput,
    cacheWrite,
    cacheWriteHour,
    output: countAt(usage, 'output_tokens'),
    reasoning: countAt(usage, 'output_tokens_details', 'thinking_tokens'),
    webSearches: countAt(usage, 'server_tool_use', 'web_search_requests'),
    tier: at(usage, 'service_tier') === 'priority' ? 'priority' : null,
    unmetered: at(usage, 'speed') === 'fast',
  };
}
