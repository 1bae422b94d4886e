import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readUsage as readMessage } from '../../../shared/providers/anthropic/read-usage.ts';
import { cacheTtlOf } from '../../../shared/providers/billing-terms.ts';
import { collectChunks } from '../../../shared/providers/collect-chunks.ts';
import { readUsage } from '../../../shared/providers/openai/read-usage.ts';

const counts = { prompt_tokens: 100, completion_tokens: 10, total_tokens: 110 };
const read = (usage, rest = {}) => readUsage({ usage: { ...counts, ...usage }, ...rest });
const plain = { input: 100, output: 10, tier: null, unmetered: false, unknown: undefined };

describe("a compatible host's usage", () => {
  test.each([
    [{ cached_tokens: 60 }, { cachedInput: 60 }],
    [{ num_cached_tokens: 60 }, { cachedInput: 60 }],
    [{ prompt_token_details: { cached_tokens: 60 } }, { cachedInput: 60 }],
    [{ prompt_cache_hit_tokens: 60, prompt_cache_miss_tokens: 40 }, { cachedInput: 60 }],
    [{ prompt_tokens_details: { cached_tokens: 0 }, cache_read_input_tokens: 60 }, { cachedInput: 60 }],
    [{ prompt_tokens_details: { cached_tokens: 60, text_tokens: 100 }, cached_tokens: 60 }, { cachedInput: 60 }],
    [{ prompt_tokens_details: { created_cache_tokens: 64 } }, { cacheWrite: 64 }],
    [{ prompt_tokens: 4, cache_read_input_tokens: 96, total_tokens: 14 }, { cachedInput: 96 }],
    [{ prompt_tokens: 70, cache_creation_input_tokens: 30 }, { cacheWrite: 30 }],
    [{ completion_tokens: 1, completion_tokens_details: { reasoning_tokens: 9 } }, { reasoning: 9 }],
    [{ completion_tokens: 1, total_tokens: 101, reasoning_tokens: 9 }, { reasoning: 9 }],
    [{ completion_tokens: undefined }, {}],
    [{ queue_time: 1.5, time_to_first_token_ms: 80, gateway: { cost_estimate: 2 }, num_sources_used: 0 }, {}],
    [{ service_tier: 'on_demand' }, {}],
    [{ num_search_queries: 2 }, { unknown: ['num_search_queries'] }],
    [{ prompt_tokens_details: { audio_tokens: 5 } }, { unmetered: true }],
    [
      { completion_tokens: null, total_tokens: null },
      { output: 0, unmetered: true },
    ],
    [{ cached_tokens: -1 }, { unmetered: true }],
  ])('%j is read as %j', (usage, expected) => {
    expect(read(usage)).toMatchObject({ ...plain, ...expected });
  });

  test.each([
    [{ cost_in_usd_ticks: 2_087_200, num_sources_used: 3 }, '0.0002087200'],
    [{ cost: 1.5e-7 }, '0.000000150000'],
    [{ cost: { total_cost: 0.006, request_cost: 0.005 } }, '0.006000000000'],
    [{ cost: 0.01, is_byok: false, cost_details: { upstream_inference_cost: 0.01 } }, '0.010000000000'],
    [{ cost: 0.01, is_byok: true, cost_details: { upstream_inference_cost: 0.2 } }, '0.210000000000'],
    [{ cost: 0, is_byok: false }, '0.000000000000'],
    [{ cost: 0.01, is_byok: true }, undefined],
    [{ cost: 0 }, undefined],
    [{ cost: 3, currency: 'CNY' }, undefined],
    [{ estimated_cost: 0.01 }, undefined],
  ])('%j states a bill of %j', (usage, reportedUsd) => {
    expect(read(usage)).toMatchObject({ reportedUsd, unknown: undefined });
  });

  test.each([
    ['beside the last choice', { x_groq: { usage: counts } }, {}],
    ['inside the last choice', {}, { usage: counts }],
  ])('is found %s of a stream', (_, beside, inside) => {
    const chunks = collectChunks();
    chunks.add({ x_groq: { id: 'req_1' }, choices: [{ delta: { content: 'Hi' } }] });
    chunks.add({ ...beside, choices: [{ delta: {}, finish_reason: 'stop', ...inside }] });
    expect(readUsage(chunks.completion())).toMatchObject(plain);
  });

  test('of embeddings may be a total alone', () => {
    expect(readUsage({ data: [], usage: { total_tokens: 7 } })).toMatchObject({ input: 7, output: 0 });
  });

  test.each([[{ prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 }], [{ total_tokens: 9 }]])(
    '%j is none, and not a free call',
    (usage) => expect(readUsage({ usage })).toBeNull(),
  );
});

describe("a response's tools", () => {
  const search = (type) => ({ type: 'web_search_call', action: { type } });
  test.each([
    [{ output: [search('search'), search('open_page'), search('find_in_page')] }, { webSearches: 1 }],
    [{ output: [search('search')], tool_usage: { web_search: { num_requests: 3 } } }, { webSearches: 3 }],
    [{ output: [{ type: 'file_search_call' }] }, { fileSearches: 1 }],
    [{ tool_usage: { image_gen: { output_tokens: 0 } } }, {}],
    [{ tool_usage: { image_gen: { output_tokens: 272 } } }, { unmetered: true }],
    [{ output: [{ type: 'code_interpreter_call' }] }, { unmetered: true }],
    [{ model: 'gpt-5-search-api' }, { unmetered: true }],
  ])('%j are read as %j', (rest, expected) => {
    expect(read({}, rest)).toMatchObject({ ...plain, ...expected });
  });
});

describe("Claude's usage", () => {
  const usage = { input_tokens: 100, output_tokens: 10 };
  test.each([
    [{ usage: { ...usage, inference_geo: 'global', service_tier: 'batch' } }, { geo: undefined }],
    [{ usage: { ...usage, cache_creation: { ephemeral_24h_input_tokens: 5 } } }, { unknown: [expect.any(String)] }],
    [{ usage: { ...usage, iterations: [{ type: 'fallback_message', ...usage }] } }, { unmetered: true }],
    [{ usage, container: { id: 'container_1' } }, { unmetered: true }],
    [{ usage: { ...usage, server_tool_use: { web_fetch_requests: 1 } }, container: { id: 'container_1' } }, {}],
    [{ usage, content: [], stop_reason: 'refusal', stop_details: { category: 'a_new_one' } }, { waived: undefined }],
    [{ usage, content: [], stop_reason: 'end_turn' }, { waived: undefined }],
  ])('%j is read as %j', (message, expected) => {
    expect(readMessage(message)).toMatchObject({ ...plain, ...expected });
  });
});

test.each([
  [{ messages: [{ content: 'Wait "12h".' }], metadata: { ttl: '12h' } }, null],
  [{ prompt_cache_options: { ttl: '12h' }, messages: [{ content: [{ prompt_cache_breakpoint: {} }] }] }, '12h'],
  [{ messages: [{ content: [{ prompt_cache_breakpoint: { ttl: '12h' } }] }] }, '12h'],
  [{ messages: [{ content: [{ prompt_cache_breakpoint: { ttl: '12h' } }] }, { content: 'Hi' }] }, 'mixed'],
  [{ system: [{ cache_control: { ttl: '1h' } }] }, '1h'],
  [{ system: [{ cache_control: { ttl: '1h' } }], cache_control: {} }, 'mixed'],
])('the request %j has its cache writes kept for %j', (request, expected) => {
  expect(cacheTtlOf(request, JSON.stringify(request))).toBe(expected);
});

test('whatever a host sends, the counts that are read fit the ledger, and the cache is a part of the input', () => {
  const key = fc.constantFrom(
    ...['input_tokens', 'output_tokens', 'prompt_tokens', 'completion_tokens', 'total_tokens', 'cached_tokens', 'cost'],
    ...['cache_read_input_tokens', 'cache_creation_input_tokens', 'reasoning_tokens', 'iterations', '__proto__'],
  );
  const value = fc.oneof(fc.nat(500), fc.nat(2 ** 30), fc.double(), fc.jsonValue({ maxDepth: 2 }));
  const anyUsage = fc.dictionary(key, value, { minKeys: 5 });
  const holds = (usage) => {
    for (const used of [readUsage({ usage }), readMessage({ usage })].filter(Boolean)) {
      for (const count of [used.input, used.output, used.reasoning]) expect(count).toBe(Math.abs(count | 0));
      expect(used.cachedInput + used.cacheWrite).toBeLessThanOrEqual(used.input);
    }
  };
  fc.assert(fc.property(anyUsage, holds), { seed: 14, numRuns: 500 });
});
