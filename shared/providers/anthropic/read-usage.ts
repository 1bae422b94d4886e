import { unlessOrdinary, type Usage } from '../../platform/usage.ts';
import { at, listAt, textAt } from '../tolerant.ts';
import { readCounts } from '../usage-counts.ts';

type Tokens = Omit<Usage, 'tier'>;

/** A refusal before any output is free in these categories, and in none. Its usage shows tokens all the same. */
const freeRefusals = new Set([undefined, 'cyber', 'cryptanalysis', 'general_harms']);

/** After a fallback there are others, whose cost turns on why each model declined. */
const pricedSteps = new Set<unknown>(['message', 'compaction', 'advisor_message']);

/** `message` needs no more than its usage, how it stopped, its container, and whether it has content. */
export function readUsage(message: unknown): Usage | null {
  const usage = at(message, 'usage');
  const own = readTokens(usage);
  if (!own) return null;
  const tier = textAt(usage, 'service_tier');
  const serving = {
    tier: (tier !== 'batch' && unlessOrdinary(tier)) || null,
    geo: unlessOrdinary(textAt(usage, 'inference_geo')),
    speed: unlessOrdinary(textAt(usage, 'speed')),
  };
  const iterations = listAt(usage, 'iterations');
  const calls = callsOf(own, iterations)?.map(({ model, used }) => ({ model, usage: { ...used, ...serving } }));
  const silent = listAt(message, 'content').length === 0 && iterations.length <= 1;
  const free = freeRefusals.has(textAt(message, 'stop_details', 'category'));
  // A container is billed by the hour, unless it serves a web search or a fetch.
  const browsed = own.webSearches > 0 || Boolean(at(usage, 'server_tool_use', 'web_fetch_requests'));
  return {
    ...own,
    ...serving,
    unmetered: own.unmetered || (at(message, 'container') != null && !browsed) || !calls,
    waived: (at(message, 'stop_reason') === 'refusal' && silent && free) || undefined,
    calls: calls && calls.length > 1 ? calls : undefined,
  };
}

/** The model calls behind one message. Null where one of them cannot be priced. */
function callsOf(own: Tokens, iterations: unknown[]): { model?: string; used: Tokens }[] | null {
  const turns: Tokens[] = [];
  const others: { model?: string; used: Tokens }[] = [];
  for (const step of iterations) {
    const used = readTokens(step);
    if (!used || used.unmetered || !pricedSteps.has(at(step, 'type'))) return null;
    if (at(step, 'type') === 'message') turns.push(used);
    else others.push({ model: textAt(step, 'model'), used });
  }
  // The message's counts leave the others out. They sum up its turns, of which none need be a long input.
  const total = (kind: 'input' | 'output') => turns.reduce((sum, turn) => sum + turn[kind], 0);
  const [first, ...later] = total('input') === own.input && total('output') === own.output ? turns : [];
  const opening = first && later.length > 0 ? { ...first, webSearches: own.webSearches, unknown: own.unknown } : own;
  return [...[opening, ...later].map((used) => ({ used })), ...others];
}

/** Anthropic's `input_tokens` leaves out what was read from or written to the cache. */
function readTokens(usage: unknown): Tokens | null {
  const counts = readCounts(usage);
  if (!counts.has('input_tokens')) return null;
  const cachedInput = counts.take('cache_read_input_tokens');
  const [brief, hour] = ['cache_creation.ephemeral_5m_input_tokens', 'cache_creation.ephemeral_1h_input_tokens'];
  const cacheWriteHour = counts.take(hour);
  const cacheWrite = Math.max(counts.take('cache_creation_input_tokens'), counts.take(brief) + cacheWriteHour);
  // A fetch and a search for tools have no fee, and a gateway may add the sum.
  counts.take('server_tool_use.web_fetch_requests', 'server_tool_use.tool_search_requests', 'total_tokens');
  return {
    input: counts.take('input_tokens') + cachedInput + cacheWrite,
    cachedInput,
    cacheWrite,
    cacheWriteHour,
    ttlUntold: (cacheWrite > 0 && !counts.has(brief, hour)) || undefined,
    output: counts.take('output_tokens'),
    reasoning: counts.take('output_tokens_details.thinking_tokens'),
    webSearches: counts.take('server_tool_use.web_search_requests'),
    unmetered: !counts.sound() || !counts.has('output_tokens'),
    unknown: counts.unknown(),
  };
}
