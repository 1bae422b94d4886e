import type { Usage } from '../../platform/usage.ts';
import { at, countAt, listAt, textAt } from '../tolerant.ts';

/** Hosted tools that are billed by the call or the session, at rates that the response does not give. */
const unmeteredItems = new Set(['file_search_call', 'code_interpreter_call', 'image_generation_call', 'shell_call']);

/** Chat and embeddings count "prompt" and "completion" tokens; responses count "input" and "output". */
export function readUsage(body: unknown): Usage | null {
  const usage = at(body, 'usage');
  const [input, output] = at(usage, 'prompt_tokens') == null ? ['input', 'output'] : ['prompt', 'completion'];
  if (typeof at(usage, `${input}_tokens`) !== 'number') return null;

  const inputTokens = countAt(usage, `${input}_tokens`);
  const inputDetail = (name: string) => countAt(usage, `${input}_tokens_details`, name);
  const outputDetail = (name: string) => countAt(usage, `${output}_tokens_details`, name);
  const items = listAt(body, 'output').map((item) => textAt(item, 'type') ?? '');
  const tier = textAt(body, 'service_tier');
  return {
    input: inputTokens,
    cachedInput: inputDetail('cached_tokens'),
    cacheWrite: inputDetail('cache_write_tokens'),
    cacheWriteHour: 0,
    // Gemini counts its reasoning in the total alone.
    output: Math.max(countAt(usage, `${output}_tokens`), countAt(usage, 'total_tokens') - inputTokens),
    reasoning: outputDetail('reasoning_tokens'),
    webSearches: items.filter((type) => type === 'web_search_call').length,
    tier: tier && tier !== 'default' && tier !== 'auto' ? tier : null,
    unmetered:
      inputDetail('audio_tokens') + outputDetail('audio_tokens') > 0 || items.some((type) => unmeteredItems.has(type)),
  };
}
