import { unlessOrdinary, type Usage } from '../../platform/usage.ts';
import { at, listAt, textAt } from '../tolerant.ts';
import { readCounts, type Counts } from '../usage-counts.ts';
import { reportedCost } from './reported-cost.ts';

/** Hosted tools that are billed by the call or the session, at rates that the response does not give. */
const unmeteredItems = new Set(['code_interpreter_call', 'image_generation_call', 'shell_call']);

/** Chat and embeddings count "prompt" and "completion" tokens; responses count "input" and "output". */
function asResponses(path: string): string {
  if (path.startsWith('completion_tokens')) return `output${path.slice('completion'.length)}`;
  return path.startsWith('prompt_') ? path.replace(/^prompt_tokens?(?=$|_details)/, 'input_tokens') : path;
}
const inInput = (...names: string[]) => names.map((name) => `input_tokens_details.${name}`);
const inOutput = (...names: string[]) => names.map((name) => `output_tokens_details.${name}`);
const anywhere = (...names: string[]) => [...names, ...inInput(...names)];

/** Each host has its own name for these. */
const reads = anywhere(
  ...['cached_tokens', 'prompt_cache_hit_tokens', 'num_cached_tokens', 'cached_prompt_tokens'],
  ...['cache_read_input_tokens', 'cache_read_tokens'],
);
const writes = anywhere(
  ...['cache_write_tokens', 'cache_write_input_tokens', 'created_cache_tokens'],
  ...['cache_creation_input_tokens', 'cache_creation_tokens'],
);
const keptFor = (...lifetimes: string[]) =>
  lifetimes.flatMap((ttl) => [
    ...anywhere(`cache_creation.ephemeral_${ttl}_input_tokens`),
    ...inInput(
      `cache_write_tokens_details.ttl_${ttl}_tokens`,
      `cache_creation_token_details.ephemeral_${ttl}_input_tokens`,
    ),
  ]);
const [keptBriefly, keptAnHour, keptHalfADay] = [keptFor('5m', '30m'), keptFor('1h'), keptFor('12h')];
const reasons = ['reasoning_tokens', ...inOutput('reasoning_tokens', 'thinking_tokens')];
const audio = [...inInput('audio_tokens'), ...inOutput('audio_tokens')];
/** Parts of the input and the output that cost as much as the rest. */
const harmless = [
  ...anywhere('text_tokens', 'image_tokens', 'prompt_cache_miss_tokens', 'uncached_tokens'),
  ...inInput('multimodal_tokens.image', 'cached_tokens_details.text_tokens', 'cached_tokens_details.image_tokens'),
  ...inOutput('text_tokens', 'accepted_prediction_tokens', 'rejected_prediction_tokens', 'tool_output_tokens'),
  'request_count',
];

export function readUsage(body: unknown): Usage | null {
  // In a stream, Groq and Moonshot put it elsewhere.
  const usage = at(body, 'usage') ?? at(body, 'x_groq', 'usage') ?? at(listAt(body, 'choices')[0], 'usage');
  const counts = readCounts(usage, asResponses);
  const inputOnly = Array.isArray(at(body, 'data'));
  const tokens = readTokens(counts, inputOnly);
  const reportedUsd = reportedCost(usage);
  // A host that does not count sends zeros.
  if (!tokens || (tokens.input === 0 && !reportedUsd && !at(body, 'error'))) return null;

  const items = listAt(body, 'output');
  const calls = (type: string) => items.filter((item) => at(item, 'type') === type);
  // To open a page, or to look for something in it, is no search.
  const searches = calls('web_search_call').filter((call) => (at(call, 'action', 'type') ?? 'search') === 'search');
  const tools = readCounts(at(body, 'tool_usage'));
  const webSearches = Math.max(
    tools.has('web_search.num_requests') ? tools.take('web_search.num_requests') : searches.length,
    counts.take('server_tool_use.web_search_requests'),
  );
  // Pictures cost more than the words that come with them, and one rate cannot price both.
  const pictures = counts.take(...inOutput('image_tokens'));
  const unmetered =
    !(inputOnly || counts.has('output_tokens', 'total_tokens')) ||
    counts.take(...audio) > 0 ||
    (pictures > 0 && pictures < tokens.output) ||
    items.some((item) => unmeteredItems.has(textAt(item, 'type') ?? '')) ||
    tools.unknown() !== undefined ||
    // These models search on every call, for a fee that their usage leaves out.
    /-search-(preview|api)/.test(textAt(body, 'model') ?? '');
  counts.take(...harmless);
  return {
    ...tokens,
    webSearches,
    fileSearches: calls('file_search_call').length || undefined,
    tier: unlessOrdinary(textAt(body, 'service_tier') ?? textAt(usage, 'service_tier')) ?? null,
    geo: unlessOrdinary(textAt(usage, 'inference_geo')),
    speed: unlessOrdinary(textAt(usage, 'speed')),
    unmetered: unmetered || !counts.sound(),
    unknown: reportedUsd ? undefined : counts.unknown(),
    reportedUsd,
  };
}

type Tokens = Omit<Usage, 'webSearches' | 'tier' | 'unmetered'>;

/** `inputOnly` is for embeddings, of which some hosts give only the total. */
function readTokens(counts: Counts, inputOnly: boolean): Tokens | null {
  if (!counts.has('input_tokens') && !(inputOnly && counts.has('total_tokens'))) return null;
  const [written, total] = [counts.take('output_tokens'), counts.take('total_tokens')];
  const given = counts.take('input_tokens') || (inputOnly ? Math.max(0, total - written) : 0);
  const [cachedInput, reasoning] = [counts.take(...reads), counts.take(...reasons)];
  const [cacheWriteHour, halfDay] = [counts.take(...keptAnHour), counts.take(...keptHalfADay)];
  const told = counts.take(...keptBriefly) + cacheWriteHour + halfDay;
  const cacheWrite = Math.max(counts.take(...writes), told);

  // A gateway in front of Claude may leave the cache out of the input, as Anthropic does.
  const cache = cachedInput + cacheWrite;
  const cacheApart = cache > given || (total === given + cache + written && cache !== reasoning);
  const input = given + (cacheApart ? cache : 0);
  return {
    input,
    cachedInput,
    cacheWrite,
    cacheWriteHour,
    cacheWriteHalfDay: halfDay || undefined,
    ttlUntold: (cacheWrite > 0 && !counts.has(...keptBriefly, ...keptAnHour, ...keptHalfADay)) || undefined,
    // Gemini and xAI count their reasoning in the total alone, and some hosts not even there.
    output: Math.max(written + (reasoning > written && total <= input + written ? reasoning : 0), total - input),
    reasoning,
  };
}
